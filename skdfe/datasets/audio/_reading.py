"""Reading audio files."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ...validation import NONE, check_argument, integer, warn
from ._decoders import Sound, check_size, opened, resampled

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
        if (channel or 0) >= sound.n_channels:
            raise ValueError(f"{path} has {sound.n_channels} channel(s). Choose one of those.")
        waveform = _one_channel(path, sound, first, last, channel)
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


@np.errstate(all="ignore")
def _one_channel(
    path: str | os.PathLike, sound: Sound, first: int, last: int, channel: int | None
) -> np.ndarray:
    waveform, done, power = np.empty(last - first, np.float32), 0, 0.0
    averaged = channel is None and sound.n_channels > 1
    for block in sound.blocks(first, last):
        waveform[done : done + len(block)] = (
            block.mean(axis=1) if averaged else block[:, channel or 0]
        )
        done += len(block)
        power += np.vdot(block, block) / sound.n_channels if averaged else 0.0
    if averaged and waveform[:done] @ waveform[:done] < _CANCELLED * power:
        warn(f"The channels of {path} cancel when they are averaged. Read it with channel=0.")
    return waveform[:done]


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
