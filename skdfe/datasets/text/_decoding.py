"""The one place where text files are decoded."""

import bz2
import codecs
import gzip
import lzma
import math
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from ...validation import warn

MAX_TEXT_BYTES = 2**30

_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.I | re.A)
_PIECE = 2**22  # Bytes that are decoded at a time.
_HEAD, _LONGEST_LINE = 2**18, 2**20  # Bytes that show what a file is, and the most in a live row.
_ALWAYS_ALLOWED = 2**26  # Bytes, however tightly they are packed.
_HIGHEST_RATIO = 200  # No real text packs as tightly, so such a file is refused early.
_BINARY_MODELS = (b"mmap lm ", b"Trie Language Model", b"SRILM_BINARY", b"\xd6\xfd\xb2\x7e")

_MARKS = {"utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-8": (codecs.BOM_UTF8,)}
_MARKS["utf-16"] = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE  # Last, since UTF-32's begins so.


def read_text(path: str | os.PathLike, encoding: str | None = None) -> str:
    """A file's text, unpacked, with plain line ends and composed accents.

    UTF-8, UTF-16 and UTF-32 are recognised. Code pages cannot be told apart, so one must be named.
    """
    return "".join(text_blocks(path, encoding))


def read_head(path: str | os.PathLike, encoding: str | None) -> str:
    """The first lines of that text, which tell what kind of file it is."""
    return next(text_blocks(path, encoding, strict=False, size=_HEAD), "")


def text_blocks(
    path: str | os.PathLike, encoding: str | None, strict: bool = True, size: int | None = None
) -> Iterator[str]:
    """The same text in blocks of whole lines, so that a large file is never held at once.

    Unless it is ``strict``, bytes that are no text become U+FFFD, which spoils only their cell.
    """
    if not Path(path).is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    pieces = pairwise(chain(_unpacked(Path(path), size or _PIECE), [b""]))
    return _decoded(path, ((piece, not after) for piece, after in pieces), encoding, strict)


def live_text(name: str, pieces: Iterable[bytes], encoding: str | None) -> Iterator[str]:
    """The same blocks from a pipe, each as soon as its lines are whole."""
    head = at_least(16, b"", pieces := filter(None, pieces))  # They show the encoding.
    marked = ((piece, not piece) for piece in chain([head], pieces, [b""]))
    return _decoded(name, marked, encoding, False, _LONGEST_LINE)


def at_least(size: int, content: bytes, pieces: Iterator[bytes]) -> bytes:
    while len(content) < size and (piece := next(pieces, b"")):
        content += piece
    return content


def _decoded(
    path: Any, pieces: Iterable, encoding: str | None, strict: bool, longest: float = math.inf
) -> Iterator[str]:
    """Each piece comes with whether it is the last."""
    decoder, rest, n_lines = None, "", 0
    for piece, last in pieces:
        if decoder is None:
            encoding = _encoding_of(path, piece, encoding)
            decoder = codecs.getincrementaldecoder(encoding)("strict" if strict else "replace")
        try:
            text = rest + decoder.decode(piece, final=last)
        except UnicodeError as error:
            line = n_lines + len(piece[: getattr(error, "start", 0) + 1].splitlines())
            raise _undecodable(f"{path}, line {line}", encoding) from None
        cut = len(text) if last else max(text.rfind("\n"), text.rstrip("\r").rfind("\r")) + 1
        if len(rest := text[cut:]) > longest:
            raise ValueError(f"{path} is not rows of text. Send CSV.")
        if text := _plain(path, text[:cut], strict):
            yield text
            n_lines += text.count("\n") if strict else 0


def check_decoded(cells: Sequence[str], place_of: Callable[[int], str]) -> None:
    """Headings and labels must be text, even where a stray byte among the readings is let pass."""
    for position in (position for position, cell in enumerate(cells) if "\ufffd" in cell):
        raise _undecodable(place_of(position), "in the expected encoding")


