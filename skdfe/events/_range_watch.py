"""Noticing a stream whose readings are in other units than those of training."""

from collections.abc import Sequence

import numpy as np

from ..validation import warn

_PERCENTILES = 0.1, 99.9  # Glitches do not widen the usual range.
_SECONDS, _SHARE = 10, 0.95  # A channel must be outside its range for this share of so long.


def usual_ranges(streams: Sequence[np.ndarray]) -> np.ndarray:
    """The (2, n_channels) lowest and highest usual readings of streams without missing ones."""
    return np.percentile(np.concatenate(streams), _PERCENTILES, axis=0)


class RangeWatch:
    """Warns once if a channel stays outside its range, since no event would then be found."""

    def __init__(self, ranges: np.ndarray, rate: float, columns: Sequence[str]) -> None:
        self._ranges, self._columns = ranges, columns
        self._size = max(20, round(_SECONDS * rate))
        self._n_outside, self._n_rows, self._warned = np.zeros(ranges.shape[1]), 0, False

    def add(self, rows: np.ndarray) -> None:
        low, high = self._ranges
        while len(rows) and not self._warned:
            room = self._size - self._n_rows
            part, rows = rows[:room], rows[room:]
            self._n_outside += ((part < low) | (part > high)).sum(axis=0)
            self._n_rows += len(part)
            if self._n_rows == self._size:
                self._end_stretch()

    def _end_stretch(self) -> None:
        worst = int(self._n_outside.argmax())
        self._warned = self._n_outside[worst] / self._size >= _SHARE
        self._n_outside[:], self._n_rows = 0, 0
        if self._warned:
            name = f"The column {self._columns[worst]!r}" if self._columns else f"Channel {worst}"
            low, high = self._ranges[:, worst]
            warn(
                f"{name} stays outside its range in training, which was {low:.3g} to {high:.3g}, "
                "so events may be missed. Check the units and the order of the channels."
            )
