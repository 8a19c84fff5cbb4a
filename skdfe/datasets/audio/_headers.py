"""What an audio file's header says of its length, which libsndfile believes without checking."""

import math
import re
from typing import BinaryIO, Literal, NamedTuple

UNKNOWN_SIZE = 0x7F000000  # Streaming writers cannot know the length, and declare this or more.
_MOST_CHUNKS = 1000
_TAGS = b"ID3", b"TAG", b"APET"


class WavData(NamedTuple):
    """Where a WAV file's samples begin, and the bytes that it declares in all and in a frame."""

    offset: int
    declared: int
    frame_size: int


def is_cut_short(head: bytes, size: int) -> bool:
    declared = _declared_size(head)
    return size + max(64, declared // 100) < declared


def _declared_size(head: bytes) -> int:
    """The file's length in bytes according to its header, or 0."""

    def number(first: int, width: int, order: Literal["little", "big"]) -> int:
        value = int.from_bytes(head[first : first + width], order)
        return value if value < (UNKNOWN_SIZE if width == 4 else 2**62) else 0

    mark = head[:4]
    if mark in (b"RIFF", b"RIFX", b"FORM"):
        return number(4, 4, "little" if mark == b"RIFF" else "big")
    if mark in (b"RF64", b"BW64", b"riff"):  # The last is Wave64.
        return number(16 if mark == b"riff" else 20, 8, "little")
    if mark in (b".snd", b"dns."):
        return number(8, 4, "big" if mark == b".snd" else "little")
    if mark == b"NIST" and b"shorten" not in head:
        sizes = re.findall(rb"(?:sample_count|sample_n_bytes|channel_count) -i (\d{1,18})", head)
        return math.prod(map(int, sizes))
    place = 8
    while mark == b"caff" and place + 12 <= len(head):
        if head[place : place + 4] == b"data":
            return place + 12 + number(place + 4, 8, "big")
        place += 12 + number(place + 4, 8, "big")
    return 0


def wav_data(stream: BinaryIO) -> WavData | None:
    place, frame_size = 12, 0
    for _ in range(_MOST_CHUNKS):
        name, length = _chunk_at(stream, place)
        if name == b"data":
            return WavData(place + 8, length, frame_size)
        if name == b"fmt ":
            frame_size = int.from_bytes(stream.read(14)[12:], "little")
        place += 8 + length + length % 2
    return None


def is_stale(stream: BinaryIO, data: WavData, size: int) -> bool:
    """Whether samples, and no chunk or tag, follow those that a WAV file's header declares."""
    end = data.offset + data.declared
    if size - end <= max(8, min(data.declared // 100, 4096)):
        return False
    for place in (end, end + data.declared % 2):
        name, length = _chunk_at(stream, place)
        if is_chunk(name) and (place + length <= size or name.startswith(_TAGS)):
            return False
    stream.seek(end)
    return data.declared == 0 or any(any(part) for part in iter(lambda: stream.read(4096), b""))


def is_chunk(head: bytes) -> bool:
    return head.startswith(_TAGS) or bool(re.match(rb"[A-Za-z_][\w ]{3}", head))


def _chunk_at(stream: BinaryIO, place: int) -> tuple[bytes, int]:
    stream.seek(place)
    return stream.read(4), int.from_bytes(stream.read(4), "little")
