"""Forced alignment of one event, from log-emissions that are already known."""

from dataclasses import replace

import numpy as np

from ..hmm import ClassModels, GivenScores
from ..sequences import Sequences


def state_borders(scores: Sequences, units: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    """For each sequence, the frame at which each state of its class begins, and the last one ends.

    The path goes once through the class's ``sizes[unit]`` states, with any background around them.
    """
    models = ClassModels.untrained(
        sizes, "left-to-right", GivenScores(scores.n_features), background=1
    )
    scores = scores.with_frames(np.roll(scores.frames, -1, axis=1))  # The background comes last.
    nodes = replace(models, transitions=1.0 * (models.transitions > 0)).best_path(scores, units)
    paths = np.split(nodes, scores.offsets[1:-1])
    pairs = zip(paths, sizes[units], strict=True)
    return [np.searchsorted(path, np.arange(1, size + 2)) for path, size in pairs]
