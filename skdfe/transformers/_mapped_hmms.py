"""A full transform's discriminant: HMMs of the mapped frames (Zamani et al., eq. 3, 12)."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._numerics import scatter_add
from ..criteria import Backward, Scatter
from ..hmm import Block, ClassModels, HMMDiscriminant


class Mapped(NamedTuple):
    """A ``matrix`` on standardised frames, and the ``models`` of its output."""

    matrix: np.ndarray
    models: ClassModels


@dataclass
class MappedDiscriminant(HMMDiscriminant):
    """Viterbi scores of diagonal mixture HMMs that follow the matrix.

    Each Gaussian is the image of its own frames' ``scatter``, which is what retraining after the
    transform will find. With fixed Gaussians much of the gain would be undone by retraining.
    """

    matrix: np.ndarray
    center: np.ndarray
    scale: np.ndarray
    scatter: Scatter
    sequences: np.ndarray | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.row_units = np.linalg.norm(self.matrix, axis=1, keepdims=True)
        self.shapes = {"matrix": self.matrix.shape}

    def model(self, offset: dict[str, np.ndarray]) -> Mapped:
        matrix = self.matrix + self.row_units * offset["matrix"]
        shape = self.emissions.means.shape
        variances = np.einsum("jnp,pn->jp", self._spreads(matrix), matrix)
        emissions = replace(
            self.emissions,
            center=np.zeros(len(matrix)),
            scale=np.ones(len(matrix)),
            means=(self.scatter.means @ matrix.T).reshape(shape),
            covariances=variances.reshape(shape),
        )
        return Mapped(matrix, self.with_emissions(emissions, offset))

    def scores(self, model: Any, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        block = Block.of(self.X, self.start.graph, items)
        inputs = ((self.X.frames[block.rows] - self.center) / self.scale).astype(
            self.X.frames.dtype
        )
        mapped, emissions = inputs @ model.matrix.T.astype(inputs.dtype), model.models.emissions
        block = block._replace(rows=np.arange(len(mapped)))
        scores, trace, evaluation = self.traced_scores(model.models, mapped, block)

        def backward(slopes: np.ndarray) -> tuple:
            visits, _ = trace(slopes)
            frames, components, weights = emissions.component_visits(evaluation, visits)
            coefficients = emissions.coefficients.reshape(emissions.weights.size, -1)
            by_design = scatter_add(len(mapped), frames, coefficients, components, weights)
            linear, quadratic = np.hsplit(by_design[:, 1:], 2)
            by_matrix = (linear + 2 * quadratic * mapped).T @ inputs  # Eq. 12.
            return by_matrix, emissions.statistics(evaluation, visits)

        return scores, backward

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        emissions, size = model.models.emissions, len(model.matrix)
        raw = emissions.gradients(statistics[1])
        by_variance = (raw["log_variances"] / emissions.variances).reshape(-1, size)
        gradient = statistics[0] + raw["means"].reshape(-1, size).T @ self.scatter.means
        gradient += 2 * np.einsum("jnp,jp->pn", self._spreads(model.matrix), by_variance)
        return {"matrix": self.row_units * gradient}

    def _spreads(self, matrix: np.ndarray) -> np.ndarray:
        """Each covariance times each row, (n_gaussians, n_features, n_components)."""
        covariances = self.scatter.covariances
        products = covariances.reshape(-1, matrix.shape[1]) @ matrix.T
        return products.reshape(*covariances.shape[:2], -1)
