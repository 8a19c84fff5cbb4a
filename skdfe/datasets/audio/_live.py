"""Samples as they arrive from a pipe, decoded, mixed and resampled as those of a file are."""

import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._numerics import resampled_chunks
from ...validation import warn
from ..text import at_least
from ._chains import mp3_streams
from ._decoders import MAX_SAMPLE_RATE, joined_wavs, warn_of_stale_header
from ._headers import UNKNOWN_SIZE, is_chunk, wav_data
from ._reading import mono

# libsndfile's names for FFmpeg's, and the bytes in a sample of each.
_SUBTYPES = {"s16le": "PCM_16", "s24le": "PCM_24", "s32le": "PCM_32", "u8": "PCM_U8"}
_SUBTYPES |= {"f32le": "FLOAT", "f64le": "DOUBLE"}
_WIDTHS = {"PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_WIDTHS |= {"PCM_U8": 1, "ULAW": 1, "ALAW": 1}

_LONGEST_HEADER = 2**20
_LOOK, _TWO_MP3_FRAMES = 64, 3000  # Bytes that show what a pipe holds.
_PACKED = re.compile(
    rb"fLaC|OggS|ID3[\x02-\x04]|FORM|caff|\.snd|\x1aE\xdf\xa3|....ftyp|RIFX|riff|NIST|#!AMR", re.S
)
_TEXT = re.compile(rb"(?=.*\n)(?=.*\d)[\w\s,;.+\-\"#:()>|]+", re.S)


class Pcm(NamedTuple):
    """How raw samples are written."""

    rate: int
    format: str = "s16le"
    n_channels: int = 1


def live_samples(
    name: str, pieces: Iterable[bytes], raw: Pcm, rate: int, channel: int | None = None
) -> Iterator[np.ndarray]:
    """Mono float32 samples at ``rate``. A WAV header takes the place of ``raw``."""
    head = at_least(_LOOK, b"", pieces := filter(None, pieces))
    head = at_least(_TWO_MP3_FRAMES * head.startswith(b"\xff"), head, pieces)
    if head.startswith((b"RIFF", b"RF64")):
        raw, pieces = _after_header(name, head, pieces)
    elif _PACKED.match(head) or _TEXT.fullmatch(head[:1000]) or _is_mp3(head):
        raise ValueError(f"{name} is neither WAV nor raw samples. Pipe it through ffmpeg -f wav.")
    else:
        raw, pieces = raw._replace(format=_SUBTYPES[raw.format]), chain([head], pieces)
    warn_of_low_rate(name, raw.rate, rate)
    return resampled_chunks(mono(name, _decoded(pieces, raw), channel), raw.rate, rate)


def warn_of_low_rate(name: str, rate: int, wanted: int) -> None:
    if rate < 0.75 * min(wanted, 22_050):  # The recipes hear no more than that rate holds.
        warn(f"{name} is at {rate} Hz, and lacks high sounds that the model heard at {wanted} Hz.")


def _is_mp3(head: bytes) -> bool:
    head = head[:_TWO_MP3_FRAMES]
    return any(head.startswith(stream.content) for stream in mp3_streams(head))


def _after_header(name: str, head: bytes, pieces: Iterator[bytes]) -> tuple[Pcm, Iterator[bytes]]:
    """The format under libsndfile's name, and the bytes of the samples."""
    import soundfile

    while not (data := wav_data(io.BytesIO(head))) or len(head) < data.offset + _LOOK:
        if len(head) > _LONGEST_HEADER or not (piece := next(pieces, b"")):
            break
        head += piece
    with suppress(soundfile.LibsndfileError):
        found = soundfile.info(io.BytesIO(head))
        n_bytes = _WIDTHS.get(found.subtype, 0) * found.channels
        if data and n_bytes == data.frame_size and found.samplerate <= MAX_SAMPLE_RATE:
            samples = _samples(name, chain([head[data.offset :]], pieces), data.declared)
            return Pcm(found.samplerate, found.subtype, found.channels), samples
    raise ValueError(f"{name} has a WAV header that is cut short or not of PCM. Send 16-bit PCM.")


def _samples(name: str, pieces: Iterator[bytes], declared: int) -> Iterator[bytes]:
    """Tags may follow the declared samples. So may more samples, if the header is stale."""
    if 0 < declared < UNKNOWN_SIZE:
        left, piece = declared, b""
        while left > 0 and (piece := next(filter(None, pieces), b"")):
            yield piece[:left]
            piece, left = piece[left:], left - len(piece)
        tail = at_least(_LOOK, piece, pieces)
        if len(tail) <= 8 or is_chunk(tail) or is_chunk(tail[declared % 2 :]):
            if any(b"WAVEfmt " in piece for piece in chain([tail], pieces)):
                raise joined_wavs(name)
            return
        warn_of_stale_header(name)
        yield tail
    yield from pieces


def _decoded(pieces: Iterable[bytes], pcm: Pcm) -> Iterator[np.ndarray]:
    import soundfile

    form = {"samplerate": pcm.rate, "channels": pcm.n_channels, "subtype": pcm.format}
    content = b""
    for piece in pieces:
        content += piece
        if whole := len(content) - len(content) % (_WIDTHS[pcm.format] * pcm.n_channels):
            file, content = io.BytesIO(content[:whole]), content[whole:]
            with soundfile.SoundFile(file, format="RAW", endian="LITTLE", **form) as sound:
                yield sound.read(dtype="float32", always_2d=True)
