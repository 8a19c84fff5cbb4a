"""Samples as they arrive from a pipe, raw or after a WAV header."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ._decoders import MAX_SAMPLE_RATE
from ._headers import UNKNOWN_SIZE

#: Bytes in a sample, under FFmpeg's names.
PCM_FORMATS = {"s16le": 2, "s24le": 3, "s32le": 4, "f32le": 4, "f64le": 8, "u8": 1}

_WAV_FORMATS = {
    (1, 8): "u8",
    (1, 16): "s16le",
    (1, 24): "s24le",
    (1, 32): "s32le",
    (3, 32): "f32le",
    (3, 64): "f64le",
}
_EXTENSIBLE = 0xFFFE
_LONGEST_HEADER = 2**20
_LOOK = 64  # Bytes that show what a pipe holds.
_PACKED = re.compile(rb"fLaC|OggS|ID3[\x02-\x04]|FORM|caff|\.snd|\x1aE\xdf\xa3|....ftyp", re.S)
_TEXT = re.compile(rb"(?=.*\n)(?=.*\d)[\w\s,;.+\-\"#:()]+", re.S)


class Pcm(NamedTuple):
    """How raw samples are written."""

    rate: int
    format: str = "s16le"
    n_channels: int = 1


def live_samples(name: str, pieces: Iterable[bytes], raw: Pcm, rate: int) -> Iterator[np.ndarray]:
    """Mono float32 samples at ``rate``. A WAV header takes the place of ``raw``."""
    pieces = iter(pieces)
    head, size = _at_least(_LOOK, b"", pieces), None
    if head.startswith((b"RIFF", b"RF64")):
        raw, head, size = _after_header(name, head, pieces)
    elif _PACKED.match(head) or _TEXT.fullmatch(head[:1000]):
        raise ValueError(
            f"{name} is neither WAV nor raw samples. Convert it: ffmpeg -i FILE -f wav -"
        )
    chunks = _decoded(chain([head], pieces), raw, size)
    return chunks if raw.rate == rate else _resampled(chunks, raw.rate, rate)


def _at_least(size: int, content: bytes, pieces: Iterator[bytes]) -> bytes:
    while len(content) < size and (piece := next(pieces, b"")):
        content += piece
    return content


def _after_header(name: str, head: bytes, pieces: Iterator[bytes]) -> tuple[Pcm, bytes, int | None]:
    """The format, the first bytes of the samples, and how many there are if the header knows."""
    place, pcm = 12, None
    while place < _LONGEST_HEADER and len(head := _at_least(place + 8, head, pieces)) >= place + 8:
        kind, size = struct.unpack_from("<4sI", head, place)
        place += 8
        if kind == b"data" and pcm:
            return pcm, head[place:], size if 0 < size < UNKNOWN_SIZE else None
        if kind == b"fmt ":
            body = (head := _at_least(place + min(size, 26), head, pieces))[place:].ljust(26, b"\0")
            code, n_channels, rate, bits, inner = struct.unpack_from("<HHI6xH8xH", body)
            found = _WAV_FORMATS.get((inner if code == _EXTENSIBLE else code, bits))
            pcm = (
                Pcm(rate, found, n_channels)
                if found and n_channels and 0 < rate <= MAX_SAMPLE_RATE
                else None
            )
        place += size + size % 2
    raise ValueError(
        f"{name} has a WAV header that is cut short or is not of PCM. Send 16-bit PCM."
    )


def _decoded(pieces: Iterable[bytes], pcm: Pcm, size: int | None) -> Iterator[np.ndarray]:
    width, rest = PCM_FORMATS[pcm.format], b""
    for piece in pieces:
        if size is not None:  # Tags may follow the samples.
            piece, size = piece[:size], max(0, size - len(piece))
        content = rest + piece
        whole = len(content) - len(content) % (width * pcm.n_channels)
        codes, rest = np.frombuffer(content[:whole], np.uint8), content[whole:]
        samples: np.ndarray
        if pcm.format == "u8":
            samples = codes / 128 - 1
        elif pcm.format.startswith("f"):
            samples = codes.view(f"<f{width}")
        else:  # As the high bytes of 32 bits.
            samples = np.pad(codes.reshape(-1, width), [(0, 0), (4 - width, 0)]).view("<i4") / 2**31
        with np.errstate(all="ignore"):
            mono = samples.reshape(-1, pcm.n_channels).mean(axis=1).astype(np.float32)
        yield mono


def _resampled(chunks: Iterable[np.ndarray], rate: int, wanted: int) -> Iterator[np.ndarray]:
    import av

    resampler = av.AudioResampler("flt", "mono", wanted)
    for chunk in filter(len, chunks):
        frame = av.AudioFrame.from_ndarray(chunk[None], "flt", "mono")
        frame.sample_rate = rate
        yield from (part.to_ndarray()[0] for part in resampler.resample(frame))
    yield from (part.to_ndarray()[0] for part in resampler.resample(None))
