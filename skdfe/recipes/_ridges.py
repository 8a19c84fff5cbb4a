"""The recipes' ridge regressions, with as many columns as the data can afford."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline

from ..classifiers import HMMClassifier
from ..ensemble import TableRidge, affordable_columns
from ..features import Deltas, RandomConvolutions, SequenceNormalizer
from ..sequences import Sequences
from ..transformers import StateEmbedding

_COLUMNS_PER_FILTER = 6


def _on_both_views(*steps: Any) -> list[Pipeline]:
    """The steps on the frames as they are, and on frames normalised within each sequence."""
    return [make_pipeline(*steps), make_pipeline(SequenceNormalizer(with_std=True), *steps)]


def embedding_ridge(
    n_states: int, width: int, X: Sequences, labels: np.ndarray, seed: int
) -> TableRidge:
    """Ridge regression on each state's statistics, with as many of them as the data can afford."""

    def columns(order: int) -> int:
        return 2 * (labels.max() + 1) * (1 + 2 * (order + 1) * X.n_features)

    affordable = max(affordable_columns(len(X)), 20_000)
    order = next((order for order in (2, 1) if n_states * columns(order) <= affordable), 0)
    n_states = int(np.clip(affordable // columns(order), 1, n_states))
    aligner = HMMClassifier(n_states, max_iter=4, shrinkage=0.3, variance_floor=0.05)
    return TableRidge(_on_both_views(Deltas(order, width), StateEmbedding(aligner)), 0.1, seed)


def convolution_ridge(n_sequences: int, seed: int) -> TableRidge:
    n_filters = int(np.clip(affordable_columns(n_sequences) / 2 / _COLUMNS_PER_FILTER, 200, 3000))
    return TableRidge(_on_both_views(RandomConvolutions(n_filters, seed)), 0.01, seed)
