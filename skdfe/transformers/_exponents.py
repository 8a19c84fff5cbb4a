"""The discriminants for partial probability weights (de la Torre et al. 2002, eq. 13-17)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..criteria import Backward, Discriminant, scaling_gradient
from ..hmm import Block, DiagonalGaussians, HMMDiscriminant, exponentiate
from ._aligning import AlignedSegments


@dataclass
class ExponentDiscriminant(Discriminant):
    """Each class is one state that mixes the shared Gaussians. The exponents' mean stays 1."""

    gaussians: DiagonalGaussians
    mixtures: np.ndarray
    segments: AlignedSegments
    window: bool
    per_item = ("segments",)

    def __post_init__(self) -> None:
        self.labels, self.lengths = self.segments.labels, self.segments.lengths
        self.sequences, self.variant_classes = (
            self.segments.sequences,
            self.segments.variant_classes,
        )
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
        return _gradient(model, statistics[0])


@dataclass
class SemiContinuousDiscriminant(HMMDiscriminant):
    """Whole units under the semi-continuous HMMs ``start``, which will use the exponents."""

    gaussians: DiagonalGaussians
    sequences: np.ndarray | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.shapes = {"exponents": self.gaussians.center.shape}

    def model(self, offset: dict[str, np.ndarray]) -> DiagonalGaussians:  # type: ignore[override]
        return self.gaussians.reweighted(offset["exponents"])

    def scores(self, model: Any, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        block = Block.of(self.X, self.start.graph, items)
        design = model.design(self.X.frames, block.rows)
        block = block._replace(rows=np.arange(len(design)))
        log_densities = design @ model.coefficients[:, 0].T
        scores, trace, evaluation = self.traced_scores(self.start, log_densities, block)

        def backward(slopes: np.ndarray) -> tuple:
            return (self.emissions.frame_gradient(evaluation, trace(slopes)[0]).T @ design,)

        return scores, backward

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        return _gradient(model, statistics[0])


def _gradient(gaussians: Any, moments: np.ndarray) -> dict[str, np.ndarray]:
    by_exponent = gaussians.gradients(moments[:, None])["exponents"]
    return {"exponents": scaling_gradient(gaussians.exponents, by_exponent)}
