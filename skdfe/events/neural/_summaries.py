"""Running statistics of a stream's channels, over a few stretches around each moment."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator

from ..._numerics import mean_and_scale
from .._stages import Reach

Stretches = Sequence[tuple[int, int]]

_FEW_CHANNELS = 12  # So few are only standardised: each has a meaning of its own.
_CONTRAST_SHARE = 0.25  # Of the components: those chosen by the classes, and not by variance.
_WILD = 30.0  # Standard deviations, at which a reading is clipped.
_FLOOR = 0.01  # Of a deviation or a change, in standard deviations, before its logarithm.


class Summaries(BaseEstimator):
    """Each hop of frames to the means, deviations and changes of the channels around it.

    A stretch ``(first, stop)`` counts hops from the present one. The first of ``means`` is kept
    as it is, and the others are taken relative to it. Many channels are first reduced to
    ``n_components``.
    """

    def __init__(
        self,
        means: Stretches = ((0, 1),),
        deviations: Stretches = (),
        changes: Stretches = (),
        n_components: int = 32,
    ) -> None:
        self.means = means
        self.deviations = deviations
        self.changes = changes
        self.n_components = n_components

    def fit(self, frames: np.ndarray, units: np.ndarray, hop: int) -> Self:
        """Learn the reduction from frames and their classes."""
        self.hop_, (self.mean_, scale) = hop, mean_and_scale(frames)
        low, high = np.percentile(frames, [0.1, 99.9], axis=0)
        if (usual := (high > low) & (high - low < scale)).any():  # Glitches set those scales.
            clipped = mean_and_scale(np.clip(frames, low, high))
            self.mean_, scale = np.where(usual, clipped, (self.mean_, scale))
        self.scale_, self.components_ = scale, np.eye(len(scale))
        if len(scale) > _FEW_CHANNELS:
            self.components_ = _reduction(self.channels(frames), units, self.n_components)
        return self

    @property
    def extent(self) -> tuple[int, int]:
        """The hops that a summary takes in, before and after its own."""
        firsts, stops = np.array([*self.means, *self.deviations, *self.changes]).T
        return int(max(0, -firsts.min())), int(max(0, stops.max() - 1))

    def channels(self, frames: np.ndarray) -> np.ndarray:
        return np.clip((frames - self.mean_) / self.scale_, -_WILD, _WILD) @ self.components_.T

    def cells(self, channels: np.ndarray) -> np.ndarray:
        """(n_hops, 2 + n_lags, n_channels): each hop's mean, variance and mean absolute changes.

        Changes over several lags tell fast vibration from slow.
        """
        rows = np.arange(len(channels) // self.hop_ * self.hop_).reshape(-1, self.hop_)
        lags = [lag for lag in 3 ** np.arange(5) if self.changes and lag <= self.hop_]
        own = channels[rows]
        changes = [np.abs(own - channels[np.maximum(rows - lag, 0)]).mean(axis=1) for lag in lags]
        return np.stack([own.mean(axis=1), own.var(axis=1), *changes], axis=1)

    def of_cells(self, cells: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The summaries at the chosen hops. The first and last hops repeat beyond the ends."""
        before, after = self.extent
        totals = cells[np.arange(-before - 1, len(cells) + after).clip(0, len(cells) - 1)]
        totals[:, 1] += totals[:, 0] ** 2
        totals = totals.cumsum(axis=0)

        def mean(kinds: int | slice, stretch: tuple[int, int]) -> np.ndarray:
            first, stop = (totals[rows + before + border, kinds] for border in stretch)
            return (stop - first).reshape(len(rows), -1) / (stretch[1] - stretch[0])

        level = mean(0, self.means[0])
        parts = [level, *(mean(0, stretch) - level for stretch in self.means[1:])]
        parts += [np.log(mean(1, s) - mean(0, s) ** 2 + _FLOOR**2) for s in self.deviations]
        parts += [np.log(mean(slice(2, None), stretch) + _FLOOR) for stretch in self.changes]
        return np.hstack(parts)

    def reach(self) -> Reach:
        def compute(frames: np.ndarray, first: int, stop: int) -> np.ndarray:
            rows = np.arange(first // self.hop_, stop // self.hop_)
            return self.of_cells(self.cells(self.channels(frames)), rows)

        before, after = self.extent  # One hop more holds the earlier ends of the changes.
        return Reach(compute, (before + 1) * self.hop_, after * self.hop_, self.hop_)


def _reduction(frames: np.ndarray, units: np.ndarray, n_components: int) -> np.ndarray:
    """Whitened principal components, then the other directions in which the classes differ most."""
    variances, directions = np.linalg.eigh(np.cov(frames.T))
    whitener = (directions / np.sqrt(np.maximum(variances, 0) + 1e-5)).T[::-1]
    if len(whitener) <= n_components:
        return whitener
    n_contrasts = int(_CONTRAST_SHARE * n_components)
    principal, rest = np.split(whitener, [n_components - n_contrasts])
    white = frames @ rest.T
    pooled, contrast = white.T @ white / len(white), np.zeros((len(rest), len(rest)))
    for unit in np.unique(units):
        own = white[units == unit]
        mean, spread = own.mean(axis=0), own.T @ own / len(own) - pooled
        contrast += len(own) * (np.outer(mean, mean) + spread @ spread / 2)
    return np.vstack([principal, np.linalg.eigh(contrast)[1].T[::-1][:n_contrasts] @ rest])
