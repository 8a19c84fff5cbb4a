"""The top of a table of numbers: its delimiter, its headings, and where its data begins."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...validation import warn
from ._decoding import check_decoded, is_number
from ._numbers import MISSING, is_meant_as_number
from ._rows import DELIMITERS, rows_of

SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2**17  # Fewer lines of a very wide table are looked at.
_LEAST_LINES = 25
_WIDEST = 100  # Cells of a row, which are enough to tell what kind of row it is.
_UNIT = re.compile(
    r"[\[(].*[\])]|.*[/°%^].*|[mµun]?[sgtv]|sec|deg|rad|dps|hz|[hk]?pa|[mc]?m|n|-|no_units", re.I
)

_Row = tuple[int, list[str]]


class NoNumbers(ValueError):
    """A file is no table of numbers. In a folder it may be a note, and is then passed over."""


class Head(NamedTuple):
    """Without headings in the file, ``header`` is x0, x1 and so on, and ``headed`` is False.

    ``sample`` has the first rows' cells by column, ``lines`` their lines, and ``n_cells`` how many
    cells a row has with any empty ones at its end. ``units`` is the row below the headings, if any.
    """

    delimiter: str
    header: list[str]
    headed: bool
    sample: list[tuple[str, ...]]
    lines: list[int]
    n_cells: int
    first_line: int
    units: list[str]


def head_of(path: Path, text: str) -> Head:
    lines = text.split("\n", SAMPLE_LINES)[:SAMPLE_LINES]
    lines = lines[: max(_LEAST_LINES, text.count("\n", 0, _SAMPLE_CHARACTERS) + 1)]
    if "".join(lines).count('"') % 2:  # It is a stray one, or its cell goes on below the sample.
        last = max(i for i, line in enumerate(lines) if line.count('"') % 2)
        lines[last] = lines[last].replace('"', "\ufffd")
    delimiter = _delimiter(path, lines)
    tidy = [tidied(line + "\n", delimiter)[:-1] for line in lines]
    if delimiter == " ":
        tidy = [line.replace("\t", " ").strip() for line in tidy]
    rows = [row for row in rows_of(path, "\n".join(tidy), delimiter) if any(row[1])]
    rows = [row for row in rows if not is_divider(row[1])]
    typical = _typical(path, rows)
    first = _first_data([cells for _, cells in rows], typical)
    while first and _is_spoiled_data(rows[first - 1][1], typical):
        first -= 1
    header = _header(path, rows[:first], typical)
    header = header if any(header) else []
    above = rows[first - 1][1] if header and rows[first - 1][1][-1] != header[-1] else []
    check_decoded(header, lambda _: f"{path}, line {rows[first - 1][0]}")
    data = [row for row in rows[first:] if not is_comment(row[1]) and row[1] != header]
    width = _n_filled(header) or max(_n_filled(c) for _, c in data if len(c) == len(typical))
    sample = [row for row in data if len(row[1]) >= width]
    return Head(
        delimiter,
        header[:width] or [f"x{position}" for position in range(width)],
        bool(header),
        list(zip(*(cells[:width] for _, cells in sample), strict=True)) or [()] * width,
        [line for line, _ in sample],
        len(typical),
        rows[first][0],
        [cell * bool(_UNIT.fullmatch(cell)) for cell in above] + [""] * width,
    )


def tidied(text: str, delimiter: str) -> str:
    """The text with plain signs and spaces, and without a semicolon that only ends each row."""
    text = text.replace("\N{MINUS SIGN}", "-").replace("\xa0", " ")
    return text.replace(";\n", "\n") if delimiter != ";" and ";" in text else text


def is_divider(cells: list[str]) -> bool:
    """Whether a row is such as ``-,-,-`` or ``=====``, which loggers print between examples."""
    drawn = sum(bool(re.fullmatch(r"[-=*_~]+", cell)) for cell in cells[:8])
    return cells[0][:1] in "-=*_~" and 2 * drawn > len(cells[:8])


def is_comment(cells: list[str]) -> bool:
    """A spreadsheet's errors, such as ``#N/A`` and ``#DIV/0!``, begin as comments do."""
    return cells[0].startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", cells[0])


def _delimiter(path: Path, lines: list[str]) -> str:
    """The one that divides the last rows. A comma comes late, since it may be decimal."""
    last = [line.rstrip().removesuffix(";") for line in lines if re.search(r"\d", line)][-5:]
    for delimiter in sorted(DELIMITERS, key=lambda mark: mark == ","):
        rows = [cells for line in last for _, cells in rows_of(path, line, delimiter)]
        if 2 * sum(len(cells) > 1 for cells in rows) > len(rows):
            return delimiter
    return " " if last and all(" " in line.strip() for line in last[-2:]) else ";"


