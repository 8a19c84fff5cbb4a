"""Gaussian mixture emissions.

A Gaussian's log-density is linear in a design vector of the frame: 1, its values and their
products. So a block is scored by one matrix product, and the sums of design vectors are both
the sufficient statistics and the gradient by the coefficients. Parameters describe
standardised frames, which keeps the products accurate at any offset and scale.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._blocks import mean_and_scale
from .._jit import scatter_add
from ..criteria._proportions import scaled_to_mean
from ..criteria._scatter import Scatter
from . import _kernels
from ._emissions import Emissions, Evaluation, log_of, of_states, reestimated
from ._trellis import Visits

LOG_2PI = np.log(2 * np.pi)
_LEAST_FLOOR = 1e-8
_LEAST_WEIGHT = 1e-5
_LEAST_COUNT = 1e-3  # A component with fewer frames keeps its parameters.
_NARROW = 10  # Up to this many Gaussians, a plain loop beats BLAS.
_SPLIT_DISTANCE = 0.2  # In standard deviations.


@dataclass(frozen=True)
class Mixtures(Emissions):
    """Components with ``weights`` (n_states, n_mix), on frames less ``center`` over ``scale``."""

    weights: np.ndarray
    center: np.ndarray
    scale: np.ndarray

    @abstractmethod
    def design(self, frames: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The design vectors, (n_rows, n_terms), whose first term is 1."""

    @abstractmethod
    def log_density_coefficients(self) -> np.ndarray:
        """(n_states, n_mix, n_terms), without the mixture weights."""

    @cached_property
    def coefficients(self) -> np.ndarray:
        coefficients = np.ascontiguousarray(self.log_density_coefficients())
        coefficients[..., 0] += np.maximum(log_of(self.weights), -1e300)
        return coefficients

    @property
    def n_mix(self) -> int:
        return self.weights.shape[1]

    @property
    def statistics_shape(self) -> tuple[int, ...]:
        return self.coefficients.shape

    def width(self, n_states: int) -> int:
        return max(n_states * self.n_mix, self.coefficients.shape[2])

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        coefficients = of_states(self.coefficients, states).reshape(len(states) * self.n_mix, -1)
        parts, inputs = self._products(frames, rows, coefficients)
        if self.n_mix == 1:
            return Evaluation(parts, (inputs,))
        peaks, sums = _kernels.exponentiate(parts.reshape(-1, self.n_mix))
        shape = len(rows), len(states)
        workings = inputs, parts.reshape(*shape, -1), sums.reshape(shape)
        return Evaluation((np.log(sums) + peaks).reshape(shape), workings)

    def component_visits(self, evaluation: Evaluation, visits: Visits) -> Visits:
        if self.n_mix == 1:
            return visits
        return Visits(*_kernels.split_visits(*visits, *evaluation.workings[1:]))

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        n_states, inputs = evaluation.log_emissions.shape[1], evaluation.workings[0]
        sums = self._sums(inputs, n_states * self.n_mix, self.component_visits(evaluation, visits))
        return sums.reshape(n_states, self.n_mix, -1)

    def _products(
        self, frames: np.ndarray, rows: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, Any]:
        """The design times the coefficients, and the inputs that ``_sums`` will need."""
        design = self.design(frames, rows)
        return design @ coefficients.T, design

    def _sums(self, inputs: Any, n_components: int, visits: Visits) -> np.ndarray:
        return scatter_add(n_components, visits.places, inputs, visits.frames, visits.weights)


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
        return _kernels.diagonal_design(_read_only(frames), rows, self._standardizer)

    @cached_property
    def _standardizer(self) -> np.ndarray:
        return np.array([self.center, 1 / self.scale])

    def _products(
        self, frames: np.ndarray, rows: np.ndarray, coefficients: np.ndarray
    ) -> tuple[np.ndarray, Any]:
        frames = _read_only(frames)
        if len(coefficients) > _NARROW:
            return self.design(frames, rows) @ coefficients.T, (frames, rows)
        return _kernels.diagonal_products(frames, rows, self._standardizer, coefficients), (
            frames,
            rows,
        )

    def _sums(self, inputs: Any, n_components: int, visits: Visits) -> np.ndarray:
        frames, rows = inputs
        return _kernels.diagonal_sums(
            frames,
            rows[visits.frames],
            self._standardizer,
            n_components,
            visits.places,
            visits.weights,
        )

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
        values, vectors = np.linalg.eigh(covariances)
        return (vectors * np.maximum(values, floor)[..., None, :]) @ vectors.swapaxes(-1, -2)


def _read_only(frames: np.ndarray) -> np.ndarray:
    """So that one compiled kernel serves memory maps too."""
    view = frames.view()
    view.flags.writeable = False
    return view


def flat_gaussians(
    frames: np.ndarray,
    owners: np.ndarray,
    covariance_type: str = "diag",
    floor: float = 0.0,
    shrinkage: float = 0.0,
    exponents: np.ndarray | None = None,
) -> Gaussians:
    """One state for each of ``owners``, all with the mean and variances of the frames."""
    center, scale = mean_and_scale(frames)
    if covariance_type == "spherical":
        varying = scale[scale != 1.0]  # Constant features have the placeholder 1.
        scale = np.full_like(scale, np.sqrt((varying**2).sum() / len(scale)) or 1.0)
    weights, means = np.ones((len(owners), 1)), np.zeros((len(owners), 1, len(center)))
    rules = covariance_type, floor, shrinkage
    if covariance_type in ("diag", "spherical"):
        return DiagonalGaussians(weights, center, scale, means, means + 1, *rules, exponents)
    identities = means[..., None] + np.eye(len(center))
    return FullGaussians(weights, center, scale, means, identities, *rules, owners)


def outer_products(vectors: np.ndarray) -> np.ndarray:
    """The design of full quadratic forms: the distinct products of ``[1, vector]``."""
    return _kernels.outer_design(np.ascontiguousarray(np.insert(vectors, 0, 1.0, axis=1)))


def squared_distance_coefficients(matrices: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Coefficients on ``outer_products(z)`` of ``|matrix @ (z - mean)|**2``."""
    return squared_norm_coefficients(np.concatenate([-matrices @ means[..., None], matrices], -1))


def squared_norm_coefficients(affine: np.ndarray) -> np.ndarray:
    """Coefficients on ``outer_products(z)`` of ``|affine @ [1, z]|**2``."""
    rows, columns = np.triu_indices(affine.shape[-1])
    return (affine.swapaxes(-1, -2) @ affine)[..., rows, columns] * (1.0 + (rows != columns))


def moment_matrices(statistics: np.ndarray) -> np.ndarray:
    """Sums of ``outer_products`` as symmetric matrices."""
    size = int(np.sqrt(2 * statistics.shape[-1]))
    rows, columns = np.triu_indices(size)
    terms = np.empty((size, size), dtype=np.int64)
    terms[rows, columns] = terms[columns, rows] = np.arange(len(rows))
    return statistics.take(terms, axis=-1)
