"""Reading audio files of any format that libsndfile knows."""

import os
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from .._arguments import NONE, check_argument, integer

AUDIO_SUFFIXES = frozenset(
    [
        ".aif",
        ".aifc",
        ".aiff",
        ".au",
        ".caf",
        ".flac",
        ".mp3",
        ".nist",
        ".oga",
        ".ogg",
        ".opus",
        ".rf64",
        ".sph",
        ".w64",
        ".wav",
        ".wave",
    ]
)
MAX_SAMPLES = 2**30  # Of one file, all channels, before or after resampling: 6 hours at 48 kHz.
MAX_SAMPLE_RATE = 768_000


def read_audio(
    path: str | os.PathLike,
    sample_rate: int | None = None,
    *,
    start: float | None = None,
    end: float | None = None,
) -> tuple[np.ndarray, int]:
    """A file's waveform as float32, with its channels averaged, and its sample rate.

    It is resampled to ``sample_rate``, if given. ``start`` and ``end`` are in seconds.
    """
    check_argument("sample_rate", sample_rate, integer(1) | NONE)
    with _opened(path) as file:
        rate, wanted = file.samplerate, sample_rate or file.samplerate
        first, last = _span(path, file.frames, rate, start, end)
        size = (last - first) * max(file.channels, wanted / rate)
        if size > MAX_SAMPLES or max(rate, wanted) > MAX_SAMPLE_RATE:
            raise ValueError(
                f"{path} is beyond the limit of {MAX_SAMPLES} samples at up to "
                f"{MAX_SAMPLE_RATE} Hz. Split it, or read a part with start and end."
            )
        if first:
            file.seek(first)
        waveform = file.read(last - first, dtype="float32", always_2d=True).mean(axis=1)
    if len(waveform) == 0 or not np.isfinite(waveform).all():
        raise ValueError(f"{path} holds no usable audio. Remove or replace it.")
    if wanted != rate:
        from scipy.signal import resample_poly

        waveform = resample_poly(waveform, wanted, rate).astype(np.float32)
    return waveform, wanted


def commonest_rate(paths: Iterable[Path]) -> int:
    """The sample rate that most of the files have; in a tie, the lowest."""
    counts: Counter[int] = Counter()
    for path in paths:
        with _opened(path) as file:
            counts[file.samplerate] += 1
    return min(counts, key=lambda rate: (-counts[rate], rate))


@contextmanager
def _opened(path: str | os.PathLike) -> Iterator[soundfile.SoundFile]:
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    with Path(path).open("rb") as stream:
        _check_not_cut_short(path, stream.read(4096), Path(path).stat().st_size)
        stream.seek(0)
        try:
            with soundfile.SoundFile(stream) as file:
                yield file
        except soundfile.LibsndfileError as error:
            raise ValueError(
                f"{path} cannot be read as audio ({error.error_string.rstrip('.')}). "
                "Convert it to WAV or FLAC, or remove it."
            ) from None


def _check_not_cut_short(path: str | os.PathLike, head: bytes, size: int) -> None:
    """libsndfile reads what is left of a truncated WAV file without complaint."""
    if size == 0:
        raise ValueError(f"{path} is empty. Remove or replace it.")
    position = 12 if head[:4] == b"RIFF" and head[8:12] == b"WAVE" else len(head)
    while position + 8 <= len(head):
        name, length = struct.unpack_from("<4sI", head, position)
        position += 8 + length + length % 2
        # Streaming writers, which cannot know the length, declare one near 2 GiB or more.
        if name == b"data" and length < 0x7FFF0000 and position - size > max(64, length // 100):
            raise ValueError(f"{path} is cut short of the length in its header. Copy it again.")


def _span(
    path: str | os.PathLike, n_samples: int, rate: int, start: float | None, end: float | None
) -> tuple[int, int]:
    if n_samples == 0:
        raise ValueError(f"{path} is empty. Remove or replace it.")
    first, last = round((start or 0) * rate), n_samples if end is None else round(end * rate)
    # Times are often rounded up, so an end may be a little late.
    if not 0 <= first < min(last, n_samples) or last > n_samples + 0.05 * rate:
        raise ValueError(
            f"{path} lasts {n_samples / rate:.3f} s, so start={start} and end={end} do not fit. "
            "Give both in seconds, the start first."
        )
    return first, min(last, n_samples)
