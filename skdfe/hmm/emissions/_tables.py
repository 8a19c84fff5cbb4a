"""Emissions that are a table of probabilities over a codebook: discrete, semi-continuous, MVQ."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..._numerics import scatter_add
from ...criteria import normalized
from ..kernels import Visits, scalar
from ._base import Emissions, Evaluation, log_of, of_states


@dataclass(frozen=True)
class Table(Emissions):
    """``probabilities`` (n_states, n_entries). Each count starts at ``smoothing``, never zero."""

    probabilities: np.ndarray
    smoothing: float

    @cached_property
    def _log_by_entry(self) -> np.ndarray:
        return np.ascontiguousarray(log_of(self.probabilities).T)

    @property
    def statistics_shape(self) -> tuple[int, ...]:
        return self.probabilities.shape

    def width(self, n_states: int) -> int:
        return 2 * n_states + 16

    def updated(self, statistics: np.ndarray) -> Self:
        return replace(self, probabilities=normalized(statistics + self.smoothing))

    def copied(self, states: np.ndarray) -> Self:
        return replace(self, probabilities=self.probabilities[states])

    def profiles(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return statistics.sum(axis=1), np.sqrt(normalized(statistics + 1e-9))

    def _count(self, evaluation: Evaluation, visits: Visits, symbols: np.ndarray) -> np.ndarray:
        shape = evaluation.log_emissions.shape[1], self.probabilities.shape[1]
        cells = visits.places * shape[1] + symbols
        return np.bincount(cells, visits.weights, shape[0] * shape[1]).reshape(shape)


@dataclass(frozen=True)
class Discrete(Table):
    """A frame is one symbol."""

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        symbols = frames[rows, 0].astype(np.int64)
        return Evaluation(self._log_by_entry.take(states, axis=1).take(symbols, axis=0), (symbols,))

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        return self._count(evaluation, visits, evaluation.workings[0][visits.frames])


@dataclass(frozen=True)
class SemiContinuous(Table):
    """A frame is its log-densities under shared Gaussians (de la Torre 2002, eq. 15)."""

    def width(self, n_states: int) -> int:
        return max(n_states, self.probabilities.shape[1])

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        densities = frames.take(rows, axis=0).astype(np.float64, copy=False)
        peaks, _ = scalar.exponentiate(densities)
        weights = of_states(self.probabilities, states)
        mixed = densities @ weights.T
        return Evaluation(np.log(mixed) + peaks[:, None], (densities, mixed, weights))

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        densities, mixed, weights = evaluation.workings
        ratios = visits.weights / mixed[visits.frames, visits.places]
        return weights * scatter_add(len(weights), visits.places, densities, visits.frames, ratios)

    def frame_gradient(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        """The gradient of the visits' log-emissions by the frames, which are log-densities."""
        densities, mixed, weights = evaluation.workings
        ratios = visits.weights / mixed[visits.frames, visits.places]
        return densities * scatter_add(len(mixed), visits.frames, weights, visits.places, ratios)


@dataclass(frozen=True)
class MultipleVQ(Table):
    """A frame is each class's symbol, then each class's quantisation log-density.

    A state reads the pair of its ``owners`` entry (Peinado 1996, eq. 2). A state of the
    background, whose entry is -1, reads the last class's symbol and the classes' mean log-density.
    With the best class's density it would explain the word itself as well as any class does.
    """

    owners: np.ndarray
    quantization_weight: float

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        owners, (all_symbols, log_densities) = self.owners[states], np.hsplit(frames[rows], 2)
        symbols = all_symbols.astype(np.int64).take(owners, axis=1)
        densities = np.column_stack([log_densities, log_densities.mean(axis=1)]).astype(np.float64)
        log_emissions = self._log_by_entry[symbols, states]
        log_emissions += self.quantization_weight * densities[:, owners]
        return Evaluation(log_emissions, (symbols,))

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        return self._count(evaluation, visits, evaluation.workings[0][visits.frames, visits.places])
