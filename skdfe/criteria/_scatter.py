"""Class means and covariances of frames (Kumar and Andreou 1998, eq. 2-6 and 38-45)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._numerics import mean_and_scale, neighbours, one_blas_thread, row_blocks, sharded
from ..sequences import Sequences


@dataclass(frozen=True)
class Scatter:
    """``counts`` (n_classes,), ``means`` (n_classes, n), ``covariances`` (n_classes, n, n)."""

    counts: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    @classmethod
    def from_moments(cls, moments: np.ndarray) -> Self:
        """From each class's sum of outer products of ``[1, frame]``."""
        counts = moments[:, 0, 0]
        expected = moments / np.maximum(counts, 1e-300)[:, None, None]
        means = expected[:, 0, 1:]
        return cls(counts, means, expected[:, 1:, 1:] - means[:, :, None] * means[:, None, :])

    @property
    def shares(self) -> np.ndarray:
        return self.counts / self.counts.sum()

    @property
    def within(self) -> np.ndarray:
        return np.tensordot(self.shares, self.covariances, axes=1)

    @property
    def between(self) -> np.ndarray:
        deviations = self.means - self.shares @ self.means
        return (deviations.T * self.shares) @ deviations

    @property
    def total(self) -> np.ndarray:
        return self.within + self.between

    def projected(self, matrix: np.ndarray) -> "Scatter":
        """The scatter of ``matrix @ frame``."""
        return Scatter(self.counts, self.means @ matrix.T, matrix @ self.covariances @ matrix.T)

    def shrunk(self, shrinkage: float, target: np.ndarray | None = None) -> "Scatter":
        """Each covariance moved part of the way to a target, by default the pooled one."""
        target = self.within if target is None else target
        covariances = (1 - shrinkage) * self.covariances + shrinkage * target
        return Scatter(self.counts, self.means, covariances)


@dataclass
class _Shard:
    X: Sequences
    rows: np.ndarray
    classes: np.ndarray


def standardized_scatter(
    X: Sequences, classes: np.ndarray, n_classes: int, context: int = 0, n_jobs: int | None = None
) -> tuple[Scatter, np.ndarray, np.ndarray]:
    """The scatter of spliced, standardised frames, with the mean and scale that were removed.

    ``classes`` holds each frame's class, or -1 to leave the frame out.
    """
    mean, scale = mean_and_scale(X.frames, X.frame_weights())

    def make_shards(count: int, portable: bool) -> list[_Shard]:
        shards = []
        for part in np.array_split(np.arange(len(X)), min(count, len(X))):
            rows = np.arange(X.offsets[part[0]], X.offsets[part[-1] + 1])
            own, first = (X[part], rows[0]) if portable else (X, 0)
            shards.append(_Shard(own, rows - first, classes[rows]))
        return shards

    with sharded(make_shards, n_jobs) as total:
        [moments] = total(_moments, n_classes, context, mean, scale)
    span = 2 * context + 1
    return Scatter.from_moments(moments), np.tile(mean, span), np.tile(scale, span)


def _moments(
    shard: _Shard, n_classes: int, context: int, mean: np.ndarray, scale: np.ndarray
) -> tuple[np.ndarray]:
    width = 1 + (2 * context + 1) * len(mean)
    moments = np.zeros((n_classes, width, width))
    weights = shard.X.frame_weights()
    order = np.argsort(shard.classes, kind="stable")
    bounds = np.searchsorted(shard.classes[order], np.arange(n_classes + 1))
    with one_blas_thread:
        for label in range(n_classes):
            rows = shard.rows[order[bounds[label] : bounds[label + 1]]]
            for block in row_blocks(len(rows), width):
                spliced = (neighbours(shard.X, rows[block], context) - mean) / scale
                extended = np.insert(spliced.reshape(len(spliced), -1), 0, 1.0, axis=1)
                if weights is not None:
                    extended *= np.sqrt(weights[rows[block], None])
                moments[label] += extended.T @ extended
    return (moments,)
