"""Emissions with a linear transform for each state or component (Rathinavelu and Deng)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ._gaussians import Gaussians
from ._mixtures import LOG_2PI, Mixtures
from ._quadratic import outer_products, squared_norm_coefficients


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
