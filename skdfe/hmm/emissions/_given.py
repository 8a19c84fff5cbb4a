"""Emissions that something else has scored, such as a network."""

from dataclasses import dataclass

import numpy as np

from ..kernels import Visits
from ._base import Emissions, Evaluation, of_states


@dataclass(frozen=True)
class GivenScores(Emissions):
    """A frame is the log-emissions of the ``n_states`` states."""

    n_states: int

    @property
    def statistics_shape(self) -> tuple[int, ...]:
        return (self.n_states,)

    def width(self, n_states: int) -> int:
        return n_states

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        return Evaluation(of_states(frames.T, states).take(rows, axis=1).T, ())

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        """The weight of each frame in each chosen state: the gradient by the scores."""
        n_frames, n_chosen = evaluation.log_emissions.shape
        cells = visits.places * n_frames + visits.frames
        return np.bincount(cells, visits.weights, n_chosen * n_frames).reshape(n_chosen, n_frames)
