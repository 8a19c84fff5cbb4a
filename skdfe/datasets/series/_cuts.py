"""Where a table without ids divides. Each function flags the steps from one row to the next."""

import numpy as np

from ...validation import warn
from ..text import Cells
from ._clock import Clock
from ._timing import jumps_in, usual_step

_LEAST_ROWS = 4  # Of a block that is an example.
LONGEST_DROPOUT = 60  # Seconds. A shorter gap in a stream becomes missing readings.
_PAUSE = 3  # Times the usual step: the time between two takes is at least so long.


def cuts_at_breaks(cells: Cells, times: np.ndarray | None, blank_lines: str) -> np.ndarray:
    """Drawn lines always divide. Blank lines do if the times or the blocks' lengths bear it out."""
    lines = cells.lines
    if blank_lines == "ignore":
        return np.zeros(len(lines) - 1, bool)
    drawn, blank = (
        np.diff(np.searchsorted(found, lines)) > 0 for found in (cells.dividers, cells.blanks)
    )
    if blank_lines == "split" or not blank.any():
        return drawn | blank
    if drawn.any():
        return drawn
    if times is not None and (steps := np.diff(times)).any():
        paused = (steps < 0) | (steps > _PAUSE * usual_step(steps[~blank]))
        return (
            blank & paused
            if 2 * paused[blank].sum() > blank.sum() and 10 * paused[~blank].sum() < (~blank).sum()
            else drawn
        )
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


def cuts_in_stream(clock: Clock) -> np.ndarray:
    """Where the time breaks off for long or starts again, unless the rows are shuffled."""
    steps = np.diff(clock.values)
    if np.sum(steps < 0) > 0.2 * len(steps):
        return np.zeros(len(steps), bool)
    return (jumps_in(steps) & (steps * (clock.unit or 0) > LONGEST_DROPOUT)) | (
        steps < -_PAUSE * usual_step(steps)
    )
