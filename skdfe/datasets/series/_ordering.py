"""A table's rows in order: which belong together, and the time of each."""

from typing import Any, NamedTuple

import numpy as np

from ...validation import warn
from ..text import Cells
from ._clock import PAUSE, RESTART, SHARED, Clock
from ._resampling import jumps_in, usual_step
from ._time_columns import TimeColumn, is_shuffled, seconds_of, starts_again
from ._traces import Hints

_LEAST_ROWS = 4  # Of a block that is an example.
_PAUSE = 3  # Times the usual step: the time between two takes is at least so long.


class Order(NamedTuple):
    """Row numbers, with the example and the time of each. ``resets`` go by an example's start."""

    rows: np.ndarray
    owners: np.ndarray
    times: Any
    resets: dict[int, list] = {}  # noqa: RUF012


def by_time(cells: Cells, order: Order, column: TimeColumn, hints: Hints, labelled: bool) -> Order:
    """With true times. A stream with labels divides where its time breaks off or starts again."""
    rows, owners = order.rows.copy(), order.owners
    times = seconds_of(cells, column._replace(values=order.times), rows, hints.repairs)
    if not (np.diff(times)[np.diff(owners) == 0] >= 0).all():
        _sort_shuffled(cells, rows, owners, times)
    cuts, resets = [], dict[int, list]()

    def note(repair: str, row: int, count: int) -> None:
        if repair == RESTART and not hints.continuous:
            raise starts_again(cells.place(row))
        if repair in (PAUSE, SHARED) and not column.unit:  # A counter has neither.
            return
        if repair in (RESTART, PAUSE) and labelled and hints.continuous:
            cuts.append(row)
        elif repair != PAUSE or hints.continuous:
            hints.repairs.note(repair, cells.place(row), count)

    for part in _uneven(times, owners):
        clock = Clock(note, column.position in cells.texts, resets.setdefault(part.start, []))
        times[part], rows[part] = clock.push(times[part], rows[part], last=True)
    if cuts:
        owners = np.cumsum(np.isin(rows, cuts) | (np.diff(owners, prepend=owners[0]) != 0))
    even = not hints.continuous and not (hints.frame_rate and column.unit) and len(times) > 3
    if even and (jumps := jumps_in(np.diff(times) * (np.diff(owners) == 0))).any():
        warn(
            f"{cells.place(rows[jumps.argmax() + 1])}: the time jumps, but rows are taken as "
            "evenly spaced. Give frame_rate to resample them, or split the sequence there."
        )
    return Order(rows, owners, times if column.unit else None, resets)


def _sort_shuffled(cells: Cells, rows: np.ndarray, owners: np.ndarray, times: np.ndarray) -> None:
    """Sorting must not deal two takes into each other, whose times would repeat or alternate."""
    if not (shuffled := is_shuffled(times, owners)).any():
        return
    order, inner = np.lexsort((np.where(shuffled[owners], times, 0), owners)), np.diff(owners) == 0

    def count(steps: np.ndarray) -> np.ndarray:
        return np.bincount(owners[1:], steps & inner, len(shuffled))

    backward = (np.diff(times) < 0) & inner
    repeated = count(np.diff(times[order]) == 0) > 0.1 * np.bincount(owners)
    alternating = count(np.diff(order) != 1) > 4 * count(backward) + 2
    if (wrong := backward & (shuffled & (repeated | alternating))[owners[1:]]).any():
        raise starts_again(cells.place(rows[wrong.argmax() + 1]))
    rows[:], times[:] = rows[order], times[order]


def _uneven(times: np.ndarray, owners: np.ndarray) -> list[slice]:
    """The examples whose steps differ so much that the clock may have something to mend."""
    bounds = np.r_[np.flatnonzero(np.diff(owners, prepend=-1)), len(times)]
    steps, sizes = np.diff(times, append=times[-1]), np.diff(bounds)
    steps[bounds[1:] - 1] = steps[bounds[:-1]]  # The step to the next example does not count.
    least, most = (pick.reduceat(steps, bounds[:-1]) for pick in (np.minimum, np.maximum))
    uneven = (~(most < 4 * least) & (sizes > 1)) | np.isnan(times[bounds[:-1]])
    return [slice(*bounds[index : index + 2].tolist()) for index in np.flatnonzero(uneven)]


def by_block(cells: Cells, order: Order, blank_lines: str) -> tuple[Order, int]:
    """The order once blank and drawn lines have divided the rows, and the number of blocks."""
    if blank_lines == "ignore" or not (cells.blanks or cells.dividers):
        return order, 1
    as_written = np.argsort(order.rows)
    times = None if order.times is None else order.times[as_written]
    blocks = np.r_[0, np.cumsum(_cuts_at_breaks(cells, times, blank_lines))]
    owners = np.unique(blocks * len(blocks) + order.owners[as_written], return_inverse=True)[1]
    rows = np.argsort(owners, kind="stable")
    return Order(rows, owners[rows], None if times is None else times[rows]), blocks[-1] + 1


def _cuts_at_breaks(cells: Cells, times: np.ndarray | None, blank_lines: str) -> np.ndarray:
    """Drawn lines always divide. Blank lines do if the times or the blocks' lengths bear it out."""
    lines = cells.lines
    drawn, blank = (np.diff(np.searchsorted(x, lines)) > 0 for x in (cells.dividers, cells.blanks))
    if blank_lines == "split" or not blank.any():
        return drawn | blank
    if drawn.any():
        return drawn
    if times is not None and (steps := np.diff(times)).any():
        paused = (steps < 0) | (steps > _PAUSE * usual_step(steps[~blank]))
        borne_out = paused[blank].mean() > 0.5 and 10 * paused[~blank].sum() < (~blank).sum()
        return blank & paused if borne_out else drawn
    sizes = np.diff(np.flatnonzero(np.r_[True, blank, True]))
    if np.median(sizes) < _LEAST_ROWS or (len(sizes) == 2 and sizes.min() < _LEAST_ROWS):
        return drawn
    closed = cells.blanks[-1] > lines.max()  # A logger prints a blank line after every take.
    if len(sizes) > 2 or (closed and sizes[0] == sizes[1]):
        if np.ptp(sizes[:-1]) > 0:
            warn(
                f"{cells.path}: each block of rows between blank lines is taken as an example. If "
                "they are one, give blank_lines='ignore'."
            )
        return blank
    warn(
        f"{cells.place(int(blank.argmax()) + 1)}: the rows go on after a blank line, and are "
        "taken as one example. If they are two, give blank_lines='split'."
    )
    return drawn
