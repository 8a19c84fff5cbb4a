"""Discriminants for a transform under which each class is one spherical Gaussian or one point.

A segment's mean and mean square are all they need, so a pass never touches frames.
"""

from dataclasses import dataclass

import numpy as np

from .._numerics import group_sums, sequence_blocks
from ..criteria import Backward, Discriminant, scaled_to_mean, scaling_gradient
from ._aligning import AlignedSegments

_LEAST_VARIANCE = 1e-3  # Of a standardised feature within a class.
_ARRAYS_AT_ONCE = 8  # Roughly how many rows of scores or of features a segment needs in a step.


@dataclass
class _SegmentDiscriminant(Discriminant):
    """Holds standardised segments' ``means`` and ``squares``, and their classes' own.

    Only the ``known`` segments count toward a class's.
    """

    matrix: np.ndarray
    segments: AlignedSegments
    center: np.ndarray
    scale: np.ndarray
    window: bool
    known: np.ndarray
    per_item = "segments", "means", "squares"

    def __post_init__(self) -> None:
        segments, n = self.segments, len(self.center)
        self.labels, self.sequences = segments.labels, segments.sequences
        self.variant_classes = segments.variant_classes
        self.lengths = np.ones(len(self.labels), dtype=np.int64)
        self.width = _ARRAYS_AT_ONCE * max(segments.n_classes, n)
        blocks = sequence_blocks(np.arange(len(self.labels)), segments.lengths, 2 * n)
        moments = np.vstack([self._moments(items) for items in blocks])
        self.weights = segments.weights / segments.weights.mean()
        weights = self.weights * segments.lengths * self.known
        totals = group_sums(moments, self.labels, segments.n_classes, weights)
        counts = np.bincount(self.labels, weights)
        self.means, self.squares = np.hsplit(moments, 2)
        self.class_means, class_squares = np.hsplit(totals / counts[:, None], 2)
        self.class_variances = np.maximum(class_squares - self.class_means**2, _LEAST_VARIANCE)
        self.pooled_variances = counts @ self.class_variances / counts.sum()

    def _moments(self, items: np.ndarray) -> np.ndarray:
        frames = (self.segments.X.frames[self.segments.rows(items)] - self.center) / self.scale
        return self.segments.averages(np.hstack([frames, frames**2]), items, self.window)


@dataclass
class SphericalDiscriminant(_SegmentDiscriminant):
    """Feature weights under one spherical Gaussian a class (de la Torre 2002, eq. 6, 7, 9).

    The model is the squared weights. Unlike eq. 8, the gradient lets the variances follow them.
    """

    shared_variance: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        self.shapes = {"weights": (len(self.matrix),)}
        if self.shared_variance:
            self.class_variances[:] = self.pooled_variances

    def model(self, offset: dict[str, np.ndarray]) -> np.ndarray:
        return scaled_to_mean(np.diag(self.matrix) ** 2, 2 * offset["weights"])

    def scores(self, model: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        means, squares, n = self.means[items], self.squares[items], len(model)
        variances = self.class_variances @ model / n  # Eq. 6b.
        distances = (squares @ model)[:, None] - 2 * means @ (self.class_means * model).T
        distances += self.class_means**2 @ model

        def backward(slopes: np.ndarray) -> tuple:
            by_distance = -slopes / (2 * variances)
            by_variance = (slopes * (distances / variances - n) / (2 * variances)).sum(axis=0)
            gradient = by_distance.sum(axis=1) @ squares
            gradient += by_distance.sum(axis=0) @ self.class_means**2
            gradient -= 2 * (by_distance @ self.class_means * means).sum(axis=0)
            return (gradient + by_variance @ self.class_variances / n,)

        return -(n * np.log(variances) + distances / variances) / 2, backward

    def gradient(self, model: np.ndarray, statistics: tuple) -> dict[str, np.ndarray]:
        return {"weights": 2 * scaling_gradient(model, statistics[0])}


@dataclass
class DistanceDiscriminant(_SegmentDiscriminant):
    """A full matrix under the distance to each class's mean (the "Init" method in Zamani et al.).

    Distances are in units of the mapped variance within classes, so the overall scale is free.
    """

    within: np.ndarray

    def __post_init__(self) -> None:
        super().__post_init__()
        self.shapes = {"matrix": self.matrix.shape}
        self.unit = np.sqrt(np.mean(self.matrix**2) * self.matrix.shape[1])

    def model(self, offset: dict[str, np.ndarray]) -> np.ndarray:
        return self.matrix + self.unit * offset["matrix"]

    def scores(self, model: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        means, spread = self.means[items], model @ self.within
        variance = np.sum(spread * model) / len(model)
        mapped, centers = means @ model.T, self.class_means @ model.T
        # A segment's own square is the same for every class, so it drops out of the loss.
        scores = (mapped @ centers.T - (centers**2).sum(axis=1) / 2) / variance

        def backward(slopes: np.ndarray) -> tuple:
            by_center = slopes.T @ mapped - slopes.sum(axis=0)[:, None] * centers
            gradient = (slopes @ centers).T @ means + by_center.T @ self.class_means
            return ((gradient - np.sum(slopes * scores) * 2 * spread / len(model)) / variance,)

        return scores, backward

    def gradient(self, model: np.ndarray, statistics: tuple) -> dict[str, np.ndarray]:
        return {"matrix": self.unit * statistics[0]}
