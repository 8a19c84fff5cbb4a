"""CSV that a spreadsheet shows as it was meant, and that reads back unchanged."""

import csv
import io
import re
from collections.abc import Iterable
from typing import Any

_FORMULA = r"[=+\-@\t\r].*"
_NUMBER_OR_DATE = r"[\d\s.,:/%$€£()+\-]*\d[\d\s.,:/%$€£()+\-]*(e[+-]?\d+|[ap]m?)?"
_NAMED_DATE = (
    r"(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?(5)|[ /-]?\d)[\d ,/-]*"
)
_CONVERTED = re.compile(f"({_FORMULA})|({_NUMBER_OR_DATE})|({_NAMED_DATE})|true|false", re.I | re.S)
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")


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