def _typical(path: Path, rows: list[_Row]) -> list[str]:
    """A late row of numbers, of the usual length."""
    last = [c for _, c in rows if any(map(_is_figure, c[-_WIDEST:] + c[:_WIDEST]))]
    last = [cells for cells in last if not is_comment(cells)][-10:]
    if not last:
        raise NoNumbers(f"{path} holds no rows of numbers.")
    counts = Counter(map(len, reversed(last)))
    usual = max(counts, key=lambda n: (counts[n], n))
    alike = [cells for cells in reversed(last) if len(cells) == usual]
    return max(alike[:3], key=lambda cells: sum(map(_is_figure, cells[:_WIDEST])))


def _is_figure(cell: str) -> bool:
    return is_number(cell) or is_meant_as_number(cell)


def _first_data(rows: list[list[str]], typical: list[str]) -> int:
    """A row that is mostly empty is a title, such as a year, if the headings come after it."""
    first, width = None, _n_filled(typical)
    for index, cells in enumerate(rows):
        if _is_data(cells, typical):
            first = index if first is None else first
            if cells is typical or 2 * sum(map(bool, cells)) > width:
                break
        elif _n_filled(cells) >= width:
            first = None
    return first or 0


def _is_data(cells: list[str], typical: list[str]) -> bool:
    """Whether a row has numbers where the typical row has."""
    if cells is typical or is_comment(cells):
        return cells is typical
    pairs = zip(cells[:_WIDEST], typical, strict=False)
    filled = [_is_figure(c) for c, other in pairs if _is_figure(other) and c.lower() not in MISSING]
    fits = 2 * sum(filled) > len(filled) and len(cells) >= _n_filled(typical) - 1
    return fits and not _is_numbered(cells, typical)


def _is_numbered(cells: list[str], typical: list[str]) -> bool:
    """Whether a row is headings that pandas or a spreadsheet numbered, above fractions."""
    numbers = [cell for cell in cells[:_WIDEST] if _is_figure(cell)]
    first = int(numbers[:1] == ["1"] and len(numbers) > 4)
    whole = all(cell.lstrip("-").isdecimal() for cell in typical[:_WIDEST] if _is_figure(cell))
    counting = [str(first + index) for index in range(len(numbers))]
    return not whole and len(numbers) > 1 and numbers == counting


def _is_spoiled_data(cells: list[str], typical: list[str]) -> bool:
    """Whether some cell has the shape of the data below it, so that the row must not be lost."""
    if len(cells) != len(typical) or is_comment(cells) or _is_numbered(cells, typical):
        return False
    return all(cell.lower() in MISSING for cell in cells) or any(
        (_is_figure(cell) and _is_figure(other) and cell != "0")
        or (len(cell) > 4 and cell[:4].isdigit() and cell[:4] == other[:4])
        for cell, other in zip(cells[:_WIDEST], typical, strict=False)
    )


def _header(path: Path, above: list[_Row], typical: list[str]) -> list[str]:
    """The row above the data, unless that is a title, a row of units or the end of a cut row."""
    if above and len(above[-1][1]) < len(typical) and all(map(is_number, above[-1][1])):
        warn(f"{path}, line {above[-1][0]}: the row is cut short, and is left out.")
        above = above[:-1]
    rows = [cells for _, cells in above]
    while len(rows) > 1 and _is_aside(rows[-1], typical, rows[:-1]):
        rows.pop()
    if not rows or (_is_note(rows[-1]) and _n_filled(rows[-1]) < _n_filled(typical)):
        return []
    if rows[-1][0] == "#" and len(rows[-1]) > len(typical):
        return rows[-1][1:]
    return [name.lstrip("# ") for name in rows[-1]]


def _is_aside(cells: list[str], typical: list[str], earlier: list[list[str]]) -> bool:
    """Whether a row stands between the headings and the data."""
    width = _n_filled(typical)
    if _is_note(cells) and _n_filled(cells) < width:
        return _n_filled(earlier[-1]) >= width
    units = sum(bool(_UNIT.fullmatch(cell)) or not cell for cell in cells)
    return _n_filled(earlier[-1]) >= width > 1 and 3 * units > 2 * len(cells)


def _is_note(cells: list[str]) -> bool:
    return cells[0].startswith("#") or not any(cells[1:])


def _n_filled(cells: list[str]) -> int:
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)
