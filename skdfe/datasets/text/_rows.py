"""Rows of cells, as spreadsheets and programs save them and take them back."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

DELIMITERS = ",;\t|"
MAX_TITLE_ROWS = 20

_FORMULA = r"[=+\-@\t\r].*"
_NUMBER_OR_DATE = r"[\d\s.,:/%$€£()+\-]*\d[\d\s.,:/%$€£()+\-]*(e[+-]?\d+|[ap]m?)?"
_NAMED_DATE = (
    r"(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?(5)|[ /-]?\d)[\d ,/-]*"
)
_CONVERTED = re.compile(f"({_FORMULA})|({_NUMBER_OR_DATE})|({_NAMED_DATE})|true|false", re.I | re.S)
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")


def rows_of(path: str | os.PathLike, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells."""
    lines, done = io.StringIO(text).readlines(), 0
    if delimiter == "\t":
        lines = list(map(_with_lone_quotes_kept, lines))
    if len(text) > csv.field_size_limit():  # A long cell would be reported as an open quote.
        csv.field_size_limit(len(text))
    dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
    reader = csv.reader(lines, **dialect)
    try:
        for cells in reader:
            if reader.line_num > done + 1:  # An open quote would swallow the rows below it.
                list(csv.reader(lines[done : reader.line_num], strict=True, **dialect))
            yield done + 1, [cell.replace("\xa0", " ").strip() for cell in cells]
            done = reader.line_num
    except csv.Error:
        raise ValueError(f"{path}, line {done + 1}: a quote is not closed. Close it.") from None


def _with_lone_quotes_kept(line: str) -> str:
    """Programs write tab-separated text without quoting, so an unclosed quote there is a letter."""
    if line.count('"') % 2 == 0:
        return line
    cells = line.removesuffix("\n").split("\t")
    quoted = ('"' + c.replace('"', '""') + '"' if c.count('"') % 2 else c for c in cells)
    return "\t".join(quoted) + "\n"


def first_rows(path: str | os.PathLike, text: str) -> Iterator[tuple[str, int, list[str]]]:
    """The delimiter, line and cells of each of the first lines, under each possible delimiter."""
    for line, content in enumerate(text.split("\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS], start=1):
        for delimiter in DELIMITERS:
            yield from ((delimiter, line, cells) for _, cells in rows_of(path, content, delimiter))


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Text that a spreadsheet would run, or show as something else, gets an apostrophe."""
    lines = []
    for row in rows:
        # Only with its default line end does the writer put both \r and \n in quotes.
        csv.writer(line := io.StringIO()).writerow(f"'{c}" if _is_converted(c) else c for c in row)
        lines.append(line.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def without_apostrophe(cell: str) -> str:
    return cell.removeprefix("'") if _is_converted(cell) else cell


def _is_converted(cell: Any) -> bool:
    text = cell.lstrip("'") if isinstance(cell, str) else ""
    return bool(_CONVERTED.fullmatch(text)) and not _PLAIN_INTEGER.fullmatch(text)


def words_of(heading: str) -> list[str]:
    """A heading's words in lower case, however they are joined."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


@lru_cache(maxsize=2**16)
def key_of(heading: str) -> str:
    return "".join(words_of(heading))
