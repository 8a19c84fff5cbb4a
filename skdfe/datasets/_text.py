"""The one place where text files are decoded."""

import codecs
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

MAX_TEXT_BYTES = 2**30

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: str | os.PathLike, encoding: str | None = None) -> str:
    """A file's text, with plain line ends and composed accents.

    UTF-8, UTF-16 and UTF-32 are recognised. Code pages cannot be told apart, so one must be named.
    """
    file = Path(path)
    if not file.is_file():
        raise FileNotFoundError(f"{path} is not a file. Check the path.")
    if file.stat().st_size > MAX_TEXT_BYTES:
        raise ValueError(f"{path} is beyond the limit of 1 GiB for a text file. Split or prune it.")
    content = file.read_bytes()
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"RIFF", b"fLaC")):
        raise ValueError(f"{path} is a workbook, archive or recording, not text. Save it as text.")
    encoding = _marked_encoding(content) or encoding or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Try 'cp1252' or 'utf-8'.") from None
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        raise ValueError(
            f"{path}, line {line}: the text is not {encoding}. Save it as UTF-8, or name its "
            "encoding, such as cp1252."
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text).replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ValueError(f"{path} holds binary data, not text. Save it as UTF-8 text.")
    return unicodedata.normalize("NFC", text)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 4:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 4:
        return "utf-16-be"
    return None


def read_fields(
    path: str | os.PathLike, encoding: str | None, comments: tuple[str, ...] = ("#", ";;")
) -> Iterator[tuple[str, list[str]]]:
    """The place (file and line) and the fields of each line that is not blank or a comment."""
    for number, line in enumerate(read_text(path, encoding).split("\n"), start=1):
        fields = line.split()
        if fields and not fields[0].startswith(comments):
            yield f"{path}, line {number}", fields


def parse_seconds(text: str, place: str) -> float:
    """A time with a decimal point or comma, as seconds, ``mm:ss`` or ``hh:mm:ss``."""
    try:
        parts = [float(part) for part in text.replace(",", ".").split(":")]
    except ValueError:
        parts = [math.nan]
    if len(parts) > 3 or "_" in text or not all(0 <= part < math.inf for part in parts):
        raise ValueError(f"{place}: {text!r} is not a time. Write seconds, such as 1.25.")
    return sum(part * 60**power for power, part in enumerate(reversed(parts)))
