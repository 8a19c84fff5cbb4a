"""The general recipe's systems, sized to the training data."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline

from ..augmentation import Augmented, RandomEdges
from ..classifiers import HMMClassifier, MCEHMMClassifier, TransformedHMMClassifier
from ..features import Deltas, SequenceNormalizer
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform, StateEmbedding
from ._convolutions import RandomConvolutions
from ._preparation import Preparation, stretch_for
from ._tabular import TableRidge, affordable_columns

_FRAMES_PER_STATE = 4  # In a typical sequence.
_FRAMES_PER_GAUSSIAN = 40  # In a typical class's training data.
_MOST_STATES = 24
_FEW_STATES = 8
_MOST_CHANNELS = 32  # For a full matrix, which more would leave too little data to estimate.
_COLUMNS_PER_FILTER = 6


def general_systems(X: Sequences, labels: np.ndarray, seed: int) -> dict[str, Pipeline]:
    """Unfitted pipelines, by name. Those that begin alike share the objects of those steps."""
    prepared, n_channels = Preparation(), X.n_features
    stretch = stretch_for(X.lengths, prepared.most_frames)
    length = stretch * np.median(X.lengths)
    class_frames = min(1, stretch) * np.median(np.bincount(labels, X.lengths))
    n_states = int(np.clip(length // _FRAMES_PER_STATE, 1, _MOST_STATES))
    few_states, width = min(n_states, _FEW_STATES), max(2, round(length / 25))
    descent: dict[str, Any] = {"max_iter": 4, "random_state": seed}

    def sized(states: int, most: int) -> dict[str, Any]:
        n_mix = int(np.clip(class_frames / states // _FRAMES_PER_GAUSSIAN, 1, most))
        return {"n_states": states, "n_mix": n_mix, "split_iter": 2}

    def aligner() -> HMMClassifier:
        return HMMClassifier(few_states, max_iter=2)

    def mapped() -> list[Any]:
        transform = MCELinearTransform(aligner=aligner(), max_iter=3, random_state=seed)
        return [Deltas(width=width), *[transform] * (n_channels <= _MOST_CHANNELS)]

    def sharp() -> MCEHMMClassifier:
        return MCEHMMClassifier(
            **sized(n_states, 2), shrinkage=0.3, margin=1, start_iter=3, **descent
        )

    front = [prepared, *mapped()]
    broad = HMMClassifier(**sized(few_states, 8), variance_floor=0.4, max_iter=3)
    systems = {
        "broad": [*front, Augmented(broad, RandomEdges(), random_state=seed)],
        "mce": [*front, sharp()],
    }
    if length >= 3 * _FRAMES_PER_STATE / 2:  # A briefer sequence is little more than its mean.
        systems["normalized"] = [prepared, SequenceNormalizer(with_std=True), *mapped(), sharp()]
        systems["embedding"] = [prepared, embedding_ridge(n_states, width, X, labels, seed)]
        systems["convolutions"] = [Preparation(256), _convolutions(len(X), seed)]
    if length >= 3 * _FRAMES_PER_STATE / 2 and 1 < n_channels <= _MOST_CHANNELS:
        projection = HDATransformer(
            min(3 * n_channels, 36),
            context=4,
            aligner=make_pipeline(Deltas(), aligner()),
            max_iter=20,
        )
        by_state = TransformedHMMClassifier(
            n_channels, n_states, init="identity", shrinkage=0.3, margin=1, **descent
        )
        systems |= {
            "hda": [prepared, projection, sharp()],
            "state-transforms": [prepared, by_state],
        }
    return {name: make_pipeline(*steps) for name, steps in systems.items()}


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


def _convolutions(n_sequences: int, seed: int) -> TableRidge:
    n_filters = int(np.clip(affordable_columns(n_sequences) / 2 / _COLUMNS_PER_FILTER, 200, 3000))
    return TableRidge(_on_both_views(RandomConvolutions(n_filters, seed)), 0.01, seed)
