"""Gaussian mixtures with diagonal covariances, which have kernels of their own."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._numerics import N_LANES, kernel, read_only
from ...criteria import scaled_to_mean
from ..kernels import (
    Densities,
    Moments,
    Scores,
    Visits,
    add_moments,
    negligible_among,
    score_frames,
)
from ._base import Evaluation, log_of
from ._gaussians import Gaussians
from ._mixtures import LOG_2PI

# A variance is a difference of moments. If these are at most this many times as large, the rounding
# of float32 frames leaves it good to 1e-3.
_MOST_CANCELLING = 1e4
_MOST_DECADES = 30  # Of a feature's scale from 1. float32 ends at 38.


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

    @property
    def statistics_shape(self) -> tuple[int, ...]:
        return *self.weights.shape, 1 + 2 * len(self.center)

    def width(self, n_states: int) -> int:
        return max(n_states * self.n_mix, len(self.center))

    def densities(self, dtype: np.dtype) -> Densities | None:
        """The kernels' form of the Gaussians, or None if that precision is too low for them."""
        return self._in_float32 if dtype == np.float32 else self._in_float64

    @cached_property
    def _in_float64(self) -> Densities:
        return self._densities(np.float64)

    @cached_property
    def _in_float32(self) -> Densities | None:
        narrow = not ((1 + self.means**2) / self.variances).max() < _MOST_CANCELLING
        usable = (
            not narrow and self.weights.all() and np.abs(np.log10(self.scale)).max() < _MOST_DECADES
        )
        return self._densities(np.float32) if usable else None

    def _densities(self, dtype: type) -> Densities:
        exponents = np.ones_like(self.center) if self.exponents is None else self.exponents
        origin: np.ndarray = self.center.astype(dtype)
        factors = np.sqrt(exponents / 2 / self.variances)
        terms: np.ndarray = np.empty((*self.means.shape, 2), dtype)
        terms[..., 0] = factors / self.scale
        # The means make up for the rounding of the origin, so a large offset costs no accuracy.
        terms[..., 1] = factors * (self.means + (self.center - origin) / self.scale)
        log_volumes = (np.log(self.variances) + (LOG_2PI + 2 * np.log(self.scale))) @ exponents
        constants = (log_of(self.weights) - log_volumes / 2).astype(dtype).ravel()
        return Densities(origin, terms.reshape(len(constants), -1, 2), constants, self.n_mix)

    def evaluate(
        self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray, keep: bool = True
    ) -> Evaluation:
        """Unless the components' shares are kept, the evaluation gives no statistics."""
        densities = self.densities(frames.dtype) or self._in_float64
        if frames.dtype != densities.terms.dtype or not frames.flags.c_contiguous:
            frames, rows = frames[rows].astype(densities.terms.dtype), np.arange(len(rows))
        frames, scores = read_only(frames), Scores.empty(densities, len(states), len(rows), keep)
        components = (states[:, None] * self.n_mix + np.arange(self.n_mix)).ravel()
        score_frames(frames, rows, 0, len(rows), densities, components, scores)
        totals = scores.totals[: len(states) * len(rows)].reshape(len(states), -1)
        shares = scores.shares.reshape(-1, len(states), self.n_mix, N_LANES)
        return Evaluation(totals.T, (shares, frames, rows))

    def log_emissions(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> np.ndarray:
        return self.evaluate(frames, rows, states, keep=False).log_emissions

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        shares, frames, rows = evaluation.workings
        return self._summed(shares, frames, rows, visits, evaluation.log_emissions.shape[1])

    def statistics_along(
        self, frames: np.ndarray, states: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """The statistics of each frame in its one state, which has one Gaussian."""
        rows = np.arange(len(frames))
        unused = np.empty((1, 1, 1, N_LANES), frames.dtype)
        visits = Visits(rows, states, weights)
        return self._summed(unused, read_only(frames), rows, visits, len(self.weights))

    def _summed(
        self,
        shares: np.ndarray,
        frames: np.ndarray,
        rows: np.ndarray,
        visits: Visits,
        n_states: int,
    ) -> np.ndarray:
        moments, states = Moments.zeros(self.center, n_states * self.n_mix), np.arange(n_states)
        negligible = negligible_among(visits.weights, frames.dtype) if self.n_mix > 1 else 0.0
        mixing = shares.reshape(-1, N_LANES), n_states * self.n_mix, self.n_mix, negligible
        add_moments(frames, rows, visits, states, states, *mixing, moments)
        return self.standardized(moments)

    def standardized(self, moments: Moments) -> np.ndarray:
        """The kernels' moments as statistics, which are sums of design vectors."""
        sums = moments.sums[..., : len(self.scale)] / [self.scale, self.scale**2]
        statistics = np.column_stack([moments.counts, sums.reshape(len(sums), -1)])
        return statistics.reshape(-1, *self.statistics_shape[1:])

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
