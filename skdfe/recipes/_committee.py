"""Several systems that vote."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit
from sklearn.pipeline import Pipeline

from .._typing import SequenceInput
from ..base import LikelihoodClassifier, arrival, fitted_input, labels_to_align, log_likelihood
from ..hmm import Alignment
from ..sequences import Sequences
from ._sharing import ask_all

_STEEPNESS = 5.0  # A typical held-out sequence then counts as 99% known.


class Committee(LikelihoodClassifier):
    """Averages the scores of its fitted ``systems_``. The first of them gives the alignments."""

    fitted_attribute = "systems_"
    systems_: list[Pipeline]
    n_jobs: int | None
    threshold_: float
    spread_: float
    weights_: np.ndarray | None = None

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """The first system's paths through each sequence's class, by default the predicted one."""
        packed = fitted_input(self, X)
        labels = self.classes_[labels_to_align(self, X, y, packed)]
        last, features = arrival(self.systems_[0], self._system_input(packed))
        return last.align(features, labels)

    def confidence(self, X: SequenceInput) -> np.ndarray:
        """How sure each predicted label is, from 0 to 1. Under 0.5, it is better left out.

        It is the label's probability, times a factor that falls from 1 to 0 as ``score_samples``
        sinks past ``threshold_``.
        """
        probabilities = self.predict_proba(X).max(axis=1)
        return probabilities * expit(
            _STEEPNESS * (self.score_samples(X) - self.threshold_) / self.spread_
        )

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Move this very model toward the examples. :func:`~skdfe.adapt` moves a copy."""
        packed = fitted_input(self, X)
        self._adapt(
            self.systems_,
            self._system_input(packed),
            self.classes_[labels_to_align(self, X, y, packed)],
        )

    @staticmethod
    def _adapt(systems: list[Pipeline], X: Sequences, y: np.ndarray) -> None:
        for system in systems:
            last, features = arrival(system, X)
            last.adapt_to(features, y)

    def score_packed(self, X: Sequences) -> np.ndarray:
        scores = ask_all(self.systems_, log_likelihood, self._system_input(X), self.n_jobs)
        return np.average(scores, axis=0, weights=self.weights_)

    def familiarity(self, X: Sequences) -> np.ndarray:
        return familiarity_to(self.systems_, self._system_input(X), self.n_jobs)

    def _system_input(self, X: Sequences) -> Sequences:
        return X


@contextmanager
def own_sizes() -> Iterator[None]:
    """Hide the warnings about settings that the recipe chose, and that the user cannot act on."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*is reduced to|The loss rose")
        yield


def familiarity_to(systems: list[Pipeline], X: Sequences, n_jobs: int | None) -> np.ndarray:
    return np.mean(
        ask_all(systems, lambda last, frames: last.score_samples(frames), X, n_jobs), axis=0
    )
