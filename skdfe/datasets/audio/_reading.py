"""Reading audio files."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..._numerics import resampled
from ...validation import NONE, check_argument, integer, warn
from ._decoders import Sound, check_size, opened

_FORMATS = "3gp aac aif aifc aiff amr au caf flac m4a mp3 mp4 nist oga ogg opus pcm raw rf64 sph"
AUDIO_SUFFIXES = frozenset(f".{name}" for name in f"{_FORMATS} w64 wav wave weba webm wma".split())

_CANCELLED = 0.01  # Of the channels' own power.


def read_audio(
    path: str | os.PathLike,
    sample_rate: int | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
    channel: int | None = None,
) -> tuple[np.ndarray, int]:
    """A file's waveform as float32, and its sample rate.

    It is resampled to ``sample_rate``, if given. ``start`` and ``end`` are in seconds. The channels
    are averaged, unless ``channel`` picks one, counting from 0.
    """
    check_argument("sample_rate", sample_rate, integer(1) | NONE)
    check_argument("channel", channel, integer(0) | NONE)
    with opened(path) as sound:
        wanted = sample_rate or sound.rate
        first, last = _span(path, sound, start, end)
        size = (last - first) * max(sound.n_channels, wanted / sound.rate)
        check_size(path, size, max(sound.rate, wanted))
        waveform, done = np.empty(last - first, np.float32), 0
        for block in mono(path, sound.blocks(first, last), channel):
            waveform[done : (done := done + len(block))] = block
    waveform = waveform[:done]
    if len(waveform) == 0 or not np.isfinite([waveform.min(), waveform.max()]).all():
        raise ValueError(f"{path} holds no usable audio. Remove or replace it.")
    return resampled(waveform, sound.rate, wanted), wanted


def extent_of(path: Path) -> tuple[int, int]:
    """A file's number of samples and its sample rate."""
    with opened(path) as sound:
        return sound.n_samples, sound.rate


def commonest_rate(paths: Iterable[Path]) -> int:
    """The sample rate that most of the files have; in a tie, the lowest."""
    counts = Counter(extent_of(path)[1] for path in paths)
    return min(counts, key=lambda rate: (-counts[rate], rate))


def mono(
    path: str | os.PathLike, blocks: Iterable[np.ndarray], channel: int | None
) -> Iterator[np.ndarray]:
    """One channel of each block, or else the mean of all."""
    power = mixed_power = 0.0
    for block in blocks:
        if (channel or 0) >= (n_channels := block.shape[1]):
            raise ValueError(f"{path} has {n_channels} channel(s). Choose one, counting from 0.")
        mixed = block[:, channel or 0]
        if channel is None and n_channels > 1:
            with np.errstate(all="ignore"):
                mixed, power = block.mean(axis=1), power + float(np.vdot(block, block)) / n_channels
                mixed_power += float(mixed @ mixed)
        yield mixed
    if mixed_power < _CANCELLED * power:
        warn(f"The channels of {path} cancel when they are averaged. Read it with channel=0.")


def _span(
    path: str | os.PathLike, sound: Sound, start: float | None, end: float | None
) -> tuple[int, int]:
    n_samples, rate = sound.n_samples, sound.rate
    if n_samples == 0:
        raise ValueError(f"{path} is empty. Remove or replace it.")
    first, last = (start or 0) * rate, n_samples if end is None else end * rate
    # Times are often rounded up, so an end may be a little late.
    inside = 0 <= first < last <= n_samples + 0.05 * rate
    if not (inside and round(first) < min(round(last), n_samples)):
        raise ValueError(
            f"{path} lasts {n_samples / rate:.3f} s, so start={start} and end={end} do not fit. "
            "Give both in seconds, the start first."
        )
    return round(first), min(round(last), n_samples)
