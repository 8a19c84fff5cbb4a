"""A table that is mostly numbers, with or without headings."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ._decoding import is_number, read_text
from ._rows import DELIMITERS, MAX_TITLE_ROWS, rows_of

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "?", "inf", "-inf"}


class Readings(NamedTuple):
    """The cells by column, and the line of each row."""

    path: Path
    header: list[str]
    columns: list[tuple[str, ...]]
    lines: list[int]

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"


def read_readings(path: Path, encoding: str | None) -> Readings:
    text = read_text(path, encoding).replace("\N{MINUS SIGN}", "-")
    delimiter = _delimiter(path, text)
    if delimiter == " ":
        text = re.sub(r"(?m) +$", "", text)
    rows = [row for row in rows_of(path, text, delimiter) if any(row[1])]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, rows[-1][1])), None)
    if first is None:
        raise ValueError(f"{path} holds no rows of numbers.")
    header = rows[first - 1][1] if first else []
    if header and header[0].startswith("#") and len(header) < len(rows[first][1]):
        header = []
    header = [name.lstrip("# ") for name in header] or [f"x{i}" for i in range(len(rows[first][1]))]
    rows = [row for row in rows[first:] if row[1] != header and not row[1][0].startswith("#")]
    n_named = max(position for position, name in enumerate(["x", *header]) if name)
    for line, cells in rows:
        if any(cells[n_named:]) or len(cells) < n_named:
            raise ValueError(
                f"{path}, line {line}: there are {len(cells)} cells for {n_named} columns. Give "
                "every row a cell for each, and put quotes around a decimal comma."
            )
    columns = list(zip(*(cells[:n_named] for _, cells in rows), strict=True))
    return Readings(path, header[:n_named], columns, [line for line, _ in rows])


def are_numbers(cells: Sequence[str], test: Callable[[str], bool] = is_number) -> bool:
    """Whether most of the cells that are filled hold numbers."""
    filled = [cell for cell in cells[:200] if cell.lower() not in _MISSING]
    return 2 * sum(map(test, filled)) > len(filled) or (not filled and any(cells))


def is_meant_as_number(cell: str) -> bool:
    """Also true of forms such as ``1,000.5`` and ``(2)``, which must be refused and not dropped."""
    return is_number(cell) or bool(re.fullmatch(r"[-+(]?\d[\d.,'\s]*[-)%]?", cell))


def as_numbers(table: Readings, position: int) -> np.ndarray:
    cells = table.columns[position]
    commas = [row for row, cell in enumerate(cells) if "," in cell]
    if commas and any("." in cell for cell in cells):
        raise ValueError(
            f"{table.place(commas[0])}: {cells[commas[0]]!r} has a comma, but its column also has "
            "decimal points. Write numbers without separators of thousands."
        )
    return np.array([parse_reading(cell, table.place, row) for row, cell in enumerate(cells)])


def parse_reading(cell: str, place: Callable[[int], str], row: int) -> float:
    if is_number(number := cell.replace("\N{MINUS SIGN}", "-")):
        return float(number.replace(",", "."))
    if cell.lower() in _MISSING:
        return np.nan
    raise ValueError(
        f"{place(row)}: {cell!r} is not a number. Write it as -1234.5, or leave it empty."
    )


def _delimiter(path: Path, text: str) -> str:
    """The one that divides the last rows evenly. A comma comes late, since it may be decimal."""
    lines = [
        line
        for line in text.split("\n", 3 * MAX_TITLE_ROWS)[:-1] or [text]
        if re.search(r"\d", line)
    ]
    for delimiter in sorted(DELIMITERS, key=lambda mark: mark == ","):
        counts = [
            len(cells) > 1 for line in lines[-5:] for _, cells in rows_of(path, line, delimiter)
        ]
        if 2 * sum(counts) > len(counts):
            return delimiter
    return " " if all(" " in line.strip() for line in lines[-2:]) else ";"


def _is_data(cells: list[str], last: list[str]) -> bool:
    """Whether a row has numbers where the last row has. pandas may number the headings."""
    numbered = len(cells) > 1 and [c for c in cells if c] == list(
        map(str, range(sum(map(bool, cells))))
    )
    pairs = [(cell, other) for cell, other in zip(cells, last, strict=False) if is_number(other)]
    filled = [is_number(cell) for cell, _ in pairs if cell.lower() not in _MISSING]
    whole = all(other.isdecimal() for _, other in pairs)
    return 2 * sum(filled) > len(filled) and len(cells) >= len(last) - 1 and (whole or not numbered)
