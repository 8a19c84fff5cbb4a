"""Linear operations on frames and their neighbours."""

from dataclasses import dataclass

import numpy as np

from ._stage import ReceptiveField, Stage


@dataclass(frozen=True)
class AffineStage(Stage):
    """``matrix @ clip((row - center) / scale, -limit, limit)``. Any part may be left out."""

    center: np.ndarray | None = None
    scale: np.ndarray | None = None
    limit: float | None = None
    matrix: np.ndarray | None = None

    def apply(self, rows: np.ndarray) -> np.ndarray:
        rows = rows if self.center is None else rows - self.center
        rows = rows if self.scale is None else rows / self.scale
        rows = rows if self.limit is None else rows.clip(-self.limit, self.limit)
        return rows if self.matrix is None else rows @ self.matrix.T


@dataclass(frozen=True)
class DeltasStage(Stage):
    """A row holds ``order`` equal parts, and the slope of the last one is appended.

    ``taps[k - 1]`` weights the difference between the rows k later and k earlier.
    """

    taps: np.ndarray
    order: int = 1

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(len(self.taps), len(self.taps))

    def apply(self, rows: np.ndarray) -> np.ndarray:
        width, part = len(self.taps), rows[:, -rows.shape[1] // self.order :]
        n = len(rows) - 2 * width
        slopes = np.zeros((n, part.shape[1]))
        for lag, tap in enumerate(self.taps, 1):
            slopes += tap * (part[width + lag :][:n] - part[width - lag :][:n])
        return np.concatenate([rows[width:-width], slopes], axis=1)


@dataclass(frozen=True)
class SpliceStage(Stage):
    """Each row and ``context`` on each side, ``stride`` apart, side by side in order of time."""

    context: int
    stride: int = 1

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(self.context * self.stride, self.context * self.stride)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        lags = self.stride * np.arange(2 * self.context + 1)
        firsts = np.arange(len(rows) - lags[-1])
        return rows[firsts[:, None] + lags].reshape(len(firsts), -1)
