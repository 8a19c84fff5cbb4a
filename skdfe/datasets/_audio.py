"""Reading audio files of any format that libsndfile knows."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from ..validation import NONE, check_argument, integer

_FORMATS = "aif aifc aiff au caf flac mp3 nist oga ogg opus rf64 sph w64 wav wave"
AUDIO_SUFFIXES = frozenset(f".{name}" for name in _FORMATS.split())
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
        head, size = stream.read(1024), stream.seek(0, os.SEEK_END)
        if size == 0:
            raise ValueError(f"{path} is empty. Remove or replace it.")
        stream.seek(max(0, size - 2**16))
        if _is_cut_short(head, stream.read(), size):
            raise ValueError(f"{path} is cut short. Copy it again.")
        stream.seek(0)
        try:
            with soundfile.SoundFile(stream) as file:
                yield file
        except soundfile.LibsndfileError as error:
            raise ValueError(
                f"{path} cannot be read as audio ({error.error_string.rstrip('.')}). "
                "Convert it to WAV or FLAC, or remove it."
            ) from None


def _is_cut_short(head: bytes, tail: bytes, size: int) -> bool:
    """libsndfile reads what is left of most truncated files without complaint."""
    if head.startswith(b"OggS"):  # The last page must carry the end-of-stream flag.
        last_page = tail[tail.rfind(b"OggS\0") :]
        return len(last_page) < 6 or not last_page[5] & 4
    declared = _declared_size(head)
    # Streaming writers, which cannot know the length, declare one near 2 GiB or more.
    return size + max(64, declared // 100) < declared < 0x7F000000


def _declared_size(head: bytes) -> int:
    """The file's length in bytes according to its header, or 0."""
    if head.startswith((b"RIFF", b"FORM")):
        return int.from_bytes(head[4:8], "little" if head.startswith(b"RIFF") else "big")
    if head.startswith(b"NIST_1A") and b"shorten" not in head:
        sizes = re.findall(rb"(?:sample_count|sample_n_bytes|channel_count) -i (\d+)", head)
        return math.prod(map(int, sizes))
    xing = re.match(rb"\xff.{12,35}(?:Xing|Info)\0\0\0\x0f.{4}(.{4})", head, re.S)  # MP3.
    return int.from_bytes(xing[1], "big") if xing else 0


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
