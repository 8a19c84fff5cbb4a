"""Cells that hold numbers, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Sequence
from statistics import median

import numpy as np

from ._decoding import is_number

MISSING = {"", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "?", "inf", "-inf"}

_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_OTHER_MARK = {".": ",", ",": "."}
_LEAP = 50  # 980 beside 1.020 is a leap of about 1,000 times, which true decimals do not make.


def are_numbers(cells: Sequence[str], test: Callable[[str], bool] = is_number) -> bool:
    """Whether most of the cells that are filled hold numbers."""
    filled = [cell for cell in cells if cell.lower() not in MISSING]
    return 2 * sum(map(test, filled)) > len(filled) or (not filled and any(cells))


def is_meant_as_number(cell: str) -> bool:
    """Also true of forms such as ``1,000.5`` and ``(2)``, which must be refused and not dropped."""
    return bool(re.fullmatch(r"[-+(]?[$€£]?\d[\d.,'\s]*[-)%€]?", cell)) or is_number(cell)


def proves_decimal_comma(cell: str) -> bool:
    return "," in cell and is_number(cell) and not _THOUSANDS[","].fullmatch(cell)


def decimal_mark(cells: Sequence[str], commas: bool, place: Callable[[int], str]) -> str | None:
    """A column's decimal mark, if it shows one. ``commas`` tells that the file favours commas."""
    marked = {mark: [cell for cell in cells if mark in cell] for mark in ",."}
    mark = max(marked, key=lambda mark: len(marked[mark]))
    if not marked[mark]:
        return None
    doubtful = marked[","] if all(marked.values()) else []
    if all(map(_THOUSANDS[mark].fullmatch, marked[mark])):
        whole = [abs(float(cell)) for cell in cells if mark not in cell and is_number(cell)]
        leading = median(abs(float(cell.partition(mark)[0])) for cell in marked[mark])
        if (mark == "," and not commas) or (whole and median(whole) > _LEAP * leading):
            doubtful = marked[mark]
    if doubtful:
        raise ValueError(
            f"{place(cells.index(doubtful[0]))}: {doubtful[0]!r} may have a decimal mark or a "
            "separator of thousands. Give the file's decimal mark, as decimal='.' or decimal=','."
        )
    return mark


def without_thousands(cell: str, decimal: str) -> str:
    separator, whole = _OTHER_MARK[decimal], cell.partition(decimal)[0]
    return cell.replace(separator, "") if _THOUSANDS[separator].fullmatch(whole) else cell


def parse_readings(cells: Sequence[str], mark: str = ".") -> tuple[np.ndarray, dict[int, str]]:
    """The cells as numbers, with NaN for those that are missing, and the fault of each other."""
    values, faults = np.full(len(cells), np.nan), {}
    for row, cell in enumerate(cells):
        number = cell.replace("\N{MINUS SIGN}", "-").strip()
        if is_number(number) and _OTHER_MARK[mark] not in number:
            values[row] = float(number.replace(",", "."))
        elif number.lower() not in MISSING:
            remedy = f"Write it as -1234{mark}5, or leave it empty."
            remedy += " If it separates thousands, give decimal." * is_number(number)
            faults[row] = f"{cell.strip()[:40]!r} is not a number like the others. {remedy}"
    return values, faults
