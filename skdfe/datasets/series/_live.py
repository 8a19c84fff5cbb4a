"""Rows of readings as they arrive from a pipe or a serial port."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path

import numpy as np

from ...validation import warn
from ..text import (
    Table,
    are_numbers,
    encoding_of,
    is_comment,
    is_number,
    parse_readings,
    rows_of,
    tidied,
    without_thousands,
)
from ._clock import are_times, behaves_as_clock, clock_of, second_of_day
from ._cuts import LONGEST_DROPOUT
from ._roles import roles_of
from ._timing import LONG_STEP
from ._traces import Hints, numbered

_FIRST_ROWS = 10  # They show the delimiter, the headings and the clock.
_LEAST_HEAD = 16  # Bytes, which show the encoding.
_CELL = re.compile(r"[^\s,;|]*\w")
_LONGEST_LINE = 2**20


def live_rows(
    name: str, pieces: Iterable[bytes], hints: Hints, n_channels: int, rate: float
) -> Iterator[np.ndarray]:
    """Frames at the given rate, one array for each piece. A spoiled row counts as missing."""
    batches, first = _lines(name, iter(pieces), hints.encoding), list[str]()
    for batch in batches:
        first += batch
        if sum(bool(re.search(r"\d", line)) for line in first) > _FIRST_ROWS:
            break
    if not any(first):
        return
    table = Table(Path(name), ["\n".join([*first, ""])])
    columns, clock, unit = _columns(table, hints, n_channels)
    parser = _Parser(table, [*clock, *columns], hints.decimal)
    grid = _Grid(rate, unit) if unit else None
    for batch in chain([first[table.head.first_line - 1 :]], batches):
        rows = [row for row in map(parser.parse, batch) if row is not None]
        frames = [frame for row in rows for frame in grid.up_to(row[0], row[1:])] if grid else rows
        yield np.reshape(frames, (-1, n_channels))


def _lines(name: str, pieces: Iterator[bytes], encoding: str | None) -> Iterator[list[str]]:
    head = b""
    while len(head) < _LEAST_HEAD and (piece := next(pieces, b"")):
        head += piece
    decoder, rest = codecs.getincrementaldecoder(encoding_of(name, head, encoding))("replace"), ""
    last = ""
    for piece in chain([head], pieces):
        *lines, rest = re.split(r"\r\n?|\n", rest + decoder.decode(piece).replace("\ufeff", ""))
        if len(rest) > _LONGEST_LINE:
            raise ValueError(f"{name} is not rows of text. Send CSV.")
        yield lines
        last = next(filter(None, reversed(lines)), last)
    if len(_CELL.findall(rest)) >= len(_CELL.findall(last)):  # The pipe may close in mid-row.
        yield [rest]


def _columns(
    table: Table, hints: Hints, n_channels: int
) -> tuple[list[int], list[int], float | None]:
    """The channels' positions, the clock's if there is one, and its unit."""
    wanted, unnamed = hints.channels, not table.head.headed
    if wanted and unnamed != ({*wanted} <= {*numbered(max(n_channels, len(table.header)))}):
        wanted = wanted if {*wanted} <= {*table.header} else None  # Only one side has names.
    roles = roles_of(table, hints._replace(channels=wanted))
    clocks: dict[int, float | None] = {}
    for position, hint in sorted(roles.clocks.items(), key=lambda found: -found[1]):
        cells, time_unit = table.sample[position], hints.time_unit
        values = np.array([float(c.replace(",", ".")) for c in cells if is_number(c)])
        if are_times(cells):
            values, time_unit = np.array([*map(second_of_day, cells)]), "s"
            values = values[~np.isnan(values)]
        spare = position not in roles.channels or len(roles.channels) - len(clocks) > n_channels
        if spare and len(values) and behaves_as_clock(hint, values, np.zeros(len(values))):
            unit = clock_of(table.header[position], hint, values, time_unit).unit
            clocks[position] = (
                unit if (np.diff(values) > 0).all() and hints.time_column is not False else None
            )
    columns = [position for position in roles.channels if position not in clocks]
    if len(columns) != n_channels:
        raise ValueError(
            f"{table.path} has readings in the columns {[table.header[p] for p in columns]}, but "
            f"the model takes {n_channels}. Choose them, in order, with channels."
        )
    timed = [position for position, unit in clocks.items() if unit][:1]
    return columns, timed, clocks[timed[0]] if timed else None


class _Parser:
    def __init__(self, table: Table, positions: list[int], decimal: str | None) -> None:
        self.table, self.positions, self.decimal, self.warned = table, positions, decimal, False
        self.dated = are_times(table.sample[positions[0]])

    def parse(self, line: str) -> np.ndarray | None:
        """None for a line that is no row, such as a blank line or a message."""
        head = self.table.head
        line = tidied(line.strip(" ") + "\n", head.delimiter)
        line = " ".join(line.split()) if head.delimiter == " " else line
        with suppress(ValueError):
            cells = next((cells for _, cells in rows_of("", line, head.delimiter)), [])
            if (
                not any(cells)
                or is_comment(cells)
                or not any(are_numbers([cell]) for cell in cells)
            ):
                return None
            if len(cells) >= len(head.header) and not any(cells[len(head.header) :]):
                chosen = [cells[position] for position in self.positions]
                time = [second_of_day(chosen.pop(0))] if self.dated else []
                if self.decimal:
                    chosen = [without_thousands(cell, self.decimal) for cell in chosen]
                return np.append(time, parse_readings([c.replace(",", ".") for c in chosen], str))
        if not self.warned:
            warn(
                f"{self.table.path}: spoiled rows, such as {line.strip()[:60]!r}, count as missing."
            )
            self.warned = True
        return np.full(len(self.positions), np.nan)


class _Grid:
    """Resamples rows to an even rate. ``place`` is the last row's time, counted in frames."""

    def __init__(self, rate: float, unit: float) -> None:
        self.scale, self.longest = rate * unit, rate * LONGEST_DROPOUT
        self.last: tuple[float, np.ndarray] | None = None
        self.place, self.n_frames, self.step, self.lost = 0.0, 1, 1.0, False

    def up_to(self, time: float, row: np.ndarray) -> list[np.ndarray]:
        """The frames since the last row."""
        earlier, self.last = self.last, (time, row)
        if earlier is None:
            return [row]
        step = (time - earlier[0]) * self.scale
        # A clock that restarts or is misread says nothing of this step, nor of the next.
        was_lost, self.lost = self.lost, not 0 <= step <= self.longest
        step = self.step if self.lost or was_lost else step
        gap, start = step > LONG_STEP * max(1, self.step), self.place
        self.place, self.step = start + step, self.step if gap else step
        shares = (np.arange(self.n_frames, self.place + 1e-3) - start) / max(step, 1e-9)
        self.n_frames += len(shares)
        return [
            row
            if share > 0.999
            else row * np.nan
            if gap
            else earlier[1] + share * (row - earlier[1])
            for share in shares
        ]
