"""From class log-likelihoods to decisions."""

from typing import Any

import numpy as np
from scipy.special import log_softmax
from sklearn.base import ClassifierMixin

from ._base import SequenceEstimator
from ._labels import check_targets
from .sequences import Sequences


class LikelihoodClassifier(ClassifierMixin, SequenceEstimator):
    """Decides by Bayes' rule. Subclasses give ``_log_likelihood`` and set ``class_prior_``."""

    classes_: np.ndarray
    class_prior_: np.ndarray

    def log_likelihood(self, X: Any) -> np.ndarray:
        """Each sequence's log-likelihood under each class, (n_sequences, n_classes)."""
        scores = self._log_likelihood(self._check_fitted_input(X))
        lost = ~np.isfinite(scores.max(axis=1))
        if lost.any():
            raise ValueError(
                f"Sequence {lost.argmax()} is impossible under every class. Check that it has "
                "the units and the symbols of the training data."
            )
        return scores

    def decision_function(self, X: Any) -> np.ndarray:
        """Log-likelihood plus log-prior; for two classes, the second's lead over the first."""
        scores = self._joint(X)
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: Any) -> np.ndarray:
        """The most probable class of each sequence."""
        best = self._joint(X).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: Any) -> np.ndarray:
        """The logarithm of ``predict_proba``."""
        return log_softmax(self._joint(X), axis=1)

    def predict_proba(self, X: Any) -> np.ndarray:
        """Posteriors, (n_sequences, n_classes). Frames count as independent, so they are sharp."""
        return np.exp(self.predict_log_proba(X))

    def _labels_to_align(self, X: Any, y: Any, packed: Sequences) -> np.ndarray:
        """Each sequence's index into ``classes_``: that of its label, or else its prediction."""
        targets = self.predict(X) if y is None else check_targets(self, y, packed)
        unknown = ~np.isin(targets, self.classes_)
        if unknown.any():
            raise ValueError(
                f"Sequence {unknown.argmax()} has the label {targets[unknown.argmax()]}, which "
                "the model was not fitted on. Use labels from classes_."
            )
        return np.searchsorted(self.classes_, targets)

    def _joint(self, X: Any) -> np.ndarray:
        return self.log_likelihood(X) + np.log(self.class_prior_)

    def _log_likelihood(self, X: Sequences) -> np.ndarray:
        raise NotImplementedError


def class_priors(priors: Any, counts: np.ndarray) -> np.ndarray:
    """The ``priors`` argument as probabilities."""
    if isinstance(priors, str):
        priors = counts if priors == "empirical" else np.ones(len(counts))
    weights = np.asarray(priors, dtype=np.float64)
    if weights.shape != counts.shape or not (np.isfinite(weights) & (weights > 0)).all():
        raise ValueError(f"priors must be {len(counts)} positive numbers, one for each class.")
    return weights / weights.sum()
