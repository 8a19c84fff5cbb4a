"""Mixtures whose components are scored by a matrix product.

A Gaussian's log-density is linear in a design vector of the frame: 1, its values and their
products. So a block is scored by one matrix product, and the sums of design vectors are both
the sufficient statistics and the gradient by the coefficients. Parameters describe
standardised frames, which keeps the products accurate at any offset and scale.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._numerics import scatter_add
from ..kernels import Visits, negligible_among
from ._base import Emissions, Evaluation, log_of, of_states

LOG_2PI = np.log(2 * np.pi)

_LEAST_LOG_SHARE = -50.0  # Such a share vanishes beside 1 in float64.
_FEW_COMPONENTS = 64  # With more, repacking is a small part of a matrix product.
_SMALL_PRODUCT = 900_000  # Up to a million multiplications, OpenBLAS does not repack its operands.
_LEAST_ROWS = 64  # In one product, so that the call's own cost stays small.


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
        return max(n_states * self.n_mix, self.statistics_shape[2])

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        """The workings start with each component's share of its state.

        They are (n_tiles, n_states, n_mix, n), where a tile is a run of n frames.
        """
        design = self.design(frames, rows)
        coefficients = of_states(self.coefficients, states).reshape(-1, design.shape[1])
        parts = _products(coefficients.astype(design.dtype, copy=False), design)
        if self.n_mix == 1:
            return Evaluation(parts.T, (None, design))
        parts = parts.reshape(len(states), self.n_mix, -1)
        peaks = parts.max(axis=1, keepdims=True)
        parts -= peaks
        # Very low arguments would make exp many times slower, and change no sum.
        shares = np.exp(np.maximum(parts, _LEAST_LOG_SHARE, out=parts), out=parts)
        sums = shares.sum(axis=1, keepdims=True)
        shares /= sums
        return Evaluation((peaks + np.log(sums))[:, 0].T, (shares[None], design))

    def component_visits(self, evaluation: Evaluation, visits: Visits) -> Visits:
        """Share each visit to a state among its components, numbered ``state * n_mix + m``."""
        if self.n_mix == 1:
            return visits
        shares = evaluation.workings[0]
        tiles, places = np.divmod(visits.frames, shares.shape[3])
        weights = visits.weights[:, None] * shares[tiles, visits.places, :, places]
        kept, m = np.nonzero(np.abs(weights) > negligible_among(visits.weights, shares.dtype))
        return Visits(visits.frames[kept], visits.places[kept] * self.n_mix + m, weights[kept, m])

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        n_states, design = evaluation.log_emissions.shape[1], evaluation.workings[1]
        frames, components, weights = self.component_visits(evaluation, visits)
        sums = scatter_add(n_states * self.n_mix, components, design, frames, weights)
        return sums.reshape(n_states, self.n_mix, -1)


def _products(coefficients: np.ndarray, design: np.ndarray) -> np.ndarray:
    """``coefficients @ design.T``. With few components, repacking would take most of its time."""
    if len(coefficients) > _FEW_COMPONENTS:
        return coefficients @ design.T
    products = np.empty((len(coefficients), len(design)), design.dtype)
    columns = np.ascontiguousarray(coefficients.T)
    step = max(_LEAST_ROWS, _SMALL_PRODUCT // coefficients.size)
    for first in range(0, len(design), step):
        products[:, first : first + step] = (design[first : first + step] @ columns).T
    return products
