"""The re-estimation of Gaussian mixtures, and those with full covariances."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...criteria import Scatter, hda
from ._base import reestimated
from ._mixtures import LOG_2PI, Mixtures
from ._quadratic import moment_matrices, outer_products, squared_distance_coefficients

_LEAST_FLOOR = 1e-8  # Of a feature's variance. It keeps densities finite with variance_floor=0.
_LEAST_WEIGHT = 1e-5  # Small enough to change no score, while the component can still come back.
_LEAST_COUNT = 1e-3  # A component with fewer frames keeps its parameters.
_SPLIT_DISTANCE = 0.2  # In standard deviations, as is customary in speech recognisers.


@dataclass(frozen=True)
class Gaussians(Mixtures):
    """Mixtures with ``means`` (n_states, n_mix, n) and ``covariances``, trained by Baum-Welch.

    ``floor`` is the least variance. ``shrinkage`` moves each covariance toward the pooled one.
    """

    means: np.ndarray
    covariances: np.ndarray
    covariance_type: str
    floor: float = 0.0
    shrinkage: float = 0.0

    @property
    @abstractmethod
    def variances(self) -> np.ndarray:
        """The diagonals of the covariances."""

    @abstractmethod
    def _estimates(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's own mean and covariance."""

    @abstractmethod
    def _floored(self, covariances: np.ndarray, floor: float) -> np.ndarray:
        """The most likely covariances that have no variance below the floor."""

    def updated(self, statistics: np.ndarray) -> Self:
        counts = statistics[..., 0]
        means, covariances = self._estimates(statistics)
        if self.shrinkage:
            pooled = np.tensordot(counts / counts.sum(), covariances, axes=2)
            covariances = covariances + self.shrinkage * (pooled - covariances)
        starved = counts < _LEAST_COUNT
        means[starved] = self.means[starved]
        if self.covariance_type != "tied":
            covariances[starved] = self.covariances[starved]
        return replace(
            self,
            weights=self.updated_weights(statistics),
            means=means,
            covariances=self._floored(covariances, max(self.floor, _LEAST_FLOOR)),
        )

    def updated_weights(self, statistics: np.ndarray) -> np.ndarray:
        return reestimated(self.weights, statistics[..., 0], _LEAST_WEIGHT)

    def residuals(self, statistics: np.ndarray) -> np.ndarray:
        """The sum of each component's frames' distances from its mean."""
        return statistics[..., 1 : 1 + len(self.center)] - statistics[..., :1] * self.means

    def split(self, n_mix: int) -> Self:
        """Grow to ``n_mix``, at most twice the size, by halving each state's heaviest."""
        states = np.arange(len(self.weights))[:, None]
        order = np.argsort(-self.weights.round(9), axis=1, kind="stable")
        heaviest = states, order[:, : n_mix - self.n_mix]
        step = _SPLIT_DISTANCE * np.sqrt(self.variances[heaviest])
        weights, means = self.weights.copy(), self.means.copy()
        weights[heaviest] /= 2
        means[heaviest] -= step
        return replace(
            self,
            weights=np.hstack([weights, weights[heaviest]]),
            means=np.hstack([means, self.means[heaviest] + step]),
            covariances=np.hstack([self.covariances, self.covariances[heaviest]]),
        )

    def copied(self, states: np.ndarray) -> Self:
        return replace(
            self,
            weights=self.weights[states],
            means=self.means[states],
            covariances=self.covariances[states],
        )

    def profiles(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        totals = statistics.sum(axis=1)
        counts, sums = totals[:, 0], totals[:, 1 : 1 + len(self.center)]
        return counts, sums / np.maximum(counts, 1e-9)[:, None] / self.variances.mean((0, 1)) ** 0.5


@dataclass(frozen=True)
class FullGaussians(Gaussians):
    """Full or tied ``covariances`` (n_states, n_mix, n, n).

    As in hmmlearn, tying joins the components of a state or, without mixtures, the states
    that have one ``owners`` entry.
    """

    owners: np.ndarray | None = None

    @property
    def variances(self) -> np.ndarray:
        return np.diagonal(self.covariances, axis1=2, axis2=3)

    def design(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return outer_products((frames[rows] - self.center) / self.scale)

    def log_density_coefficients(self) -> np.ndarray:
        factors = np.linalg.cholesky(self.covariances)
        log_spreads = np.log(np.diagonal(factors, axis1=2, axis2=3) * self.scale)
        coefficients = squared_distance_coefficients(np.linalg.inv(factors), self.means) / -2
        coefficients[..., 0] -= (log_spreads + LOG_2PI / 2).sum(axis=2)
        return coefficients

    def scatter(self, statistics: np.ndarray) -> Scatter:
        """The statistics as a scatter whose classes are the components."""
        return Scatter.from_moments(moment_matrices(statistics.reshape(self.weights.size, -1)))

    def copied(self, states: np.ndarray) -> Self:
        owners = None if self.owners is None else self.owners[states]
        return replace(super().copied(states), owners=owners)

    def _estimates(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scatter = self.scatter(statistics)
        covariances = scatter.covariances
        if self.covariance_type == "tied":
            by_state = np.arange(self.weights.size) // self.n_mix
            groups = by_state if self.n_mix > 1 or self.owners is None else self.owners
            members = (groups == np.arange(groups.max() + 1)[:, None]) * (scatter.counts + 1e-300)
            shares = members / np.maximum(members.sum(axis=1, keepdims=True), 1e-300)
            covariances = np.tensordot(shares, covariances, axes=1)[groups]
        return scatter.means.reshape(self.means.shape), covariances.reshape(self.covariances.shape)

    def _floored(self, covariances: np.ndarray, floor: float) -> np.ndarray:
        return hda.matrix_function(covariances, lambda values: np.maximum(values, floor))
