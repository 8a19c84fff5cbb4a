"""Rows on standard output, and pictures."""

import io
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tabulate import tabulate

from .._files import check_writable, write_atomically
from ..datasets import csv_text
from ..evaluation import pyplot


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


def check_picture(path: Path | None) -> None:
    """Fail before the work, if a picture is wanted and could not be saved."""
    if path:
        if path.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise ValueError(f"--plot {path} must end in .png, .svg or .pdf.")
        check_writable(path)
        pyplot().switch_backend("agg")


def save_picture(path: Path, display: Any) -> None:
    display.figure_.savefig(picture := io.BytesIO(), format=path.suffix[1:].lower(), dpi=150)
    pyplot().close(display.figure_)
    write_atomically(path, picture.getvalue())
