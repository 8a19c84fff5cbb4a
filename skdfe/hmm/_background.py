"""A first guess at where each class's own stretch lies within its background."""

import numpy as np

from .._numerics import positions, ranges, ranks_in_class
from ..sequences import Sequences
from ._baum_welch import baum_welch, expectation
from ._class_models import ClassModels
from .emissions import Emissions

# This share of each end is first taken for background: little, since a word may fill nearly all of
# its clip. Baum-Welch then moves the borders.
_EDGE_SHARE = 0.1
_PASSES = 3  # The spans are only a start, which training goes on to refine.
_SEQUENCES_PER_CLASS = 100  # Far more than one state needs, and it bounds the time.


def first_spans(
    X: Sequences, labels: np.ndarray, sizes: np.ndarray, flat: Emissions, n_jobs: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sequence's first own frame, its number of own frames, and how plain its background is.

    Models of one state for each class and one for the background, whose emissions start as
    ``flat``, learn from the ends of the sequences what the background is like. A span is then
    widened until it holds a frame for each of the class's ``sizes`` states.
    """
    few = ranks_in_class(labels) % -(-np.bincount(labels)[labels] // _SEQUENCES_PER_CLASS) == 0
    models = _from_edges(X.where(few), labels[few], flat, n_jobs)
    path, starts = models.best_path(X, labels, n_jobs), X.offsets[:-1]
    before, found = (np.add.reduceat(path == node, starts, dtype=np.int64) for node in (0, 1))
    lengths = np.clip(found, np.minimum(sizes[labels], X.lengths), None)
    firsts = np.clip(before - (lengths - found) // 2, 0, X.lengths - lengths)
    rims = np.column_stack([starts, X.offsets[1:] - 1]).ravel()
    scores = models.emissions.log_emissions(X.frames, rims, np.arange(models.n_states))
    plainness = (scores[:, -1] - scores[:, :-1].mean(axis=1)).reshape(-1, 2).sum(axis=1)
    return firsts, lengths, plainness


def _from_edges(
    X: Sequences, labels: np.ndarray, flat: Emissions, n_jobs: int | None
) -> ClassModels:
    sizes = np.ones(labels.max() + 1, dtype=np.int64)
    models = ClassModels.untrained(sizes, "left-to-right", flat, background=1)
    places, ends = positions(X.lengths), np.repeat(X.lengths, X.lengths)
    edges = np.ceil(_EDGE_SHARE * (ends - 2)).astype(np.int64)
    path = 1 - (places < edges) + (places >= ends - edges)
    models = models.started_from(X, labels, path, n_jobs)
    with expectation(X, models.own_blocks(X, labels), n_jobs) as e_step:
        return baum_welch(models, e_step, _PASSES)[0]


def with_background(
    own_path: np.ndarray,
    X: Sequences,
    spans: tuple[np.ndarray, np.ndarray, np.ndarray],
    sizes: np.ndarray,
    background: int,
) -> np.ndarray:
    """Each frame's node, from the states of the own frames. Sequence i has ``sizes[i]`` states.

    The sequences are ranked by how plain their background is, and shared out among its states, so
    that those states start unlike each other.
    """
    firsts, lengths, plainness = spans
    state = np.argsort(np.argsort(plainness, kind="stable")) * background // len(X)
    after = positions(X.lengths) >= np.repeat(firsts, X.lengths)
    path = np.repeat(state, X.lengths) + after * np.repeat(background + sizes, X.lengths)
    path[ranges(X.offsets[:-1] + firsts, lengths)] = background + own_path
    return path
