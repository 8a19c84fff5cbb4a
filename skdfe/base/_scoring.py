"""From class log-likelihoods to decisions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin

from .._numerics import sequence_blocks
from .._typing import Priors, SequenceInput
from ..criteria import additive_measure, best_scale, calibrated_log_posteriors
from ..sequences import Sequences
from ..validation import check_targets, encode_labels, plain_labels
from ._estimators import SequenceEstimator, check_timing, fitted_input

_CALIBRATION_SIZE = 256  # Sequences. They are enough to estimate one number.
_ENOUGH_ERRORS = 15  # With fewer, a temperature that is fitted to the errors varies too much.
_BLOCKS_AT_ONCE = 16  # Of the kernels' blocks in one call, to keep every thread busy.
_MOST_SHARPNESS = 100  # In log-odds for each standard deviation of the leads; a bound on a search.


class LikelihoodClassifier(ClassifierMixin, SequenceEstimator):
    """A classifier that decides by Bayes' rule, from a log-likelihood for each class.

    A subclass calls :func:`learn_classes` in ``fit``, and overrides ``score_packed``. It may end
    ``fit`` with :func:`calibrate`, which suits the probabilities to the data.

    Attributes
    ----------
    evidence_ : float
        The inverse temperature of the probabilities: the factor on the log-likelihood per frame.
        It can be read as the number of independent frames that a sequence is worth.
    long_odds : float
        Log-odds beyond about this grow only slowly, which allows for wrong labels.
    """

    classes_: np.ndarray
    class_prior_: np.ndarray
    evidence_ = 1.5  # It suits speech, and stands until `calibrate` has learned a better one.
    long_odds = np.inf

    def log_likelihood(self, X: SequenceInput) -> np.ndarray:
        """Each sequence's log-likelihood under each class, (n_sequences, n_classes)."""
        return checked_scores(self, self._checked(X))

    def decision_function(self, X: SequenceInput) -> np.ndarray:
        """The same as ``predict_log_proba``, which is comparable across sequences.

        For two classes it is one number: the second's lead in log-likelihood plus log-prior.
        """
        packed = self._checked(X)
        if len(self.classes_) == 2:
            return np.diff(self._joint(packed))[:, 0]
        return self._log_posteriors(packed)

    def predict(self, X: SequenceInput) -> np.ndarray:
        """The most probable class of each sequence."""
        best = self._joint(self._checked(X)).argmax(axis=1)
        return self.classes_[best]

    def predict_log_proba(self, X: SequenceInput) -> np.ndarray:
        """The logarithm of ``predict_proba``."""
        return self._log_posteriors(self._checked(X))

    def predict_proba(self, X: SequenceInput) -> np.ndarray:
        """Each class's probability, (n_sequences, n_classes), given that one of them is right.

        Neighbouring frames repeat each other's evidence, so a sequence counts as only a few
        independent frames. To reject what is none of the classes, use ``score_samples``.
        """
        return np.exp(self.predict_log_proba(X))

    def score(
        self, X: SequenceInput, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> float:
        """The share of the sequences whose label is predicted correctly."""
        return super().score(X, plain_labels(y), sample_weight)

    def score_samples(self, X: SequenceInput) -> np.ndarray:
        """A score for each sequence that is higher the more it is like some trained class.

        To reject other input, choose a threshold on held-out sequences.
        """
        return self.familiarity(self._checked(X))

    def score_packed(self, X: Sequences) -> np.ndarray:
        """``log_likelihood`` of frames that are already checked. Subclasses override this."""
        raise NotImplementedError

    def has_background(self) -> bool:
        """Whether a sequence may hold much else around what is classified."""
        return bool(getattr(self, "background", False))

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        """How many frames of each sequence bear on its class, whose index is in ``labels``."""
        return X.lengths

    def familiarity(self, X: Sequences) -> np.ndarray:
        """``score_samples`` of checked frames: by default, the best log-likelihood per frame."""
        return checked_scores(self, X).max(axis=1) / X.lengths

    def _checked(self, X: SequenceInput) -> Sequences:
        return fitted_input(self, X)

    def _joint(self, X: Sequences) -> np.ndarray:
        check_timing(self, X, any_length=self.has_background())
        return checked_scores(self, X) + np.log(self.class_prior_)

    def _log_posteriors(self, X: Sequences) -> np.ndarray:
        joint = self._joint(X)
        lengths = self.own_lengths(X, joint.argmax(axis=1))
        return calibrated_log_posteriors(joint, X.lengths, lengths, self.evidence_, self.long_odds)


def checked_scores(classifier: LikelihoodClassifier, X: Sequences) -> np.ndarray:
    """The log-likelihoods, or an error if a sequence has none."""
    # A classifier may make deltas or splices of what it is given, so it gets a part at a time.
    parts = sequence_blocks(np.arange(len(X)), 1 + X.lengths // _BLOCKS_AT_ONCE, X.n_features)
    scores = np.vstack([classifier.score_packed(X[part] if parts[1:] else X) for part in parts])
    lost = ~np.isfinite(scores.max(axis=1))
    if lost.any():
        raise ValueError(
            f"Sequence {lost.argmax()} is impossible under every class. Check that it has "
            "the units and the symbols of the training data."
        )
    return scores


def calibrate(classifier: LikelihoodClassifier, X: Sequences, labels: np.ndarray) -> None:
    """Learn how sharp the probabilities should be from a sample of X, at the end of ``fit``.

    A table's rows keep their plain posteriors.
    """
    chosen = np.sort(np.random.default_rng(0).permutation(len(X))[:_CALIBRATION_SIZE])
    sample, labels = X[chosen], labels[chosen]
    classifier.evidence_ = LikelihoodClassifier.evidence_
    if len(classifier.classes_) > 1 and len(sample.frames) > len(sample):
        scores = classifier.score_packed(sample) + np.log(classifier.class_prior_)
        lengths = classifier.own_lengths(sample, scores.argmax(axis=1))
        classifier.evidence_ = sharpness(scores / lengths[:, None], labels) or classifier.evidence_


def sharpness(scores: np.ndarray, labels: np.ndarray) -> float | None:
    """The factor that turns scores into true log-probabilities, or None if they cannot tell.

    A true log-odds that is normally distributed has a variance of twice its mean. That gives the
    factor even when no item is wrong. Where enough are, it is fitted to them instead.
    """
    usable = np.isfinite(scores).all(axis=1)
    scores, labels = scores[usable], labels[usable]
    leads = -additive_measure(scores, labels, np.inf)[0]
    if len(leads) < 3 or not leads.var() > 1e-12 * leads.mean() ** 2:
        return None
    if (leads < 0).sum() >= _ENOUGH_ERRORS or leads.mean() <= 0:
        return best_scale(scores, labels, most=_MOST_SHARPNESS / leads.std())
    return float(2 * leads.mean() / leads.var())


def learn_classes(
    classifier: LikelihoodClassifier,
    X: Sequences,
    y: ArrayLike | None,
    priors: Priors = "empirical",
) -> np.ndarray:
    """Set ``classes_`` and ``class_prior_``, and return each sequence's index into them."""
    classifier.classes_, labels = encode_labels(classifier, y, X)
    classifier.class_prior_ = class_priors(
        priors, classifier.classes_, np.bincount(labels, X.weights)
    )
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
            f"the model was not fitted on. Use labels such as {classifier.classes_[:10].tolist()}."
        )
    return np.searchsorted(classifier.classes_, targets)
