"""Context-dependent models for segment classification (Rathinavelu and Deng, section 5)."""

from copy import copy
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from .._numerics import mean_and_scale
from .._typing import SequenceInput
from ..base import (
    LikelihoodClassifier,
    begin_fit,
    calibrate,
    fitted_input,
    labels_to_align,
    last_step_and_input,
    learn_classes,
    log_likelihood,
    steps_of,
    weighted,
)
from ..hmm import Alignment, context_questions, tie_contexts
from ..sequences import Sequences
from ..validation import rules
from ._hmm import HMMClassifier

_SCORING = rules.Rule(
    "a classifier with log_likelihood, or a pipeline that ends in one",
    lambda estimator: any(hasattr(last, "log_likelihood") for last in steps_of(estimator)[-1:]),
)


class ContextDependentClassifier(LikelihoodClassifier):
    """Give each class several models, for groups of its left and right neighbours.

    Contexts are needed only in ``fit``. A prediction sums over each class's models, so it
    works in any context, seen or not. In discriminative training each class is represented by its
    best model, so the models of one class are never trained against each other.

    Parameters
    ----------
    estimator : classifier with ``log_likelihood``, default=None
        Trained with one class for each group. It may be a pipeline that ends in one. By default
        ``HMMClassifier(n_states=3)``.
    min_frames : int, default=1000
        The fewest training frames in a group.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    estimator_ : classifier
    owners_ : array of shape (n_groups,)
        The index in ``classes_`` of each of the fitted estimator's classes.

    See Also
    --------
    TransformedHMMClassifier : HMMs with a linear transform for each state.

    References
    ----------
    Rathinavelu, C. and Deng, L. HMM-based speech recognition using state-dependent, linear
    transforms on mel-warped DFT features.
    """

    fitted_attribute = "estimator_"
    argument_rules: ClassVar = {"estimator": _SCORING | rules.NONE}

    def __init__(self, estimator: BaseEstimator | None = None, *, min_frames: int = 1000) -> None:
        self.estimator = estimator
        self.min_frames = min_frames

    def fit(
        self,
        X: SequenceInput,
        y: ArrayLike,
        contexts: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Group the contexts and train.

        ``contexts`` is (n_sequences, 2): the labels before and after each segment, as
        ``Alignment.contexts`` gives them. Without it each class has one model.
        """
        X, y, contexts = weighted(self, begin_fit(self, X), y, sample_weight, contexts)
        labels = learn_classes(self, X, y)
        groups = np.zeros_like(labels)
        if contexts is not None:
            groups = self._groups(X, labels, np.asarray(contexts).astype(str))
        keys, targets = np.unique(labels * len(X) + groups, return_inverse=True)
        self.owners_ = keys // len(X)
        self._shares = (
            np.bincount(targets, X.weights) / np.bincount(labels, X.weights)[self.owners_]
        )
        template = HMMClassifier(n_states=3) if self.estimator is None else self.estimator
        variants = copy(X)
        variants.variant_classes = self.owners_
        self.estimator_ = clone(template).fit(variants, targets)
        calibrate(self, X, labels)
        return self

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's path through the likeliest model of its label, or its predicted one."""
        last, features, variants = self._likeliest_variants(X, y)
        return last.align(features, variants).merged(self.owners_, self.classes_)

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Adapt this model in place to the examples. :func:`~skdfe.adapt` adapts a copy."""
        last, features, variants = self._likeliest_variants(X, y)
        last.adapt_to(features, variants)

    def _likeliest_variants(
        self, X: SequenceInput, y: ArrayLike | None
    ) -> tuple[Any, Any, np.ndarray]:
        """The last step, its input, and each sequence's class there."""
        packed = fitted_input(self, X)
        own = self.owners_ == labels_to_align(self, X, y, packed)[:, None]
        variants = np.where(own, self._variant_scores(packed), -np.inf).argmax(axis=1)
        return *last_step_and_input(self.estimator_, packed), variants

    def _groups(self, X: Sequences, labels: np.ndarray, contexts: np.ndarray) -> np.ndarray:
        if contexts.shape != (len(X), 2):
            raise ValueError(f"contexts must have shape ({len(X)}, 2), not {contexts.shape}.")
        names, neighbours = np.unique(contexts, return_inverse=True)
        neighbours = neighbours.reshape(-1, 2)
        center, scale = mean_and_scale(X.frames)
        halves = np.array([[x[: (len(x) + 1) // 2].mean(0), x[len(x) // 2 :].mean(0)] for x in X])
        vectors = ((halves - center) / scale).reshape(len(X), -1)
        own_names = self.classes_.astype(str)[labels]
        sounds = [vectors[own_names == name] for name in names]
        means = [sound.sum(axis=0) / max(1, len(sound)) for sound in sounds]
        questions, groups = context_questions(np.array(means)), np.zeros_like(labels)
        for label in range(len(self.classes_)):
            own = labels == label
            table = tie_contexts(
                neighbours[own], X.lengths[own], vectors[own], questions, self.min_frames
            )
            groups[own] = table[tuple(neighbours[own].T)]
        return groups

    def _variant_scores(self, X: Sequences) -> np.ndarray:
        return log_likelihood(self.estimator_, X) + np.log(self._shares)

    def score_packed(self, X: Sequences) -> np.ndarray:
        firsts = np.searchsorted(self.owners_, np.arange(len(self.classes_)))
        return np.logaddexp.reduceat(self._variant_scores(X), firsts, axis=1)

    def has_background(self) -> bool:
        return bool(getattr(steps_of(self.estimator_)[-1], "background", False))

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        if not self.has_background():
            return X.lengths
        last, features = last_step_and_input(self.estimator_, X)
        return last.own_lengths(features, np.searchsorted(self.owners_, labels))

    def familiarity(self, X: Sequences) -> np.ndarray:
        return self.estimator_.score_samples(X)
