"""Mixtures whose components are scored by a matrix product.

A Gaussian's log-density is linear in a design vector of the frame: 1, its values and their
products. So a block is scored by one matrix product, and the sums of design vectors are both
the sufficient statistics and the gradient by the coefficients. Parameters describe
standardised frames, which keeps the products accurate at any offset and scale.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._numerics import scatter_add
from . import _kernels
from ._emissions import Emissions, Evaluation, log_of, of_states
from ._trellis import Visits

LOG_2PI = np.log(2 * np.pi)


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
