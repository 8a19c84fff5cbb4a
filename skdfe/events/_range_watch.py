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
        self._outside, self._warned = np.zeros((0, ranges.shape[1]), bool), False

    def add(self, rows: np.ndarray) -> None:
        if self._warned:
            return
        outside = np.vstack([self._outside, (rows < self._ranges[0]) | (rows > self._ranges[1])])
        whole, self._outside = np.split(outside, [len(outside) // self._size * self._size])
        shares = whole.reshape(-1, self._size, outside.shape[1]).mean(axis=1)
        if (shares >= _SHARE).any():
            self._warned, worst = True, int(shares.max(axis=0).argmax())
            name = f"The column {self._columns[worst]!r}" if self._columns else f"Channel {worst}"
            low, high = self._ranges[:, worst]
            warn(
                f"{name} stays outside its range in training, which was {low:.3g} to {high:.3g}, "
                "so events may be missed. Check the units and the order of the channels."
            )
