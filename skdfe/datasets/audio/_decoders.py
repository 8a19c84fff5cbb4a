"""From a file to its samples, by libsndfile where that is sound and otherwise by FFmpeg."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ..._numerics import resampled
from ...validation import warn
from ._chains import Stream, declared_counts, mp3_streams, ogg_streams, tag_size
from ._headers import is_cut_short, is_stale, wav_data

MAX_SAMPLES = 2**30  # Of one file, all channels, before or after resampling: 6 hours at 48 kHz.
MAX_SAMPLE_RATE = 768_000
_BLOCK = 2**18  # Samples.
_UNKNOWN_LENGTH = 2**62
_LARGEST_TAIL = 256  # Bytes after an MP3's frames that can only be a tag.

# FFmpeg also opens playlists, which name other files and hosts. It gets only these containers.
_CONTAINERS = "aac,amr,asf,caf,flac,matroska,mov,mp3,ogg,wav"
_NO_PROTOCOLS = "none"


class Sound(NamedTuple):
    """``blocks(first, last)`` yields those samples in arrays of shape (n, n_channels)."""

    rate: int
    n_samples: int
    n_channels: int
    blocks: Callable[[int, int], Iterator[np.ndarray]]


@contextmanager
def opened(path: str | os.PathLike) -> Iterator[Sound]:
    import soundfile

    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    status = Path(path).stat()
    if status.st_size == 0:
        raise ValueError(f"{path} is empty. Remove or replace it.")
    # Without a name, libsndfile goes by the content alone.
    with Path(path).open("rb") as named, os.fdopen(named.fileno(), "rb", closefd=False) as stream:
        file = _plain_file(path, stream, status.st_size)
        if file is None:
            yield _decoded(os.fspath(path), status.st_mtime_ns, status.st_size)
            return
        try:
            with file:
                yield _sound_of(path, file)
        except soundfile.LibsndfileError as error:
            raise _unreadable(path, error.error_string) from None


def check_size(path: str | os.PathLike, n_samples: float, rate: int) -> None:
    if n_samples > MAX_SAMPLES or rate > MAX_SAMPLE_RATE:
        raise ValueError(
            f"{path} is beyond the limit of {MAX_SAMPLES} samples at up to "
            f"{MAX_SAMPLE_RATE} Hz. Split it, or read a part with start and end."
        )


def joined_wavs(path: str | os.PathLike) -> ValueError:
    return ValueError(f"{path} is several WAV files end to end. Join them with an editor.")


def warn_of_stale_header(path: str | os.PathLike) -> None:
    warn(f"{path} holds more audio than its header says, as after a crash. All of it is read.")


def _plain_file(path: str | os.PathLike, stream: BinaryIO, size: int) -> Any:
    """The file as libsndfile opens it, or None if it would fail or read only a part."""
    import soundfile

    stream.seek(start := tag_size(stream.read(10)))
    head = stream.read(8192)
    if is_cut_short(head, size):
        raise _cut_short(path)
    if head.startswith(b"OggS"):
        stream.seek(0)
        if len(_whole(path, ogg_streams(stream.read()))) > 1:
            return None
    elif head.startswith(b"RIFF") and (data := wav_data(stream)):
        stream.seek(data.offset + data.declared)
        if stream.read(4) == b"RIFF":
            raise joined_wavs(path)
        if is_stale(stream, data, size):
            warn_of_stale_header(path)
            stream = _with_sizes(stream, data.offset, size)
    stream.seek(0)
    if Path(path).suffix.lower() in (".raw", ".pcm") and not head[:4].isalpha():
        raise ValueError(f"{path} has no header, so its rate is unknown. Convert it to WAV.")
    if head.startswith((b"\xff", b"\0\0\0\0")) or (start and not head[:4].isalpha()):
        counts = declared_counts(head)
        if not (counts and 0 <= size - start - counts[1] <= _LARGEST_TAIL):
            return None
    with suppress(soundfile.LibsndfileError):
        file = soundfile.SoundFile(stream)
        if file.frames < _UNKNOWN_LENGTH:
            return file
        file.close()
    return None


def _with_sizes(stream: BinaryIO, offset: int, size: int) -> BinaryIO:
    """A WAV file whose header is true to its size."""
    stream.seek(0)
    mended = io.BytesIO(stream.read())
    for place in (4, offset - 4):
        mended.seek(place)
        mended.write(min(size - place - 4, 2**32 - 1).to_bytes(4, "little"))
    return mended


def _sound_of(path: str | os.PathLike, file: Any) -> Sound:
    def blocks(first: int, last: int) -> Iterator[np.ndarray]:
        if first and file.seekable():
            file.seek(first)
        elif first:  # GSM and G.721 can only be read from their start.
            for place in range(0, first, _BLOCK):
                file.read(min(_BLOCK, first - place), dtype="float32")
        # MP3 is read at once: after each read libsndfile seeks, and its decoder then starts afresh.
        step = last - first if file.format == "MP3" else _BLOCK
        for place in range(first, last, step):
            block = file.read(min(step, last - place), dtype="float32", always_2d=True)
            if len(block) < 0.99 * min(step, last - place):
                raise _cut_short(path)
            yield block

    return Sound(file.samplerate, file.frames, file.channels, blocks)


@lru_cache(maxsize=1)  # A manifest may take many spans from one file, which cannot be sought in.
def _decoded(path: str, modified: int, size: int) -> Sound:
    content = Path(path).read_bytes()
    streams = [Stream(content)]
    if content.startswith(b"OggS"):
        streams = ogg_streams(content)
    elif content.startswith((b"\xff", b"ID3", b"\0\0\0\0")):
        found = mp3_streams(content)
        if 4 * sum(len(stream.content) for stream in found) > size - tag_size(content):
            streams = found
    parts: list[np.ndarray] = []
    for samples, own_rate in (part for s in _whole(path, streams) for part in _decode(path, s)):
        if not parts:
            rate, n_channels = own_rate, samples.shape[1]
        if samples.shape[1] != n_channels:
            samples = np.repeat(samples.mean(axis=1, keepdims=True), n_channels, axis=1)
        check_size(path, sum(p.size for p in parts) + samples.size * rate / own_rate, own_rate)
        parts.append(resampled(samples, own_rate, rate))
    if not parts:
        raise ValueError(f"{path} holds no usable audio. Remove or replace it.")
    whole = np.concatenate(parts)
    return Sound(rate, len(whole), n_channels, lambda first, last: iter([whole[first:last]]))


def _decode(path: str, stream: Stream) -> list[tuple[np.ndarray, int]]:
    """The samples and the rate of each stretch that has one format."""
    import soundfile

    source = io.BytesIO(stream.content)
    with suppress(soundfile.LibsndfileError), soundfile.SoundFile(source) as file:
        usable = file.format != "MP3" or stream.least_samples
        if usable and stream.least_samples <= file.frames <= MAX_SAMPLES / file.channels:
            samples = file.read(dtype="float32", always_2d=True)
            if len(samples) >= stream.least_samples:
                return [(samples, file.samplerate)]
    return _by_ffmpeg(path, stream.content)


def _by_ffmpeg(path: str, content: bytes) -> list[tuple[np.ndarray, int]]:
    import av

    runs: list[tuple[tuple, list[np.ndarray]]] = []
    options, total = {"format_whitelist": _CONTAINERS, "protocol_whitelist": _NO_PROTOCOLS}, 0
    older = int(av.__version__.split(".")[0]) < 19  # These must be told to pass over bad tags.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if older else {}
    try:
        with av.open(io.BytesIO(content), "r", options=options, **lenient) as file:
            if not file.streams.audio:
                raise ValueError(f"{path} holds no audio track. Remove it.")
            track = file.streams.audio[0]
            for frame in file.decode(track):
                form = frame.sample_rate, len(frame.layout.channels), frame.format.name
                if not runs or runs[-1][0] != form:
                    runs.append((form, []))
                    to_floats = av.AudioResampler("fltp")
                runs[-1][1].extend(part.to_ndarray().T for part in to_floats.resample(frame))
                check_size(path, total := total + frame.samples * form[1], frame.sample_rate)
            # The other containers' durations are estimates.
            exact = any(name in file.format.name for name in ("mov", "matroska"))
            declared = (file.duration or 0) / av.time_base * exact * (len(file.streams) == 1)
    except av.FFmpegError as error:
        raise _unreadable(path, error.strerror or "") from None
    parts = [(np.concatenate(blocks), form[0]) for form, blocks in runs if blocks]
    if sum(len(samples) / rate for samples, rate in parts) < 0.95 * declared - 0.15:
        raise _cut_short(path)
    return parts


def _whole(path: str | os.PathLike, streams: list[Stream]) -> list[Stream]:
    if any(stream.cut_short for stream in streams):
        raise _cut_short(path)
    return streams


def _cut_short(path: str | os.PathLike) -> ValueError:
    return ValueError(f"{path} is cut short (truncated). Copy it again.")


def _unreadable(path: str | os.PathLike, reason: str) -> ValueError:
    return ValueError(
        f"{path} cannot be read as audio ({reason.rstrip('.')}). It may be cut short: copy it "
        "again, convert it to WAV or FLAC, or remove it."
    )
