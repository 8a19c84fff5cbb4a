"""What the trellis and Baum-Welch need from any kind of emission."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Self

import numpy as np

from ..._numerics import row_blocks
from ...criteria import normalized
from ..kernels import Visits


@dataclass(frozen=True)
class Record:
    """Parameters that never change. What is derived from them is cached, but never saved."""

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


class Evaluation(NamedTuple):
    """``log_emissions`` (n_frames, n_chosen_states), and the work that ``statistics`` reuses."""

    log_emissions: np.ndarray
    workings: tuple


@dataclass(frozen=True)
class Emissions(Record, ABC):
    """The output distributions of all states of all units, numbered in one range."""

    @property
    @abstractmethod
    def statistics_shape(self) -> tuple[int, ...]:
        """The shape of the sufficient statistics, whose first axis is the states."""

    @abstractmethod
    def width(self, n_states: int) -> int:
        """The most values held for one frame while this many states are evaluated."""

    @abstractmethod
    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        """Score ``frames[rows]`` in the chosen states, given in rising order."""

    @abstractmethod
    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        """The chosen states' sufficient statistics, from weighted visits to their columns."""

    def log_emissions(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> np.ndarray:
        """The scores alone, with workings of a block or two however long a sequence is."""
        blocks = row_blocks(len(rows), max(1, self.width(len(states)) // 2))
        parts = [self.evaluate(frames, rows[block], states).log_emissions for block in blocks]
        return parts[0] if len(parts) == 1 else np.hstack([part.T for part in parts]).T

    def updated(self, statistics: np.ndarray) -> Self:
        """The M step."""
        raise NotImplementedError(f"{type(self).__name__} is not trained by Baum-Welch.")

    def copied(self, states: np.ndarray) -> Self:
        """Emissions whose state ``i`` starts as a copy of ``states[i]``."""
        raise NotImplementedError(f"The states of {type(self).__name__} cannot be copied.")

    def profiles(self, statistics: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each state's frame count, and a vector that is close for states that sound alike."""
        raise NotImplementedError(f"The states of {type(self).__name__} cannot be tied.")


def of_states(array: np.ndarray, states: np.ndarray) -> np.ndarray:
    """``array[states]`` for rising states, without a copy when they are consecutive."""
    consecutive = states[-1] - states[0] == len(states) - 1
    return array[states[0] : states[-1] + 1] if consecutive else array[states]


def log_of(probabilities: np.ndarray) -> np.ndarray:
    """The logarithm, with -inf for what is forbidden."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def reestimated(probabilities: np.ndarray, counts: np.ndarray, floor: float) -> np.ndarray:
    """Relative counts. What was allowed stays above ``floor``; an unused row stays as it was."""
    used = counts.sum(axis=-1, keepdims=True) > 1e-9
    estimates = normalized(np.where(used, counts, probabilities))
    return normalized(np.where(probabilities > 0, np.maximum(estimates, floor), 0.0))
