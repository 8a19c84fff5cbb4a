"""Gaussian mixtures with diagonal or full covariances, and their re-estimation."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._numerics import N_LANES, kernel, mean_and_scale, read_only
from ...criteria import Scatter, hda, scaled_to_mean
from ..kernels import Visits, float32
from ._base import of_states, reestimated
from ._mixtures import LOG_2PI, Adder, Mixtures
from ._quadratic import moment_matrices, outer_products, squared_distance_coefficients

_LEAST_FLOOR = 1e-8
_LEAST_WEIGHT = 1e-5
_LEAST_COUNT = 1e-3  # A component with fewer frames keeps its parameters.
_MOST_CANCELLING = 1e4  # Terms of this size leave a log-density good to 1e-3 in single precision.
_SPLIT_DISTANCE = 0.2  # In standard deviations.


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
class DiagonalGaussians(Gaussians):
    """Diagonal or spherical ``covariances`` (n_states, n_mix, n).

    ``exponents`` (n,) weight each feature's partial probability (de la Torre 2002, eq. 13).
    """

    exponents: np.ndarray | None = None

    @property
    def variances(self) -> np.ndarray:
        return self.covariances

    def design(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        # A read-only view lets one compiled kernel serve memory maps too.
        return _diagonal_design(read_only(frames), rows, np.array([self.center, 1 / self.scale]))

    def _scored(
        self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray
    ) -> tuple[np.ndarray, Adder]:
        if frames.dtype != np.float32 or self._in_float32 is None:
            return super()._scored(frames, rows, states)
        (standardizer, coefficients), frames = self._in_float32, read_only(frames)
        chosen = of_states(coefficients, states).reshape(-1, coefficients.shape[2])

        def add(visits: Visits) -> np.ndarray:
            return float32.moments(
                frames, rows[visits.frames], standardizer, len(chosen), *visits[1:]
            )

        return float32.log_densities(frames, rows, standardizer, chosen), add

    @cached_property
    def _in_float32(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The standardizer and coefficients, unless a Gaussian is so narrow that digits cancel."""
        narrow = not ((1 + self.means**2) / self.variances).max() < _MOST_CANCELLING
        if narrow or not self.weights.all() or np.abs(np.log10(self.scale)).max() > 30:
            return None
        n, shift = len(self.center), self.center.astype(np.float32)
        standardizer = np.zeros((3, n + -n % N_LANES), np.float32)
        standardizer[:, :n] = shift, 1 / self.scale, (shift - self.center) / self.scale
        return standardizer, self.coefficients.astype(np.float32)

    def reweighted(self, log_factors: np.ndarray) -> Self:
        """The exponents in other proportions, with the same mean."""
        exponents = np.ones_like(self.center) if self.exponents is None else self.exponents
        return replace(self, exponents=scaled_to_mean(exponents, log_factors))

    def partial_coefficients(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The constant, linear and quadratic terms of each feature's own log-density."""
        linear = self.means / self.variances
        constant = -(LOG_2PI + np.log(self.variances) + self.means * linear) / 2
        return constant - np.log(self.scale), linear, -0.5 / self.variances

    def log_density_coefficients(self) -> np.ndarray:
        exponents = 1.0 if self.exponents is None else self.exponents
        constant, linear, quadratic = (exponents * part for part in self.partial_coefficients())
        return np.concatenate([constant.sum(axis=2, keepdims=True), linear, quadratic], axis=2)

    def gradients(self, statistics: np.ndarray) -> dict[str, np.ndarray]:
        """The gradient of ``sum(statistics * coefficients)`` by each kind of parameter."""
        exponents = 1.0 if self.exponents is None else self.exponents
        counts, (sums, squares) = statistics[..., :1], np.split(statistics[..., 1:], 2, axis=2)
        residuals = sums - counts * self.means
        distances = (squares - self.means * (sums + residuals)) / self.variances
        # In standardised units, so that training the exponents ignores the features' scale.
        partials = -(counts * (LOG_2PI + np.log(self.variances)) + distances) / 2
        return {
            "means": exponents * residuals / self.variances,
            "log_variances": exponents * (distances - counts) / 2,
            "exponents": partials.sum(axis=(0, 1)),
        }

    def _estimates(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        expected = statistics[..., 1:] / np.maximum(statistics[..., :1], 1e-300)
        means, squares = np.split(expected, 2, axis=2)
        variances = squares - means**2
        if self.covariance_type == "spherical":
            variances[:] = np.average(variances, axis=2, weights=self.exponents)[..., None]
        return means.copy(), variances

    def _floored(self, covariances: np.ndarray, floor: float) -> np.ndarray:
        return np.maximum(covariances, floor)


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


def flat_gaussians(
    frames: np.ndarray,
    owners: np.ndarray,
    covariance_type: str = "diag",
    floor: float = 0.0,
    shrinkage: float = 0.0,
    exponents: np.ndarray | None = None,
    frame_weights: np.ndarray | None = None,
) -> Gaussians:
    """One state for each of ``owners``, all with the mean and variances of the frames."""
    center, scale = mean_and_scale(frames, frame_weights)
    if covariance_type == "spherical":
        varying = scale[scale != 1.0]  # Constant features have the placeholder 1.
        scale = np.full_like(scale, np.sqrt((varying**2).sum() / len(scale)) or 1.0)
    weights, means = np.ones((len(owners), 1)), np.zeros((len(owners), 1, len(center)))
    rules = covariance_type, floor, shrinkage
    if covariance_type in ("diag", "spherical"):
        return DiagonalGaussians(weights, center, scale, means, means + 1, *rules, exponents)
    groups = np.where(owners < 0, owners.max() + 1, owners)  # The background is tied apart.
    identities = means[..., None] + np.eye(len(center))
    return FullGaussians(weights, center, scale, means, identities, *rules, groups)


@kernel
def _diagonal_design(frames: np.ndarray, rows: np.ndarray, standardizer: np.ndarray) -> np.ndarray:
    """``[1, z, z**2]``, where z is ``(frame - standardizer[0]) * standardizer[1]``."""
    n, shifts, factors = frames.shape[1], standardizer[0], standardizer[1]
    design = np.empty((len(rows), 1 + 2 * n))
    for t in range(len(rows)):
        frame, linear, squares = frames[rows[t]], design[t, 1:], design[t, 1 + n :]
        design[t, 0] = 1.0
        for d in range(n):
            z = (frame[d] - shifts[d]) * factors[d]
            linear[d], squares[d] = z, z * z
    return design