def _undecodable(place: str, encoding: str | None) -> ValueError:
    remedy = "Save it as UTF-8, or name its encoding, such as cp1252."
    return ValueError(f"{place}: the text is not {encoding}. {remedy}")


def _plain(path: str | os.PathLike, text: str, strict: bool) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:  # A card that loses power leaves a sector of them in a log.
        text = text.replace("\x00", "\ufffd")
        if strict or text.count("\ufffd") > max(4096, len(text) / 4):
            raise ValueError(f"{path} holds binary data, not text. Save it as UTF-8 text.")
    return unicodedata.normalize("NFC", text)


def _unpacked(file: Path, n_bytes: int) -> Iterator[bytes]:
    """The content in pieces, through gzip, bzip2 or xz if it is packed, within the limit."""
    size = file.stat().st_size
    with file.open("rb") as stream:
        head = stream.peek(10)
        packer = next((module for mark, module in _PACKERS.items() if re.match(mark, head)), None)
        limit = min(MAX_TEXT_BYTES, max(_ALWAYS_ALLOWED, _HIGHEST_RATIO * size))
        source = packer.open(stream) if packer else stream
        try:
            while piece := source.read(n_bytes):
                if max(size, source.tell()) > limit:
                    raise ValueError(
                        f"{file} is beyond the limit for a text file, which is 1 GiB and "
                        f"{_HIGHEST_RATIO} times its packed size. Split or prune it."
                    )
                yield piece
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise ValueError(f"{file} is damaged or cut short. Copy it again.") from None


def _encoding_of(path: str | os.PathLike, head: bytes, given: str | None) -> str:
    if head.startswith(_BINARY_MODELS) or b"Darpa Trigram LM" in head[:32]:
        raise ValueError(f"{path} is a binary language model. Give its ARPA text instead.")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"RIFF", b"fLaC")):
        raise ValueError(f"{path} is a workbook, archive or recording, not text. Save it as text.")
    encoding = _marked_encoding(head) or given
    try:
        b"text".decode(encoding or "utf-8", "ignore")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Try 'cp1252' or 'utf-8'.") from None
    return encoding or "utf-8"


def _marked_encoding(content: bytes) -> str | None:
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def read_lines(
    path: str | os.PathLike, encoding: str | None, comments: tuple[str, ...] = ("#", ";;")
) -> Iterator[tuple[str, str]]:
    """The place (file and line) and the text of each line that is not blank or a comment."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), start=1):
        if (line := line.strip()) and not line.startswith(comments):
            yield f"{path}, line {number}", line


def read_fields(path: str | os.PathLike, encoding: str | None) -> Iterator[tuple[str, list[str]]]:
    """The same lines, split at white space."""
    return ((place, line.split()) for place, line in read_lines(path, encoding))


def is_number(text: str) -> bool:
    """Whether it is a plain number, with a decimal point or comma."""
    return bool(_NUMBER.fullmatch(text))


def parse_seconds(text: str, place: str) -> float:
    """A time with a decimal point or comma, as seconds, ``mm:ss`` or ``hh:mm:ss``."""
    try:
        parts = [float(part) for part in text.replace(",", ".").split(":")]
    except ValueError:
        parts = [math.nan]
    if len(parts) > 3 or "_" in text or not all(0 <= part < math.inf for part in parts):
        raise ValueError(f"{place}: {text!r} is not a time. Write seconds, such as 1.25.")
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))


def warn_of_twins(role: str, values: Sequence[str], place_of: Callable[[int], str]) -> None:
    """Values stay as typed, but two that differ only in case or a stop are usually one."""
    spellings: dict[str, str] = {}
    for value in dict.fromkeys(values):
        key = unicodedata.normalize("NFKC", value).casefold().rstrip(".")
        if (first := spellings.setdefault(key, value)) != value:
            warn(
                f"{place_of(values.index(value))}: the {role} {value!r} is kept apart from "
                f"{first!r}. If they are the same, spell them alike."
            )
            return
