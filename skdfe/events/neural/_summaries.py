"""What the networks see of a stream: a few channels, and their statistics around each hop."""

import math
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, clone

from ..._numerics import mean_and_scale
from ...streaming import AffineStage, Chain, PoolStage, Stage, Stretches, SummariesStage, rounded

_FEW_CHANNELS = 12  # So few are only standardised: each has a meaning of its own.
_CONTRAST_SHARE = 0.25  # Of the components: those chosen by the classes, and not by variance.
_WILD = 30.0  # Standard deviations, at which a reading is clipped.
_LAGS = 1, 3, 9, 27, 81  # Frames.
_FLOOR = 0.01  # Of a deviation or a change, in standard deviations, before its logarithm.


class Summaries(BaseEstimator):
    """Each hop of frames to the means, deviations and changes of the channels around it.

    A stretch ``(first, stop)`` counts hops from the present one. The first of ``means`` is kept
    as it is, and the others are taken relative to it. Many channels are first reduced to
    ``n_components``.
    """

    spreads_: np.ndarray | None = None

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

    def fit(self, frames: np.ndarray, units: np.ndarray, hop: int, in_8_bits: bool = False) -> Self:
        """Learn the reduction from frames and their classes."""
        self.hop_, (self.mean_, scale) = hop, mean_and_scale(frames)
        low, high = np.percentile(frames, [0.1, 99.9], axis=0)
        if (usual := (high > low) & (high - low < scale)).any():  # Glitches set those scales.
            clipped = mean_and_scale(np.clip(frames, low, high))
            self.mean_, scale = np.where(usual, clipped, (self.mean_, scale))
        self.scale_, self.components_, self.spreads_ = scale, np.eye(len(scale)), None
        if len(scale) > _FEW_CHANNELS:
            self.components_ = _reduction(self.channels(frames), units, self.n_components)
            if in_8_bits:  # Whitened rows differ too much in size to share one step.
                self.spreads_ = 1 / np.abs(self.components_).max(axis=1)
                self.components_ = rounded(self.components_ * self.spreads_[:, None])
        return self

    def reaching_back(self, n_hops: int) -> Self:
        """An unfitted copy that also takes means and deviations over so many hops, and a third."""
        added = [(-n_hops, self.extent[1] + 1), (-n_hops // 3, self.extent[1] + 1)]
        return clone(self).set_params(
            means=[*self.means, added[0]], deviations=[*self.deviations, *added]
        )

    def rescaled(self, back: float, ahead: int) -> Self:
        """An unfitted copy that reaches so many times as far back, and at most so many hops ahead.

        If it reaches further back, it also gains a mean beyond that, to make up for the future.
        """
        factor = min(1, (ahead + 1) / (self.extent[1] + 1))

        def moved(border: int) -> int:
            return (
                min(math.ceil(border * factor), ahead + 1) if border > 0 else round(border * back)
            )

        means, deviations, changes = (
            list(dict.fromkeys((min(moved(a), moved(b) - 1), moved(b)) for a, b in own))
            for own in (self.means, self.deviations, self.changes)
        )
        if back > 1 and (first := min(means)[0]) < 0:
            means.append((2 * first, first))
        return clone(self).set_params(means=means, deviations=deviations, changes=changes)

    @property
    def extent(self) -> tuple[int, int]:
        """The hops that a summary takes in, before and after its own."""
        return self._statistics().receptive_field()[:2]

    def streaming_stages(self) -> list[Stage]:
        return [*self._reducing(), self._pooling(), self._statistics()]

    def channels(self, frames: np.ndarray) -> np.ndarray:
        for stage in self._reducing():
            frames = stage.apply(frames)
        return frames

    def cells(self, channels: np.ndarray) -> np.ndarray:
        """(n_hops, 2 + n_lags, n_channels): each hop's mean, variance and mean absolute changes."""
        return Chain([self._pooling()]).advance(channels, last=True)

    def of_cells(self, cells: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The summaries at the chosen hops."""
        return self._statistics().at(cells, rows)

    def _reducing(self) -> list[Stage]:
        first = AffineStage(self.mean_, self.scale_, _WILD, self.components_)
        return [first] if self.spreads_ is None else [first, AffineStage(scale=self.spreads_)]

    def _pooling(self) -> PoolStage:
        """Changes over several lags tell fast vibration from slow."""
        return PoolStage(self.hop_, [lag for lag in _LAGS if self.changes and lag <= self.hop_])

    def _statistics(self) -> SummariesStage:
        return SummariesStage(self.means, self.deviations, self.changes, _FLOOR)


def sensor_summaries() -> Summaries:
    """These stretches were chosen on held-out training streams of gestures and activities."""
    return Summaries(
        means=[(-1, 2), (-24, -10), (-10, -4), (-4, -1), (2, 5), (5, 9)],
        deviations=[(-16, -3), (-3, 4), (3, 9)],
        changes=[(-6, -1), (-1, 2), (2, 7)],
    )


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
