"""Mixtures whose components are scored by a matrix product.

A Gaussian's log-density is linear in a design vector of the frame: 1, its values and their
products. So a block is scored by one matrix product, and the sums of design vectors are both
the sufficient statistics and the gradient by the coefficients. Parameters describe
standardised frames, which keeps the products accurate at any offset and scale.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._numerics import N_LANES, kernel, scatter_add
from ..kernels import Visits, float32, scalar
from ._base import Emissions, Evaluation, log_of, of_states

LOG_2PI = np.log(2 * np.pi)
Adder = Callable[[Visits], np.ndarray]

_FEW = 64  # Components.
_SMALL_PRODUCT = 900_000  # Up to a million multiplications, OpenBLAS does not repack its operands.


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
        parts, adder = self._scored(frames, rows, states)
        if self.n_mix == 1:
            return Evaluation(parts.T, (adder,))
        parts = parts.reshape(len(states), self.n_mix, -1)
        if parts.dtype == np.float32 and len(rows) >= N_LANES:
            return Evaluation(float32.log_sums(parts).T, (adder, parts))
        peaks, sums = scalar.mix(parts, scalar.precision_of(parts))
        peaks += np.log(sums)
        return Evaluation(peaks.T, (adder, parts))

    def component_visits(self, evaluation: Evaluation, visits: Visits) -> Visits:
        if self.n_mix == 1:
            return visits
        parts, totals = evaluation.workings[1], evaluation.log_emissions.T
        largest = np.abs(visits.weights).max(initial=0.0)
        negligible = scalar.precision_of(parts).negligible * min(1.0, largest)
        return Visits(*_split_visits(*visits, parts, totals, negligible))

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        n_states, adder = evaluation.log_emissions.shape[1], evaluation.workings[0]
        sums = adder(self.component_visits(evaluation, visits))
        return sums.reshape(n_states, self.n_mix, -1)

    def _scored(
        self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray
    ) -> tuple[np.ndarray, Adder]:
        """The components' scores, (n_components, n_rows), and a map from visits to their sums."""
        design = self.design(frames, rows)
        coefficients = of_states(self.coefficients, states).reshape(-1, design.shape[1])

        def add(visits: Visits) -> np.ndarray:
            return scatter_add(
                len(coefficients), visits.places, design, visits.frames, visits.weights
            )

        return _products(coefficients.astype(design.dtype, copy=False), design), add


def _products(coefficients: np.ndarray, design: np.ndarray) -> np.ndarray:
    """``coefficients @ design.T``. With few components, repacking would take most of its time."""
    if len(coefficients) > _FEW:
        return coefficients @ design.T
    products = np.empty((len(coefficients), len(design)), design.dtype)
    columns = np.ascontiguousarray(coefficients.T)
    step = max(64, _SMALL_PRODUCT // coefficients.size)
    for first in range(0, len(design), step):
        products[:, first : first + step] = (design[first : first + step] @ columns).T
    return products


@kernel
def _split_visits(
    frames: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    parts: np.ndarray,
    totals: np.ndarray,
    negligible: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share each visit to a state among its components, numbered ``state * n_mix + m``.

    ``parts`` (n_states, n_mix, n_frames) and ``totals`` (n_states, n_frames) are log-densities.
    """
    n_mix = parts.shape[1]
    size, n = len(frames) * n_mix, 0
    new_frames, components = np.empty(size, np.int64), np.empty(size, np.int64)
    new_weights, least = np.empty(size), math.log(negligible + 1e-300)
    for i in range(len(frames)):
        t, state = frames[i], states[i]
        for m in range(n_mix):
            gap = parts[state, m, t] - totals[state, t]
            if gap > least:
                new_frames[n], components[n] = t, state * n_mix + m
                new_weights[n] = weights[i] * math.exp(gap)
                n += abs(new_weights[n]) > negligible
    return new_frames[:n], components[:n], new_weights[:n]
