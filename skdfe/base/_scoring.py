"""From class log-likelihoods to decisions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax
from sklearn.base import ClassifierMixin

from .._typing import Priors, SequenceInput
from ..sequences import Sequences
from ..validation import check_targets, encode_labels
from ._estimators import SequenceEstimator, fitted_input


class LikelihoodClassifier(ClassifierMixin, SequenceEstimator):
    """A classifier that decides by Bayes' rule, from a log-likelihood for each class.

    A subclass calls :func:`learn_classes` in ``fit``, and overrides ``score_packed``.
    """

    classes_: np.ndarray
    class_prior_: np.ndarray

    def log_likelihood(self, X: SequenceInput) -> np.ndarray:
        """Each sequence's log-likelihood under each class, (n_sequences, n_classes)."""
        scores = self.score_packed(fitted_input(self, X))
        lost = ~np.isfinite(scores.max(axis=1))
        if lost.any():
            raise ValueError(
                f"Sequence {lost.argmax()} is impossible under every class. Check that it has "
                "the units and the symbols of the training data."
            )
        return scores

    def decision_function(self, X: SequenceInput) -> np.ndarray:
        """Log-likelihood plus log-prior; for two classes, the second's lead over the first."""
        scores = self._joint(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: SequenceInput) -> np.ndarray:
        """The most probable class of each sequence."""
        best = self._joint(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: SequenceInput) -> np.ndarray:
        """The logarithm of ``predict_proba``."""
        return log_softmax(self._joint(X), axis=1)

    def predict_proba(self, X: SequenceInput) -> np.ndarray:
        """Posteriors, (n_sequences, n_classes). Frames count as independent, so they are sharp."""
        return np.exp(self.predict_log_proba(X))

    def _joint(self, X: SequenceInput) -> np.ndarray:
        return self.log_likelihood(X) + np.log(self.class_prior_)

    def score_packed(self, X: Sequences) -> np.ndarray:
        """``log_likelihood`` of frames that are already checked. Subclasses override this."""
        raise NotImplementedError


def learn_classes(
    classifier: LikelihoodClassifier,
    X: Sequences,
    y: ArrayLike | None,
    priors: Priors = "empirical",
) -> np.ndarray:
    """Set ``classes_`` and ``class_prior_``, and return each sequence's index into them."""
    classifier.classes_, labels = encode_labels(classifier, y, X)
    classifier.class_prior_ = class_priors(priors, classifier.classes_, np.bincount(labels))
    return labels


def class_priors(priors: Priors, classes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ``priors`` argument as probabilities, in the order of the classes."""
    values: Any = priors
    if isinstance(priors, str):
        values = counts if priors == "empirical" else np.ones(len(counts))
    elif hasattr(values, "keys") and set(values.keys()) == set(classes.tolist()):
        values = [values[label] for label in classes.tolist()]  # value_counts sorts by count.
    elif isinstance(priors, Mapping):
        raise ValueError(f"priors must have one key for each of the classes {classes.tolist()}.")
    weights = np.asarray(values, dtype=np.float64)
    if weights.shape != counts.shape or not (np.isfinite(weights) & (weights > 0)).all():
        raise ValueError(f"priors must be {len(counts)} positive numbers, one for each class.")
    return weights / weights.sum()


def labels_to_align(
    classifier: LikelihoodClassifier, X: SequenceInput, y: ArrayLike | None, packed: Sequences
) -> np.ndarray:
    """Each sequence's index into ``classes_``: that of its label, or else its prediction."""
    targets = classifier.predict(X) if y is None else check_targets(classifier, y, packed)
    unknown = ~np.isin(targets, classifier.classes_)
    if unknown.any():
        raise ValueError(
            f"Sequence {unknown.argmax()} has the label {targets[unknown.argmax()]}, which "
            "the model was not fitted on. Use labels from classes_."
        )
    return np.searchsorted(classifier.classes_, targets)
