"""Running statistics of a stream's channels, over a few stretches around each hop."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._stage import ReceptiveField, Stage

Stretches = Sequence[tuple[int, int]]


@dataclass(frozen=True)
class PoolStage(Stage):
    """Each ``hop`` of rows to one cell, of shape (2 + n_lags, n_channels).

    A cell holds the mean, the variance, and the mean absolute change over each of the ``lags``.
    """

    hop: int
    lags: Sequence[int]

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(max(self.lags, default=0), hop=self.hop)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        before, shape = max(self.lags, default=0), (-1, self.hop, rows.shape[1])
        own = rows[before:].reshape(shape)
        changes = [np.abs(own - rows[before - lag : -lag].reshape(shape)) for lag in self.lags]
        parts = [own.mean(axis=1), own.var(axis=1), *(change.mean(axis=1) for change in changes)]
        return np.stack(parts, axis=1)


@dataclass(frozen=True)
class SummariesStage(Stage):
    """From cells to the means, the log-variances and the log-changes over stretches of them.

    A stretch ``(first, stop)`` counts cells from the present one. The first of ``means`` is kept
    as it is, and the others are taken relative to it. ``floor`` is the least deviation or change.
    """

    means: Stretches
    deviations: Stretches
    changes: Stretches
    floor: float

    def receptive_field(self) -> ReceptiveField:
        firsts, stops = zip(*self.means, *self.deviations, *self.changes, strict=True)
        return ReceptiveField(max(0, -min(firsts)), max(0, max(stops) - 1))

    def apply(self, rows: np.ndarray) -> np.ndarray:
        before, after, *_ = self.receptive_field()
        return self.at(rows, np.arange(before, len(rows) - after))

    def at(self, cells: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The summaries at the chosen cells. The first and last cells repeat beyond the ends."""
        before, after, *_ = self.receptive_field()
        totals = cells.take(np.arange(-before - 1, len(cells) + after), 0, mode="clip")
        totals[:, 1] += totals[:, 0] ** 2
        totals = totals.cumsum(axis=0)

        def mean(kinds: int | slice, stretch: tuple[int, int]) -> np.ndarray:
            first, stop = (totals[rows + (before + border), kinds] for border in stretch)
            return (stop - first).reshape(len(rows), -1) / (stretch[1] - stretch[0])

        level = mean(0, self.means[0])
        parts = [level, *(mean(0, stretch) - level for stretch in self.means[1:])]
        parts += [np.log(mean(1, s) - mean(0, s) ** 2 + self.floor**2) for s in self.deviations]
        parts += [np.log(mean(slice(2, None), stretch) + self.floor) for stretch in self.changes]
        return np.hstack(parts)
