"""The discriminant for partial probability weights (de la Torre et al. 2002, eq. 13-17)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics import group_sums, row_blocks
from ..criteria import Backward, Discriminant, normalized, scaling_gradient
from ..hmm import DiagonalGaussians, exponentiate
from ._aligning import AlignedSegments

_EM_PASSES = 4
_SMOOTHING = 0.05


def class_mixtures(
    gaussians: DiagonalGaussians,
    frames: np.ndarray,
    rows: np.ndarray,
    classes: np.ndarray,
    n_classes: int,
) -> np.ndarray:
    """Each class's weights over the shared Gaussians, by EM on ``frames[rows]``."""
    coefficients = gaussians.coefficients[:, 0]
    mixtures = np.full((n_classes, len(coefficients)), 1 / len(coefficients))
    for _ in range(_EM_PASSES):
        counts = np.full_like(mixtures, _SMOOTHING)
        for block in row_blocks(len(rows), max(coefficients.shape)):
            densities = gaussians.design(frames, rows[block]) @ coefficients.T
            exponentiate(densities)
            totals = np.einsum("tk,tk->t", densities, mixtures[classes[block]])
            counts += mixtures * group_sums(densities, classes[block], n_classes, 1 / totals)
        mixtures = normalized(counts)
    return mixtures


@dataclass
class ExponentDiscriminant(Discriminant):
    """Each class is one state that mixes the shared Gaussians. The exponents' mean stays 1."""

    gaussians: DiagonalGaussians
    mixtures: np.ndarray
    segments: AlignedSegments
    window: bool

    def __post_init__(self) -> None:
        self.labels, self.lengths = self.segments.labels, self.segments.lengths
        self.sequences = self.segments.sequences
        self.weights = self.segments.weights / self.segments.weights.mean()
        self.width = max(*self.mixtures.shape, 2 * len(self.gaussians.center))
        self.shapes = {"exponents": self.gaussians.center.shape}

    def model(self, offset: dict[str, np.ndarray]) -> DiagonalGaussians:
        return self.gaussians.reweighted(offset["exponents"])

    def scores(self, model: DiagonalGaussians, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        design = model.design(self.segments.X.frames, self.segments.rows(items))
        densities = design @ model.coefficients[:, 0].T
        exponentiate(densities)  # This drops each frame's peak, which is the same for every class.
        mixed = densities @ self.mixtures.T

        def backward(slopes: np.ndarray) -> tuple:
            by_frame = np.repeat(slopes, self.lengths[items], axis=0)
            by_frame *= self.segments.frame_weights(items, self.window)[:, None]
            return ((densities * ((by_frame / mixed) @ self.mixtures)).T @ design,)

        return self.segments.averages(np.log(mixed), items, self.window), backward

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        by_exponent = model.gradients(statistics[0][:, None])["exponents"]
        return {"exponents": scaling_gradient(model.exponents, by_exponent)}
