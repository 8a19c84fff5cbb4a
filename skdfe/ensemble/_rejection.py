"""Telling input of the trained classes from anything else."""

from typing import Any

import numpy as np
from scipy.special import expit

from .._typing import SequenceInput, Waveforms
from ..base import known_columns
from ..sequences import Sequences
from ..validation import UsualRanges, warn
from ._members import Members, scores_per_frame, voters
from ._sharing import SharedSteps
from ._vote import Vote
from ._waveforms import CachedWaveforms
from ._weights import consensus

STEEPNESS = 5.0  # A typical held-out sequence then counts as 99% known.


class RejectingVote(Vote):
    """A vote that doubts input which fits its class badly, or lies outside training's ranges."""

    threshold_: float
    spread_: float
    ranges_: UsualRanges | None = None
    #: The labels, predictions and numbered groups (or None) of the items that ``fit`` held out.
    held_out_predictions_: tuple | None = None
    _rejected = 0.05  # The share of those items that lie below the threshold.

    def confidence(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """How sure each predicted label is, from 0 to 1. Under 0.5, it is better left out.

        It is the label's probability, times a factor that falls from 1 to 0 as ``score_samples``
        sinks past ``threshold_``.
        """
        X = self._checked(X)
        accepted = expit(STEEPNESS * (self.familiarity(X) - self.threshold_) / self.spread_)
        probabilities = np.exp(self._log_posteriors(X))
        if self.ranges_ is not None and self.threshold_ == -np.inf:
            accepted = self.ranges_.excess(self._prepared(X), probabilities.argmax(axis=1)) <= 0
        return probabilities.max(axis=1) * accepted

    def familiarity(self, X: Sequences) -> np.ndarray:
        members = voters(self.named_estimators_)
        steps = SharedSteps(2 * self.estimators_ + self.rejectors_, self._prepared(X), self.n_jobs)
        scores = np.array(steps.ask(self.estimators_, scores_per_frame))
        familiarities = self._familiarity(steps, members, self.rejectors_, scores)
        if self.ranges_ is None or self.threshold_ == -np.inf:
            return familiarities
        excess = self.ranges_.excess(steps.X, consensus(scores))
        ceilings = np.where(excess > 0, self.threshold_ - self.spread_ * (1 + excess), np.inf)
        return np.minimum(familiarities, ceilings)

    def _familiarity(
        self, steps: SharedSteps, members: Members, rejectors: list[Any], scores: np.ndarray
    ) -> np.ndarray:
        """From fitted members, whose (n_members, n_items, n_classes) scores per frame are given."""
        if not rejectors:
            return scores.max(axis=2).mean(axis=0)
        return np.mean(steps.ask(rejectors, lambda last, X: last.score_samples(X)), axis=0)

    def _fit_threshold(self, held_out: np.ndarray) -> None:
        """Set the score that few held-out items fall below, and the spread of their lower half."""
        if len(held_out) < 2:
            self.threshold_, self.spread_ = -np.inf, 1.0
            warn(
                "Too few examples could be held out to set a threshold, so confidence will not "
                "reject input of no class. Give at least 2 takes of each class, and better 5. With "
                "groups, each class must come from at least 2 of them."
            )
        else:
            low, middle = np.quantile(held_out, [self._rejected, 0.5], method="weibull").tolist()
            self.threshold_, self.spread_ = low, middle - low or 1.0

    def _keep_held_out(
        self, labels: np.ndarray, groups: Any, items: np.ndarray, scores: np.ndarray
    ) -> None:
        numbers = None if groups is None else np.unique(groups[items], return_inverse=True)[1]
        found = self.classes_[scores.argmax(axis=1)]
        self.held_out_predictions_ = self.classes_[labels[items]], found, numbers

    def _fit_ranges(self, X: Sequences, labels: np.ndarray) -> None:
        self.ranges_ = None
        if not (isinstance(X, CachedWaveforms) or self.has_background() or X.lengths.max() == 1):
            self.ranges_ = UsualRanges.of(self._prepared(X), labels)

    def _adapt(self, X: Sequences, y: np.ndarray) -> None:
        super()._adapt(X, y)
        self.held_out_predictions_ = None
        if self.ranges_ is not None:
            self.ranges_.widen(X, np.searchsorted(self.classes_, y))

    def _joint(self, X: Sequences) -> np.ndarray:
        joint, columns = super()._joint(X), known_columns(self)
        if self.ranges_ is not None:
            self.ranges_.warn_of(self._prepared(X), joint.argmax(axis=1), columns)
        return joint
