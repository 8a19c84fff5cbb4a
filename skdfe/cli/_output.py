"""Rows on standard output."""

import csv
import json
import re
import sys
from collections.abc import Sequence
from typing import Any

from tabulate import tabulate

_FORMULA = r"[=+\-@\t\r].*"
_NUMBER_OR_DATE = r"[\d\s.,:/%$€£()+\-]*\d[\d\s.,:/%$€£()+\-]*(e[+-]?\d+|[ap]m?)?"
_NAMED_DATE = (
    r"(\d+[ /-]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*(?(5)|[ /-]?\d)[\d ,/-]*"
)
_CONVERTED = re.compile(f"({_FORMULA})|({_NUMBER_OR_DATE})|({_NAMED_DATE})|true|false", re.I | re.S)
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,10}")


def print_rows(columns: Sequence[str], rows: Sequence[Sequence[Any]], style: str) -> None:
    if style == "json":
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], indent=2))
    elif style == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([columns, *([as_text(cell) for cell in row] for row in rows)])
    else:
        print(tabulate(rows, columns, disable_numparse=True))


def print_columns(columns: dict[str, Any], style: str) -> None:
    """``print_rows`` for ``{heading: array}``."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    print_rows(list(columns), list(rows), style)


def as_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run, or show as something else."""
    if isinstance(cell, str) and _CONVERTED.fullmatch(cell) and not _PLAIN_INTEGER.fullmatch(cell):
        return f"'{cell}"
    return cell
