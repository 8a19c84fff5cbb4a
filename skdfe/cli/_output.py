"""Rows on standard output."""

import json
from collections.abc import Sequence
from typing import Any

from tabulate import tabulate

from ..datasets import csv_text


def print_rows(columns: Sequence[str], rows: Sequence[Sequence[Any]], style: str) -> None:
    if style == "json":
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], indent=2))
    elif style == "csv":
        print(csv_text([columns, *rows]), end="")
    else:
        print(tabulate(rows, columns, disable_numparse=True))


def print_columns(columns: dict[str, Any], style: str) -> None:
    """``print_rows`` for ``{heading: array}``."""
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    print_rows(list(columns), list(rows), style)
