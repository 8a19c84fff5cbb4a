"""Context-dependent models for segment classification (Rathinavelu and Deng, section 5)."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import clone

from .. import _arguments as rules
from .._blocks import mean_and_scale
from .._labels import encode_labels
from .._pipelines import last_step_and_input, log_likelihood, steps_of
from .._scoring import LikelihoodClassifier, class_priors
from ..hmm import Alignment
from ..hmm._tying import context_questions, tie_contexts
from ..sequences import Sequences
from ._hmm import HMMClassifier

_SCORING = rules.Rule(
    "a classifier with log_likelihood, or a pipeline that ends in one",
    lambda estimator: any(hasattr(last, "log_likelihood") for last in steps_of(estimator)[-1:]),
)


class ContextDependentClassifier(LikelihoodClassifier):
    """Give each class several models, for groups of its left and right neighbours.

    Contexts are needed only in ``fit``. A prediction sums over each class's models, so it
    works in any context, seen or not.

    Parameters
    ----------
    estimator : classifier with ``log_likelihood``, optional
        Trained with one class for each group. It may be a pipeline that ends in one. By default
        ``HMMClassifier(n_states=3)``.
    min_frames : int
        The fewest training frames in a group.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    estimator_ : classifier
    owners_ : array of shape (n_groups,)
        The index in ``classes_`` of each of the fitted estimator's classes.
    """

    _fitted_attribute = "estimator_"
    _rules: ClassVar = {"estimator": _SCORING | rules.NONE}

    def __init__(self, estimator: Any = None, *, min_frames: int = 1000) -> None:
        self.estimator = estimator
        self.min_frames = min_frames

    def fit(self, X: Any, y: Any, contexts: Any = None) -> Self:
        """Group the contexts and train.

        ``contexts`` is (n_sequences, 2): the labels before and after each segment, as
        ``Alignment.contexts`` gives them. Without it each class has one model.
        """
        X = self._begin_fit(X)
        self.classes_, labels = encode_labels(self, y, X)
        self.class_prior_ = class_priors("empirical", np.bincount(labels))
        groups = np.zeros_like(labels)
        if contexts is not None:
            groups = self._groups(X, labels, np.asarray(contexts).astype(str))
        keys, targets = np.unique(labels * len(X) + groups, return_inverse=True)
        self.owners_ = keys // len(X)
        self._shares = np.bincount(targets) / np.bincount(labels)[self.owners_]
        template = HMMClassifier(n_states=3) if self.estimator is None else self.estimator
        self.estimator_ = clone(template).fit(X, targets)
        return self

    def align(self, X: Any, y: Any = None) -> Alignment:
        """Each sequence's path through the likeliest model of its label, or its predicted one."""
        packed = self._check_fitted_input(X)
        labels = self._labels_to_align(X, y, packed)
        own = self.owners_ == labels[:, None]
        variants = np.where(own, self._variant_scores(packed), -np.inf).argmax(axis=1)
        last, features = last_step_and_input(self.estimator_, packed)
        path = last.align(features, variants).states
        return Alignment._of_classes(packed, self.classes_, labels, path)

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

    def _log_likelihood(self, X: Sequences) -> np.ndarray:
        firsts = np.searchsorted(self.owners_, np.arange(len(self.classes_)))
        return np.logaddexp.reduceat(self._variant_scores(X), firsts, axis=1)
