"""A table that is mostly numbers. We find its rows, and pandas parses them a block at a time."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ._arduino import plain_rows
from ._decoding import is_number
from ._heads import SAMPLE_LINES, head_of, is_comment, is_divider, tidied
from ._numbers import (
    MISSING,
    decimal_mark,
    is_meant_as_number,
    parse_readings,
    proves_decimal_comma,
    without_thousands,
)
from ._repairs import Repairs
from ._rows import rows_of

_PARSERS = 2  # Threads. More would only wait for the one that finds the rows.
_MOST_JOINED = 4
_SPOILED = "spoiled rows count as missing"
_MOST_SPOILED = {True: 0.2, False: 0.01, None: 0}  # Shares of the rows, by ``continuous``.
_SPELLED_MISSING = sorted({"NaN", *MISSING, *(cell.upper() for cell in MISSING)})


class Cells(NamedTuple):
    """A table's chosen columns, and each row's line in the file.

    ``numbers`` has the columns at ``positions``, and ``texts`` maps a position to a pandas Series.
    The numbers of a ``spoiled`` row are NaN. ``blanks`` and ``dividers`` are the lines that hold no
    data, and those that are drawn as ``-,-,-`` is.
    """

    path: Path
    positions: list[int]
    numbers: np.ndarray
    texts: dict[int, Any]
    lines: np.ndarray
    spoiled: np.ndarray
    blanks: list[int]
    dividers: list[int]

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"


class Table:
    """Its ``head`` is known at once, so that the caller can choose which columns to read."""

    def __init__(
        self, path: Path, blocks: Iterable[str], decimal: str | None, repairs: Repairs
    ) -> None:
        first = next(blocks := iter(blocks), "")
        rewritten, names, stamped = plain_rows(first.split("\n", SAMPLE_LINES)[:SAMPLE_LINES])
        head = head_of(path, first := rewritten(first))
        header = names + head.header[len(names) :]
        header[len(header) - stamped :] = ["time"] * stamped
        self.head = head._replace(header=header, headed=head.headed or bool(names))
        self.path, self.header, self.sample = path, header, head.sample
        *above, rest = first.split("\n", head.first_line - 1)
        self._blocks = chain([rest], map(rewritten, blocks))
        self._lengths_above = [len(line.encode()) for line in above]
        self._decimal, self._repairs, self._commas = decimal, repairs, head.delimiter == ";"
        self._blanks, self._dividers = list[int](), list[int]()
        self._plotted = tuple(name + mark for name in names for mark in ":=")
        self._faults: dict[int, str] = {}  # By line.
        self._marks: dict[int, str | None] = {}
        self._has_gaps, self._n_spoiled = False, 0

    def read(self, numbers: list[int], texts: list[int], continuous: bool | None) -> Cells:
        """All rows. More may be spoiled in a stream than among examples, and with None, none."""
        import pandas as pd

        jobs: list[Future] = []
        with ThreadPoolExecutor(_PARSERS) as pool:  # pandas releases Python's lock while it parses.
            for content, lines in self._rows(numbers):
                jobs.append(pool.submit(self._parsed, content, lines, numbers, texts))
                if len(jobs) > _PARSERS:
                    jobs[-1 - _PARSERS].result()  # So that few blocks wait in memory.
        values, words, places = zip(*(job.result() for job in jobs), strict=True)
        columns = {p: pd.concat([block[p] for block in words], ignore_index=True) for p in texts}
        most = _MOST_SPOILED[continuous] * len(lines := np.concatenate(places))
        return self._cells(numbers, np.concatenate(values), columns, lines, most)

    def blocks(self, numbers: list[int], texts: list[int]) -> Iterator[Cells]:
        """The rows of a stream as they come."""
        for content, lines in self._rows(numbers):
            most = _MOST_SPOILED[True] * max(lines[-1], SAMPLE_LINES)
            yield self._cells(numbers, *self._parsed(content, lines, numbers, texts), most)
            self._blanks, self._dividers = [], []

    def _cells(self, numbers: list[int], values: Any, texts: Any, lines: Any, most: float) -> Cells:
        faults, self._faults = self._faults, {}
        values[spoiled := np.isin(lines, list(faults))] = np.nan
        if faults:
            place, fault = f"{self.path}, line {min(faults)}", faults[min(faults)]
            self._n_spoiled += len(faults)
            if self._n_spoiled > most:
                raise ValueError(f"{place}: {fault}")
            self._repairs.note(_SPOILED, place, len(faults), f"In it, {fault}")
        breaks = self._blanks, self._dividers
        return Cells(self.path, numbers, values, texts, lines, spoiled, *breaks)

    def _placing(self, lines: Any) -> Callable[[int], str]:
        return lambda row: f"{self.path}, line {lines[row]}"

    def _rows(self, numbers: list[int]) -> Iterator[tuple[bytes, np.ndarray]]:
        """Blocks that hold nothing but rows of data, and the line of each row."""
        line, delimiter, found = self.head.first_line, self.head.delimiter, False
        if not self._decimal:
            self._commas |= any(proves_decimal_comma(c) for p in numbers for c in self.sample[p])
            place = self._placing(self.head.lines)
            self._marks = {p: decimal_mark(self.sample[p], self._commas, place) for p in numbers}
        for block in self._blocks:
            for _ in range(_MOST_JOINED):  # A quoted cell may go on in the next block.
                if '"' not in block or block.count('"') % 2 == 0:
                    break
                block += next(self._blocks, "")
            unfinished = not block.endswith("\n")
            content = tidied(block + "\n" * unfinished, delimiter).encode()
            ends, counts = _ends_and_counts(content, delimiter)
            lines, line = np.arange(line, line + len(ends)), line + len(ends)
            if counts is None:
                content, lines = self._requoted(content.decode(), lines[0])
                ends, counts = _ends_and_counts(content, delimiter)
            content, lines = self._only_data(content, ends, counts, lines, unfinished)
            if len(lines):
                yield content, lines
                found = True
        if not found:
            raise ValueError(f"{self.path} holds no rows of numbers.")

    def _requoted(self, text: str, first_line: int) -> tuple[bytes, np.ndarray]:
        """The rows with their quotes in pairs, and each on one line."""
        try:
            rows = list(rows_of(self.path, text, self.head.delimiter))
        except ValueError:  # A stray quote spoils only its own row.
            text = re.sub('.*".*', lambda found: _without_stray_quote(found[0]), text)
            rows = list(rows_of(self.path, text, self.head.delimiter))
        out = io.StringIO()
        writer = csv.writer(out, delimiter=self.head.delimiter, lineterminator="\n")
        writer.writerows([cell.replace("\n", " ") for cell in cells] for _, cells in rows)
        return out.getvalue().encode(), np.array([first_line - 1 + line for line, _ in rows])

    def _only_data(
        self, content: bytes, ends: np.ndarray, counts: Any, lines: np.ndarray, unfinished: bool
    ) -> tuple[bytes, np.ndarray]:
        """Nearly all lines are plainly data, and only the others are looked at one by one."""
        codes, starts = np.frombuffer(content, np.uint8), np.r_[0, ends[:-1] + 1]
        odd = (counts != self.head.n_cells) | (counts < len(self.header))
        odd |= np.isin(codes[starts], list(b"#=*_~"))
        if (~_are_digits(codes[starts]) & ~_are_digits(codes[ends - 1])).any():
            odd |= ~np.logical_or.reduceat(_are_digits(codes), starts)
        odd |= (codes[starts] == ord("-")) & (codes.take(starts + 1, mode="clip") < ord("."))
        if self.head.headed:  # The headings may be repeated.
            odd |= np.isin(ends - starts, self._lengths_above) & (codes[starts] > ord("9"))
        if self.head.n_cells > len(self.header):  # The cells after the last heading must be empty.
            tail = self.head.n_cells - len(self.header)
            for back in range(1, tail + 1):
                odd |= codes[ends - back] != ord(self.head.delimiter)
        keep, parts, done = np.ones(len(lines), bool), [], 0
        for row in np.flatnonzero(odd).tolist():
            text, last = content[starts[row] : ends[row]].decode(), row == len(odd) - 1
            if (mended := self._mended(text, int(lines[row]), unfinished and last)) != text:
                parts += [content[done : starts[row]], (mended + "\n").encode() if mended else b""]
                keep[row], done = bool(mended), ends[row] + 1
        return b"".join([*parts, content[done:]]), lines[keep]

    def _mended(self, text: str, line: int, unfinished: bool) -> str | None:
        """The line if it is a row, None if it is not, and a row of NaN if it is torn."""
        delimiter, width, place = self.head.delimiter, len(self.header), f"{self.path}, line {line}"
        plain = " ".join(text.split()) if delimiter == " " else text
        cells = next((cells for _, cells in rows_of(self.path, plain, delimiter)), [])
        if not any(cells) or cells[:width] == self.header or is_comment(cells):
            self._blanks.append(line)
        elif is_divider(cells):
            self._dividers.append(line)
        elif len(cells) >= width and not any(cells[width:]):
            return text
        elif not any(is_meant_as_number(c) or c.startswith(self._plotted) for c in cells):
            self._repairs.note("lines of text are left out", place, 1, f"It is {plain[:40]!r}.")
            self._blanks.append(line)
        elif width < len(cells) == self.head.n_cells and not any(map(is_number, cells[width:])):
            self._repairs.note("text in a last column without a heading is left out", place)
            return text
        elif unfinished and len(cells) < width and line > self.head.first_line:
            if not self._repairs.interrupted:
                self._repairs.note("a last row that is cut short is left out", place)
        else:
            self._faults[line] = (
                f"there are {len(cells)} cells for {width} columns. Give every row a cell for "
                "each, and put quotes around a decimal comma."
            )
            return delimiter.join(["nan"] * max(width, self.head.n_cells))
        return None

    def _parsed(
        self, content: bytes, lines: np.ndarray, numbers: list[int], texts: list[int]
    ) -> tuple[np.ndarray, dict[int, Any], np.ndarray]:
        """The numbers, texts and lines. A column that pandas cannot convert is read by the cell."""
        # pandas is quickest if it finds the strings by itself, but a label 007 must stay as it is.
        keys = {p: object for p in texts if any(map(is_number, self.sample[p]))}
        as_typed = {"dtype": object, "na_filter": False}
        marks = {self._decimal, *self._marks.values()} - {None}
        options = {"dtype": keys or None, "decimal": "," if marks == {","} else "."}
        frame = self._frame(content, numbers + texts, self._missing(numbers) | options)
        if _unconverted(frame, numbers) and not self._has_gaps:
            self._has_gaps = True
            frame = self._frame(content, numbers + texts, self._missing(numbers) | options)
        if hard := numbers if len(marks) > 1 else _unconverted(frame, numbers):
            cells = self._frame(content, hard, as_typed)
            frame[hard] = np.column_stack([self._numbers(p, cells[p], lines) for p in hard])
        values = frame[numbers].to_numpy(float, copy=True)
        values[np.isinf(values)] = np.nan
        converted = [p for p in texts if p not in keys and not isinstance(frame[p].iloc[0], str)]
        if converted:
            frame[converted] = self._frame(content, converted, as_typed)[converted]
        return values, {position: frame[position] for position in texts}, lines

    def _missing(self, numbers: list[int]) -> dict[str, Any]:
        """Looking for missing values takes a third of the time, so it waits until one is met."""
        if not self._has_gaps:
            return {"na_filter": False}
        return {"na_values": dict.fromkeys(numbers, _SPELLED_MISSING), "keep_default_na": False}

    def _frame(self, content: bytes, columns: list[int], options: dict[str, Any]) -> Any:
        import pandas as pd

        try:
            return pd.read_csv(
                io.BytesIO(content),
                sep=r"\s+" if self.head.delimiter == " " else self.head.delimiter,
                header=None,
                usecols=sorted({*columns}) or [0],
                skipinitialspace=b" " in content,
                low_memory=False,
                **options,
            )
        except (ValueError, OverflowError) as error:
            raise ValueError(
                f"{self.path} cannot be parsed ({str(error).strip()}). Check its quotes."
            ) from None

    def _numbers(self, position: int, typed: Any, lines: np.ndarray) -> np.ndarray:
        cells = [cell.strip() for cell in typed.tolist()]
        if self._decimal:
            cells = [without_thousands(cell, self._decimal) for cell in cells]
        elif not self._marks[position]:
            figures = [cell if is_meant_as_number(cell) else "" for cell in cells]
            self._marks[position] = decimal_mark(figures, self._commas, self._placing(lines))
        values, faults = parse_readings(cells, self._decimal or self._marks[position] or ".")
        if any(self.sample[position]) or not np.isnan(values).all():  # Or else it holds remarks.
            self._faults.update({int(lines[row]): fault for row, fault in faults.items()})
        return values


def _without_stray_quote(line: str) -> str:
    return line.replace('"', "\ufffd") if line.count('"') % 2 else line


def _are_digits(codes: np.ndarray) -> np.ndarray:
    return codes - ord("0") < 10  # Smaller codes wrap around.


def _unconverted(frame: Any, numbers: list[int]) -> list[int]:
    kinds = dict(zip(frame.columns, frame.dtypes, strict=True))
    return [position for position in numbers if kinds[position].kind not in "fiu"]


def _ends_and_counts(content: bytes, delimiter: str) -> tuple[np.ndarray, np.ndarray | None]:
    """Where each line ends and how many cells it has, or None if a line's quotes do not pair."""
    codes = np.frombuffer(content, np.uint8)
    ends, spaced = np.flatnonzero(codes == ord("\n")), delimiter == " "
    borders = codes > ord(" ") if spaced else codes == ord(delimiter)
    quoted = np.logical_xor.accumulate(codes == ord('"')) if b'"' in content else None
    if quoted is not None and quoted[ends].any():
        return ends, None
    if quoted is not None:
        borders = borders | quoted if spaced else borders & ~quoted
    if spaced:  # A cell begins wherever white space ends.
        borders[1:] &= ~borders[:-1]
    starts = np.r_[0, ends[:-1] + 1]
    narrow = np.uint8 if (ends - starts).max() < 256 else np.int32
    n_borders = np.add.reduceat(borders.view(np.uint8), starts, dtype=narrow)
    return ends, n_borders.astype(int) + (not spaced)
