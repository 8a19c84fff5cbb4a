"""Finding the separate streams in MP3 and Ogg files, which may have been joined end to end."""

import re
from collections.abc import Iterator
from typing import NamedTuple

# The tables of ISO 11172-3 and 13818-3 for layer III, by the two bits of the version.
_RATES = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}
_KILOBITS_1 = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_KILOBITS_2 = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]|ID3[\x02-\x04]\x00")
_OGG_FIRST, _OGG_LAST = 2, 4


class Stream(NamedTuple):
    """Bytes that one decoder can read, and the fewest samples that it should find in them."""

    content: bytes
    least_samples: int = 0
    cut_short: bool = False


class _Frame(NamedTuple):
    start: int
    stop: int
    rate: int
    mono: bool


def tag_size(head: bytes) -> int:
    """The length of the ID3v2 tag that the bytes begin with, or 0."""
    if not head.startswith(b"ID3") or len(head) < 10:
        return 0
    return 10 + sum((byte & 127) << 7 * i for i, byte in enumerate(reversed(head[6:10])))


def declared_counts(frame: bytes) -> tuple[int, int] | None:
    """The frames and bytes of an MP3 stream, if this first frame of it is a length header."""
    if found := re.match(rb"\xff.{12,37}(?:Xing|Info)\0\0\0(.)(.{4})(.{4})", frame, re.S):
        flags = found[1][0]
        return int.from_bytes(found[2]) * (flags & 1), int.from_bytes(found[3]) * (flags & 3 == 3)
    found = re.match(rb"\xff.{35}VBRI.{6}(.{4})(.{4})", frame, re.S)
    return (int.from_bytes(found[2]), 0) if found else None


def mp3_streams(content: bytes) -> list[Stream]:
    """A stream ends where its header says, at the next header, or where the format changes."""
    runs: list[tuple[int, list[_Frame]]] = []
    for frame in _mp3_frames(content):
        counts = declared_counts(content[frame.start : frame.start + 64])
        declared, run = runs[-1] if runs else (0, [])
        if counts or not run or run[0][2:] != frame[2:] or 0 < declared < len(run):
            runs.append((counts[0] if counts else 0, []))
        runs[-1][1].append(frame)
    return [
        Stream(
            b"".join(content[frame.start : frame.stop] for frame in run),
            (len(run) - 6) * (1152 if run[0].rate >= 32000 else 576),  # Less the encoder's delay.
            len(run) + max(1, declared // 100) < declared,
        )
        for declared, run in runs
        if len(run) > 1 or declared > 1
    ]


def _mp3_frames(content: bytes) -> Iterator[_Frame]:
    place, following = 0, False
    while sync := _SYNC.search(content, place):
        following, place = following and sync.start() == place, sync.start()
        if tag := tag_size(content[place : place + 10]):
            place, following = place + tag, False
        elif (frame := _frame_at(content, place)) and (following or _frame_at(content, frame.stop)):
            yield frame
            place, following = frame.stop, True
        else:
            place, following = place + 1, False


def _frame_at(content: bytes, place: int) -> _Frame | None:
    header = int.from_bytes(content[place : place + 4])
    version, rate_index = header >> 19 & 3, header >> 10 & 3
    kilobits = (_KILOBITS_1 if version == 3 else _KILOBITS_2)[header >> 12 & 15]
    if header & 0xFFE60000 != 0xFFE20000 or version == 1 or rate_index == 3 or not kilobits:
        return None
    rate = _RATES[version][rate_index]
    stop = place + (144_000 if version == 3 else 72_000) * kilobits // rate + (header >> 9 & 1)
    return _Frame(place, stop, rate, header >> 6 & 3 == 3) if stop <= len(content) else None


def ogg_streams(content: bytes) -> list[Stream]:
    """The links of a chain (RFC 3533). The last page of each must be flagged as its end."""
    starts, ended, place, flags = [0], [False], 0, _OGG_FIRST
    while (place := content.find(b"OggS\0", place)) >= 0 and place + 27 <= len(content):
        earlier, flags, body = flags, content[place + 5], place + 27 + content[place + 26]
        if flags & _OGG_FIRST and not earlier & _OGG_FIRST:
            starts.append(place)
            ended.append(False)
        place = body + sum(content[place + 27 : body])
        ended[-1] = bool(flags & _OGG_LAST) and place <= len(content)
    bounds = zip(starts, [*starts[1:], None], ended, strict=True)
    return [Stream(content[start:stop], cut_short=not whole) for start, stop, whole in bounds]
