"""Judging a setting by cross-validation on a bounded sample of the training sequences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.model_selection import check_cv

from .._numerics import ranks_in_class
from ..base import held_out_folds
from ..criteria import additive_measure, normalized
from ..sequences import Sequences
from ..validation import check_labels, held_warnings
from ._hmm import HMMClassifier, fit_uncalibrated

Value = TypeVar("Value")

_FEWEST_PER_CLASS = 6  # A sample keeps this many, so that each of three folds trains on four.
# The sigmoid's slope, for a lead as large as the median one. Errors and near misses then count,
# and clear decisions do not.
_SLOPE = 4.0


class Fold(NamedTuple):
    """The positions of the sequences to ``train`` on and of those to ``test``."""

    train: np.ndarray
    test: np.ndarray


@dataclass(frozen=True)
class Trials:
    """A sample ``X`` of the sequences, their positions ``kept``, their labels and their folds.

    Every fold trains on every class. There are no folds if nothing can be held out.
    """

    X: Sequences
    kept: np.ndarray
    labels: np.ndarray
    folds: list[Fold]

    @classmethod
    def of(
        cls, X: Sequences, labels: np.ndarray, groups: ArrayLike | None, cv: Any, max_frames: int
    ) -> Self:
        """Trials on about ``max_frames`` frames. ``cv`` is as in scikit-learn."""
        groups = None if groups is None else check_labels("groups", groups, len(X))
        kept = _spread_sample(labels, max_frames / len(X.frames))
        if isinstance(cv, Integral):
            own_groups = None if groups is None else groups[kept]
            numbers = held_out_folds(labels[kept], own_groups, int(cv), rng=None)
            masks = [(numbers != fold, numbers == fold) for fold in range(cv)]
        else:
            pairs = check_cv(cv).split(np.arange(len(X)), labels, groups)
            masks = [(np.isin(kept, train), np.isin(kept, test)) for train, test in pairs]
        labels, folds = labels[kept], []
        for train, test in masks:
            unseen = ~np.isin(labels, labels[train])
            if labels.any() and (test & ~unseen).any():
                folds.append(Fold(np.flatnonzero(train | unseen), np.flatnonzero(test & ~unseen)))
        return cls(X if len(kept) == len(X) else X[kept], kept, labels, folds)

    def losses(self, classifier: HMMClassifier, views: Sequence[Sequences] = ()) -> np.ndarray:
        """Each held-out sequence's smoothed error. ``views`` gives each fold its own form of ``X``.

        It is the loss of MCE, with the slope set by the scores' own scale. It varies far less than
        a count of errors does, and still ranks settings that make no errors.
        """
        deficits = []
        for (train, test), X in zip(self.folds, views or [self.X] * len(self.folds), strict=True):
            with held_warnings():  # They would be about a fold, and not about the user's data.
                fit_uncalibrated(classifier, X[train], self.labels[train])
            scores = classifier.score_packed(X[test]) / X.lengths[test, None]
            deficits.append(additive_measure(scores, self.labels[test], np.inf)[0])
        deficit = np.concatenate(deficits)
        return expit(_SLOPE * deficit / (np.median(np.abs(deficit)) or 1.0))

    def by_fold(self, losses: np.ndarray) -> list[np.ndarray]:
        return np.split(losses, np.cumsum([len(fold.test) for fold in self.folds])[:-1])

    @property
    def weights(self) -> np.ndarray:
        """How much each of the ``losses`` counts. They add up to 1."""
        return normalized(self.X.sequence_weights()[np.concatenate([f.test for f in self.folds])])


def _spread_sample(labels: np.ndarray, share: float) -> np.ndarray:
    """About that share of each class, evenly spaced, so that every speaker is among them."""
    shares = np.clip(_FEWEST_PER_CLASS / np.bincount(labels)[labels], min(share, 1.0), 1.0)
    ranks = ranks_in_class(labels)
    return np.flatnonzero(np.floor(ranks * shares) > np.floor((ranks - 1) * shares))


def climb(values: Sequence[Value], start: Value, loss: Callable[[Value], float]) -> Value:
    """Move from ``start`` to later values, or else to earlier ones, as long as the loss falls."""
    best = first = values.index(start)
    for step in (1, -1):
        while 0 <= best + step < len(values) and loss(values[best + step]) < loss(values[best]):
            best += step
        if best != first:
            break
    return values[best]
