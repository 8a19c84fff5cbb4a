"""A table that is mostly numbers. We find its rows, and pandas parses them a block at a time."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...validation import warn
from ._decoding import is_number
from ._heads import head_of, is_comment, is_divider, tidied
from ._numbers import (
    MISSING,
    decimal_mark,
    is_meant_as_number,
    parse_readings,
    proves_decimal_comma,
    without_thousands,
)
from ._rows import rows_of

_PARSERS = 2  # Threads. More would only wait for the one that finds the rows.
_MOST_JOINED = 4
_SPELLED_MISSING = sorted({"NaN", *MISSING, *(cell.upper() for cell in MISSING)})


class Cells(NamedTuple):
    """A table's chosen columns, and each row's line in the file.

    ``texts`` maps a column's position to a pandas Series. ``blanks`` and ``dividers`` are the
    lines that hold no data, and those that are drawn as ``-,-,-`` is.
    """

    path: Path
    numbers: np.ndarray
    texts: dict[int, Any]
    lines: np.ndarray
    blanks: list[int]
    dividers: list[int]

    def place(self, row: int) -> str:
        return f"{self.path}, line {self.lines[row]}"


class Table:
    """Its ``head`` is known at once, so that the caller can choose which columns to ``read``."""

    def __init__(self, path: Path, blocks: Iterable[str], decimal: str | None = None) -> None:
        blocks = iter(blocks)
        first = next(blocks, "")
        self.path, self.head, self.decimal = path, head_of(path, first), decimal
        self.header, self.sample = self.head.header, self.head.sample
        *above, rest = first.split("\n", self.head.first_line - 1)
        self._blocks = chain([rest], blocks)
        self._lengths_above = [len(line.encode()) for line in above]
        self._blanks: list[int] = []
        self._dividers: list[int] = []
        self._marks: dict[int, str | None] = {}
        self._has_gaps = False
        self._commas = self.head.delimiter == ";"

    def read(self, numbers: list[int], texts: list[int]) -> Cells:
        import pandas as pd

        if not self.decimal:
            self._commas |= any(
                map(proves_decimal_comma, chain(*(self.sample[p] for p in numbers)))
            )
            place = self._placing(self.head.lines)
            self._marks = {p: decimal_mark(self.sample[p], self._commas, place) for p in numbers}
        jobs: list[tuple[Future, np.ndarray]] = []
        with ThreadPoolExecutor(_PARSERS) as pool:  # pandas releases Python's lock while it parses.
            for content, lines in self._rows():
                jobs.append((pool.submit(self._parsed, content, lines, numbers, texts), lines))
                if len(jobs) > _PARSERS:
                    jobs[-1 - _PARSERS][0].result()  # So that few blocks wait in memory.
        parts = [(*job.result(), lines) for job, lines in jobs]
        if not parts:
            raise ValueError(f"{self.path} holds no rows of numbers.")
        values, words, places = zip(*parts, strict=True)
        columns = {p: pd.concat([block[p] for block in words], ignore_index=True) for p in texts}
        found = np.concatenate(values), columns, np.concatenate(places)
        return Cells(self.path, *found, self._blanks, self._dividers)

    def _placing(self, lines: Any) -> Callable[[int], str]:
        return lambda row: f"{self.path}, line {lines[row]}"

    def _rows(self) -> Iterator[tuple[bytes, np.ndarray]]:
        """Blocks that hold nothing but rows of data, and the line of each row."""
        line, delimiter = self.head.first_line, self.head.delimiter
        for block in self._blocks:
            for _ in range(_MOST_JOINED):  # A quoted cell may go on in the next block.
                if '"' not in block or block.count('"') % 2 == 0:
                    break
                block += next(self._blocks, "")
            unfinished = not block.endswith("\n")
            content = tidied(block + "\n" * unfinished, delimiter).encode()
            ends, counts = _ends_and_counts(content, delimiter)
            lines = np.arange(line, line + len(ends), dtype=np.int32)
            line += len(ends)
            if counts is None:
                content, lines = self._requoted(content.decode(), lines[0])
                ends, counts = _ends_and_counts(content, delimiter)
            content, lines = self._only_data(content, ends, counts, lines, unfinished)
            if len(lines):
                yield content, lines

    def _requoted(self, text: str, first_line: int) -> tuple[bytes, np.ndarray]:
        """The rows with their quotes in pairs, and each on one line."""
        above = "\n" * (first_line - 1)
        rows = list(rows_of(self.path, above + text, self.head.delimiter))[len(above) :]
        writer = csv.writer(
            out := io.StringIO(), delimiter=self.head.delimiter, lineterminator="\n"
        )
        writer.writerows([cell.replace("\n", " ") for cell in cells] for _, cells in rows)
        return out.getvalue().encode(), np.array([line for line, _ in rows])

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
        keep = np.ones(len(lines), bool)
        for row in np.flatnonzero(odd):
            text, last = (
                content[starts[row] : ends[row]].decode(),
                unfinished and row == len(odd) - 1,
            )
            keep[row] = self._is_data(text, int(lines[row]), last)
        if keep.all():
            return content, lines
        return codes[np.repeat(keep, ends - starts + 1)].tobytes(), lines[keep]

    def _is_data(self, text: str, line: int, unfinished: bool) -> bool:
        delimiter, width, place = self.head.delimiter, len(self.header), f"{self.path}, line {line}"
        text = " ".join(text.split()) if delimiter == " " else text
        cells = next((cells for _, cells in rows_of(self.path, text, delimiter)), [])
        if not any(cells) or cells[:width] == self.header or is_comment(cells):
            self._blanks.append(line)
        elif is_divider(cells):
            self._dividers.append(line)
        elif len(cells) >= width and not any(cells[width:]):
            return True
        elif len(cells) == 1 and not is_meant_as_number(cells[0]) and delimiter not in text:
            if not self._blanks:
                warn(f"{place}: lines of text, such as {cells[0][:40]!r}, are left out.")
            self._blanks.append(line)
        elif unfinished and len(cells) < width and line > self.head.first_line:
            warn(f"{place}: the last row is cut short, and is left out.")
        else:
            raise ValueError(
                f"{place}: there are {len(cells)} cells for {width} columns. Give every row a cell "
                "for each, and put quotes around a decimal comma."
            )
        return False

    def _parsed(
        self, content: bytes, lines: np.ndarray, numbers: list[int], texts: list[int]
    ) -> tuple[np.ndarray, dict[int, Any]]:
        """The numbers and the texts. A column that pandas cannot convert is read cell by cell."""
        # pandas is quickest if it finds the strings by itself, but a label 007 must stay as it is.
        keys = {p: object for p in texts if any(map(is_number, self.sample[p]))}
        as_typed = {"dtype": object, "na_filter": False}
        marks = {self.decimal, *self._marks.values()} - {None}
        options = {"dtype": keys or None, "decimal": "," if marks == {","} else "."}
        frame = self._frame(content, numbers + texts, self._missing(numbers) | options)
        if _unconverted(frame, numbers) and not self._has_gaps:
            self._has_gaps = True
            frame = self._frame(content, numbers + texts, self._missing(numbers) | options)
        if hard := numbers if len(marks) > 1 else _unconverted(frame, numbers):
            cells = self._frame(content, hard, as_typed)
            frame[hard] = np.column_stack(
                [self._numbers(p, cells[p].tolist(), self._placing(lines)) for p in hard]
            )
        values = frame[numbers].to_numpy(float, copy=True)
        values[np.isinf(values)] = np.nan
        if converted := [
            p for p in texts if p not in keys and not isinstance(frame[p].iloc[0], str)
        ]:
            frame[converted] = self._frame(content, converted, as_typed)[converted]
        return values, {position: frame[position] for position in texts}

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

    def _numbers(self, position: int, cells: list[str], place: Callable[[int], str]) -> np.ndarray:
        cells = [cell.strip() for cell in cells]
        if self.decimal:
            cells = [without_thousands(cell, self.decimal) for cell in cells]
        elif not self._marks[position]:
            self._marks[position] = decimal_mark(cells, self._commas, place)
        return parse_readings(cells, place, self.decimal or self._marks[position] or ".")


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
    return ends, np.add.reduceat(borders.view(np.uint8), starts, dtype=narrow).astype(int) + (
        not spaced
    )
