"""Forced alignment of one event, from log-emissions that are already known."""

from dataclasses import dataclass, replace

import numpy as np

from ..hmm import ClassModels, Emissions, Evaluation, Visits
from ..sequences import Sequences


@dataclass(frozen=True)
class _GivenScores(Emissions):
    """Frames that hold their own log-emissions, with the background's first."""

    @property
    def statistics_shape(self) -> tuple[int, ...]:
        return ()

    def width(self, n_states: int) -> int:
        return n_states

    def evaluate(self, frames: np.ndarray, rows: np.ndarray, states: np.ndarray) -> Evaluation:
        return Evaluation(frames[np.ix_(rows, (states + 1) % frames.shape[1])], ())

    def statistics(self, evaluation: Evaluation, visits: Visits) -> np.ndarray:
        raise NotImplementedError("Given scores are not trained.")


def state_borders(scores: Sequences, units: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    """For each sequence, the frame at which each state of its class begins, and the last one ends.

    The path goes once through the class's ``sizes[unit]`` states, with any background around them.
    """
    models = ClassModels.untrained(sizes, "left-to-right", _GivenScores(), background=1)
    nodes = replace(models, transitions=1.0 * (models.transitions > 0)).best_path(scores, units)
    paths = np.split(nodes, scores.offsets[1:-1])
    pairs = zip(paths, sizes[units], strict=True)
    return [np.searchsorted(path, np.arange(1, size + 2)) for path, size in pairs]
