"""A classifier that compares the mean frames of a sequence's states with each class's."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from .._numerics import group_sums, mean_and_scale
from .._typing import SequenceInput
from ..base import (
    LikelihoodClassifier,
    begin_fit,
    fitted_input,
    labels_to_align,
    learn_classes,
)
from ..criteria import hda
from ..sequences import Sequences
from ._hmm import HMMClassifier, fit_uncalibrated

_RIDGE = 0.1  # A share of the mean variance within states, since few takes estimate it badly.
_ADAPTING_PRIOR = 2.0  # A template counts as this many of a new speaker's examples.


class StateTemplates(LikelihoodClassifier):
    """Scores a class by the cosines between its states' mean frames and a sequence's own.

    The ``aligner`` has a background, and cuts a sequence into a class's states. The cosines are
    taken after whitening the variation within states. A discriminant projection keeps only what
    tells the trained classes apart. These scores see everything else too, so they fall for an
    unknown word that the projection would take for a known one.
    """

    fitted_attribute = "templates_"

    def __init__(self, aligner: HMMClassifier) -> None:
        self.aligner = aligner

    def fit(self, X: SequenceInput, y: ArrayLike) -> Self:
        X = begin_fit(self, X)
        labels, weights = learn_classes(self, X, y), X.sequence_weights()
        self.aligner_ = fit_uncalibrated(clone(self.aligner), X, labels)
        self.mean_ = mean_and_scale(X.frames)[0].astype(X.frames.dtype)
        means = self._state_means(X, X.frames - self.mean_, labels)
        shares = weights / np.bincount(labels, weights)[labels]
        templates = group_sums(means, labels, len(self.classes_), shares).astype(means.dtype)
        means -= templates[labels]
        means *= np.sqrt(weights / weights.sum())[:, None, None]
        residuals = means.reshape(-1, X.n_features)
        within = (residuals.T @ residuals).astype(np.float64)
        within += _RIDGE * (within.diagonal().mean() or 1.0) * np.eye(len(within))
        self.whitener_ = hda.matrix_function(within, lambda v: v**-0.5).astype(means.dtype)
        self.templates_ = _unit(templates @ self.whitener_)
        return self

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Turn the templates of the examples' classes toward them."""
        X = fitted_input(self, X)
        labels = labels_to_align(self, X, y, X)
        examples = _unit(self._state_means(X, self._whitened(X), labels))
        # Examples of only some classes would give those an advantage, so they count for less.
        covered = len(np.unique(labels)) / len(self.classes_)
        sums = covered**2 * group_sums(examples, labels, len(self.classes_))
        self.templates_ = _unit(_ADAPTING_PRIOR * self.templates_ + sums).astype(examples.dtype)

    def score_packed(self, X: Sequences) -> np.ndarray:
        white, scores = self._whitened(X), []
        for label, template in enumerate(self.templates_):
            means = _unit(self._state_means(X, white, np.full(len(X), label)))
            scores.append(np.einsum("isd,sd->i", means, template) / len(template))
        return np.column_stack(scores).astype(np.float64)

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        return np.ones_like(X.lengths)

    def familiarity(self, X: Sequences) -> np.ndarray:
        return self.log_likelihood(X).max(axis=1)

    def has_background(self) -> bool:
        return True

    def _whitened(self, X: Sequences) -> np.ndarray:
        return (X.frames - self.mean_) @ self.whitener_

    def _state_means(self, X: Sequences, values: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """(n_sequences, n_states, n_features): the values' mean in each state of the label."""
        alignment, n_states = self.aligner_.align(X, labels), self.aligner_.n_states
        own = (alignment.units != alignment.background) & (alignment.states >= 0)
        cells = np.repeat(np.arange(len(X)), X.lengths) * n_states + alignment.states * own
        counts = np.bincount(cells, own, len(X) * n_states)
        means = group_sums(values, cells, len(counts), own / np.maximum(counts, 1)[cells])
        return means.reshape(len(X), n_states, -1).astype(values.dtype)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)
