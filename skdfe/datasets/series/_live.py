"""Rows of readings as they arrive from a pipe or a serial port, by the reader of files."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..text import SAMPLE_LINES, Table, live_text
from ._clock import Clock
from ._resampling import Resampler
from ._roles import roles_of
from ._time_columns import clock_and_channels, is_shuffled, seconds_of, values_of
from ._traces import Hints

_FIRST_SECONDS, _LEAST_ROWS = 2, 20  # They show the delimiter, the headings and the clock.


def live_rows(
    name: str,
    pieces: Iterable[bytes],
    hints: Hints,
    n_channels: int,
    rate: float,
    resets: list[tuple[float, float]] | None = None,
) -> Iterator[np.ndarray]:
    """The frames that the same bytes give in a file. ``resets`` is filled as a ``Trace``'s is."""

    def note(repair: str, row: Any, count: int) -> None:  # A row's last cell is its line.
        hints.repairs.note(repair, f"{name}, line {row[-1]:.0f}", count)

    hints, blocks = replace(hints, n_inputs=n_channels), live_text(name, pieces, hints.encoding)
    if not (top := _top(blocks, max(_LEAST_ROWS, _FIRST_SECONDS * rate))).strip():
        return
    table = Table(Path(name), chain([top], blocks), hints.decimal, hints.repairs)
    if (roles := roles_of(table, hints)).keys["sensor"]:
        raise ValueError(f"{name} mixes the rows of several sensors. Save it, and name the file.")
    first = next(parts := table.blocks(roles.numbers, roles.texts))
    rows, owners = np.arange(len(first.lines)), np.zeros(len(first.lines), int)
    column, channels = clock_and_channels(table, first, roles, rows, owners, hints)
    places = [roles.numbers.index(position) for position in channels]
    if column and column.unit and is_shuffled(column.values, owners, least=4).any():
        raise ValueError(f"{name}: the rows are not in order of time. Save them as a file.")
    if column and column.unit and np.nanmax(column.values) > np.nanmin(column.values):
        clock = Clock(note, column.position in first.texts, resets)
        resampler = Resampler(name, [table.header[position] for position in channels], rate)
        for cells in chain([first], parts):
            column = column._replace(values=values_of(cells, column.position))
            stamps = seconds_of(cells, column, slice(None), hints.repairs)
            rows = np.c_[cells.numbers[:, places], cells.lines]
            times, rows = clock.push(stamps, rows, last=False)
            yield resampler.push(times, rows[:, :-1], last=False)
        times, rows = clock.push(times[:0], rows[:0], last=True)
        yield resampler.push(times, rows[:, :-1], last=True)
    else:
        yield from (cells.numbers[:, places] for cells in chain([first], parts))
    hints.repairs.report()


def _top(blocks: Iterator[str], n_rows: float) -> str:
    """The text up to so many rows, or up to where a file's first rows would have had to begin."""
    top, n_lines, n_found = [], 0, 0
    for block in blocks:
        top.append(block)
        n_lines += block.count("\n")
        n_found += sum(bool(re.search(r"\d([,;|\t]| ?$)", line)) for line in block.split("\n"))
        if n_found >= n_rows or n_lines >= n_rows + SAMPLE_LINES:
            break
    return "".join(top)
