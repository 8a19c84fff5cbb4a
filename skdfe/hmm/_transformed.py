"""Emissions with a linear transform for each state or component (Rathinavelu and Deng)."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..criteria import Scatter, tilt_gradient, tilted
from ._class_models import ClassModels
from ._discriminants import HMMDiscriminant
from ._gaussians import Gaussians
from ._mixtures import LOG_2PI, Mixtures
from ._quadratic import moment_matrices, outer_products, squared_norm_coefficients

_TRANSFORM_RATE = 0.25  # Beside the means' rate: a row has many entries, which all move at once.
_RIDGE = 0.01  # Keeps steps small in directions in which the input hardly varies.


@dataclass(frozen=True)
class TransformedGaussians(Mixtures):
    """Diagonal Gaussians on ``transform @ static`` and ``transform @ dynamic`` (section 2).

    A frame is its n static values, then its n dynamic ones. ``transforms`` is
    (n_states, n_mix, p, n) and acts on standardised frames; ``means`` and ``variances`` are
    (n_states, n_mix, 2, p). There is no Jacobian, so the scores are not densities.
    """

    transforms: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def equivalent_to(
        cls, gaussians: Gaussians, matrix: np.ndarray, center: np.ndarray, scale: np.ndarray
    ) -> Self:
        """The emissions that score frames as ``gaussians`` score both streams under ``matrix``."""
        shape = *gaussians.weights.shape, 2, len(matrix)
        means = (gaussians.center + gaussians.means * gaussians.scale).reshape(shape)
        return cls(
            gaussians.weights,
            center,
            scale,
            transforms=np.tile(matrix * scale[: matrix.shape[1]], (*shape[:2], 1, 1)),
            means=means - center.reshape(2, -1) @ matrix.T,
            variances=(gaussians.variances * gaussians.scale**2).reshape(shape),
        )

    @property
    def residual_maps(self) -> np.ndarray:
        """(n_states, n_mix, 2, p, 1 + n): from ``[1, stream]`` to its distance from the mean."""
        shape = *self.means.shape, self.transforms.shape[3]
        matrices = np.broadcast_to(self.transforms[:, :, None], shape)
        return np.concatenate([-self.means[..., None], matrices], axis=4)

    def residuals(self, statistics: np.ndarray) -> np.ndarray:
        """The sum of each component's transformed frames' distances from its mean."""
        sums = statistics.reshape(*self.weights.shape, 2, -1)[..., : 1 + self.transforms.shape[3]]
        return np.einsum("smipn,smin->smip", self.residual_maps, sums)

    def design(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        streams = ((frames[rows] - self.center) / self.scale).reshape(2 * len(rows), -1)
        return outer_products(streams).reshape(len(rows), -1)

    def log_density_coefficients(self) -> np.ndarray:
        standardized = self.residual_maps / np.sqrt(self.variances)[..., None]
        coefficients = squared_norm_coefficients(standardized) / -2
        coefficients[..., 0] -= (LOG_2PI + np.log(self.variances)).sum(axis=3) / 2
        return coefficients.reshape(*self.weights.shape, -1)


@dataclass
class TransformDiscriminant(HMMDiscriminant):
    """Transforms, means, variances and mixture weights together (section 4).

    A transform moves in whitened input coordinates about its state's mean frame, so that a
    step changes what the state listens to without shifting its output.
    """

    scatter: Scatter
    tied: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        n_states, n_mix, n_rows, n = self.emissions.transforms.shape
        self.state_means = self.scatter.means.reshape(n_states, 2, n)
        variances, directions = np.linalg.eigh(self.scatter.within[:n, :n])
        whitener = (directions / np.sqrt(np.maximum(variances, 0) + _RIDGE)) @ directions.T
        self.basis = whitener * _TRANSFORM_RATE
        self.spreads = np.sqrt(self.emissions.variances)
        self.row_units = self.spreads[:, :, 0].mean(axis=1)[:, None, :, None]
        self.shapes = {
            "transforms": (n_states, 1 if self.tied else n_mix, n_rows, n),
            "means": self.spreads.shape,
            "variances": self.spreads.shape,
            "weights": (n_states, n_mix),
        }

    def model(self, offset: dict[str, np.ndarray]) -> ClassModels:
        start = self.emissions
        change = self.row_units * offset["transforms"] @ self.basis
        shifts = np.einsum("smpn,sin->smip", change, self.state_means)
        emissions = replace(
            start,
            transforms=start.transforms + change,
            means=start.means + shifts + self.spreads * offset["means"],
            variances=start.variances * np.exp(offset["variances"]),
            weights=tilted(start.weights, offset["weights"]),
        )
        return self.with_emissions(emissions, offset)

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        emissions, sums = model.emissions, statistics[1]
        moments = moment_matrices(sums.reshape(*emissions.weights.shape, 2, -1))
        maps = emissions.residual_maps
        by_map = -(maps @ moments) / emissions.variances[..., None]
        by_mean = -by_map[..., 0]
        by_transform = by_map[..., 1:].sum(axis=2)
        by_transform += np.einsum("smip,sin->smpn", by_mean, self.state_means)
        if self.tied:
            by_transform = by_transform.sum(axis=1, keepdims=True)  # Eq. 4.
        return {
            "transforms": self.row_units * by_transform @ self.basis.T,
            "means": self.spreads * by_mean,
            "variances": -((by_map * maps).sum(axis=4) + sums[..., 0, None, None]) / 2,
            "weights": tilt_gradient(emissions.weights, sums[..., 0]),
        }
