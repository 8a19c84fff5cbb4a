"""What fitted members do together: vote, align and adapt."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Bunch

from .._numerics import spread_rows
from .._typing import SequenceInput, Waveforms
from ..base import LikelihoodClassifier, labels_to_align, steps_of
from ..hmm import Alignment
from ..sequences import Sequences
from ._members import (
    DROP,
    adapt_each,
    class_scores,
    offers,
    scored_lengths,
    scores_per_frame,
    voters,
)
from ._sharing import SharedSteps
from ._waveforms import CachedWaveforms
from ._weights import margin_votes


class Vote(LikelihoodClassifier):
    """The weighted vote of fitted members. ``SequenceEnsemble`` sets these attributes."""

    n_jobs: int | None
    named_estimators_: Bunch
    rejectors_: list[Any]  # The pipelines that give ``score_samples``. They may share steps too.
    weights_: np.ndarray
    temperature_: float
    units_: np.ndarray | None  # Each member's usual lead. None if log-likelihoods are averaged.
    _log_frequencies: np.ndarray

    @property
    def estimators_(self) -> list[Any]:
        return [member for member in self.named_estimators_.values() if member != DROP]

    @property
    def shares_(self) -> dict[str, float]:
        return dict(zip(voters(self.named_estimators_), self.weights_.tolist(), strict=True))

    def align(self, X: SequenceInput | Waveforms, y: ArrayLike | None = None) -> Alignment:
        """The first HMM member's paths through each sequence's class, by default the predicted."""
        X = self._checked(X)
        labels = self._labels(X, y)
        aligners = [m for m in (*self.rejectors_, *self.estimators_) if offers(m, "align")][:1]
        if not aligners:
            raise ValueError("No member can align. Add one that ends in an HMM classifier.")
        steps = SharedSteps(aligners, self._prepared(X), None)
        [alignment] = steps.ask(aligners, lambda last, frames: last.align(frames, labels))
        if isinstance(X, CachedWaveforms):
            return alignment
        return alignment.at_rows(spread_rows(alignment.lengths, X.lengths), X.lengths)

    def adapt_to(self, X: SequenceInput | Waveforms, y: ArrayLike) -> None:
        """Adapt this model in place to the examples. :func:`~skdfe.adapt` adapts a copy."""
        X = self._checked(X)
        self._adapt(self._prepared(X), self._labels(X, y))

    def score_packed(self, X: Sequences) -> np.ndarray:
        return self._vote(self._shared(self._prepared(X)))

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        if self.units_ is not None:  # Margins are per frame already.
            return np.ones_like(X.lengths)
        first, steps = self.estimators_[:1], self._shared(self._prepared(X))
        return steps.ask(first, lambda last, frames: scored_lengths(last, frames, labels))[0]

    def has_background(self) -> bool:
        return any(getattr(steps_of(m)[-1], "background", False) for m in self.estimators_)

    def _prepared(self, X: Sequences) -> Sequences:
        """The members' input."""
        return X

    def _adapt(self, X: Sequences, y: np.ndarray) -> None:
        adapt_each([*self.estimators_, *self.rejectors_], X, y)

    def _labels(self, X: Sequences, y: ArrayLike | None) -> np.ndarray:
        """``y`` after checking it, or else the predictions."""
        own = self._joint(X).argmax(axis=1) if y is None else labels_to_align(self, X, y, X)
        return self.classes_[own]

    def _shared(self, X: Sequences) -> SharedSteps:
        return SharedSteps([*self.estimators_, *self.rejectors_], X, self.n_jobs)

    def _vote(self, steps: SharedSteps) -> np.ndarray:
        if self.units_ is None:
            return np.tensordot(self.weights_, steps.ask(self.estimators_, class_scores), 1)
        votes = margin_votes(np.array(steps.ask(self.estimators_, scores_per_frame)), self.units_)
        # Training has built how common each class is into the votes. Only weights may add to that.
        return np.tensordot(self.weights_ / self.temperature_, votes, 1) - self._log_frequencies
