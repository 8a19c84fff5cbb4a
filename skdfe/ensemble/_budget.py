"""Choosing the one member that does best within a budget of bytes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.base import clone
from sklearn.utils import Bunch

from .._numerics import thread_map
from .._progress import progress
from .._typing import Seed
from ..base import LikelihoodClassifier, sharpness, stages_of, steps_of
from ..classifiers import round_weights
from ..criteria import mmi_loss
from ..sequences import Sequences
from ..streaming import Chain, RangesStage, Stage, table_bytes
from ..validation import UsualRanges, held_warnings, rules
from ._folds import Split, trial_splits
from ._members import DROP, Members, scores_per_frame, voters
from ._rejection import STEEPNESS
from ._self_sizing import SelfSizingEnsemble
from ._sharing import SharedSteps

# A trial on less would favour the members that need little data.
_TRIAL_SIZE = 10_000


class BudgetedChoice(SelfSizingEnsemble):
    """Keeps the member with the least held-out loss, or with nothing held out the first one.

    A subclass sizes its members to ``_spare_bytes``, and gives the ``_preparation`` that they
    share. Weights are rounded before anything is measured, and the preparation and the rejection
    are run as stages, so the answers are those of the exported model.
    """

    voting, long_odds, _checks_ranges = "likelihood", 8.0, False
    argument_rules: ClassVar = SelfSizingEnsemble.argument_rules | {
        "max_bytes": rules.integer(1),
        "reserved_bytes": rules.integer(0),
    }

    def __init__(
        self,
        max_bytes: int = 16_000,
        *,
        reserved_bytes: int = 0,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        members: Mapping[str, Any] | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.max_bytes = max_bytes
        self.reserved_bytes = reserved_bytes
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.members = members
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def decoding_stages(self) -> list[Stage]:
        """The stages from frames to the classes' scores. See :func:`~skdfe.base.stages_of`."""
        *scoring, decoder = _own_stages(self.estimators_[0])
        decision: dict[str, Any] = {"evidence": self.evidence_, "long_odds": self.long_odds}
        decision |= {"threshold": self.threshold_, "spread": self.spread_ / STEEPNESS}
        decoder = replace(decoder, priors=self.class_prior_, **decision)
        return [*self._preparation(), *self._checks(), *scoring, decoder]

    def _preparation(self) -> list[Stage]:
        raise NotImplementedError

    def _spare_bytes(self) -> int:
        shared = table_bytes([*self._preparation(), *self._checks()])
        return self.max_bytes - self.reserved_bytes - shared

    def _checks(self) -> list[Stage]:
        return [] if self.ranges_ is None else [RangesStage(self.ranges_)]

    def _fit_ranges(self, X: Sequences, labels: np.ndarray) -> None:
        """They count in the budget, so ``_fit_vote`` has set them before it sized the members."""

    def _prepared(self, X: Sequences) -> Sequences:
        stages = self._preparation()
        shortest = max(stage.receptive_field().hop for stage in stages)
        padded = (x[np.arange(shortest).clip(0, len(x) - 1)] if len(x) < shortest else x for x in X)
        parts = [Chain(stages).advance(x, last=True).astype(X.frames.dtype) for x in padded]
        return X.with_frames(np.concatenate(parts), np.array(list(map(len, parts))))

    def _fit_vote(
        self, X: Sequences, labels: np.ndarray, groups: Any, rng: np.random.RandomState
    ) -> None:
        has_ranges = self._checks_ranges and X.lengths.max() > 1
        X = self._fit_preparation(X, labels, rng)
        self.ranges_ = UsualRanges.of(X, labels) if has_ranges else None
        members = self._design(X, labels, groups, rng)[0]
        splits = trial_splits(labels, groups, self.cv, self.cv, rng, _TRIAL_SIZE)
        name, leads = self._choose(voters(members), X, labels, groups, splits)
        self._fit_threshold(leads)
        self.weights_, self.units_, self.rejectors_ = np.ones(1), None, []
        self.temperature_ = 1 / self.evidence_
        chosen = _fitted_and_rounded(members[name], X, self.classes_[labels])
        self.n_bytes_ = self.max_bytes - self._spare_bytes() + table_bytes(_own_stages(chosen))
        if self.n_bytes_ > self.max_bytes:
            raise ValueError(
                f"With the member {name!r} as it was given, the tables take {self.n_bytes_} bytes. "
                f"Make it smaller, or raise max_bytes, which is {self.max_bytes}."
            )
        self.named_estimators_ = Bunch(**dict.fromkeys(members, DROP) | {name: chosen})

    def _choose(
        self, members: Members, X: Sequences, labels: np.ndarray, groups: Any, splits: list[Split]
    ) -> tuple[str, np.ndarray]:
        """The best member's name and held-out leads. This also sets ``evidence_``."""
        self.evidence_, self.losses_ = LikelihoodClassifier.evidence_, {}
        if not splits:
            return next(iter(members)), np.zeros(0)

        def trial(job: tuple[str, Split]) -> tuple[np.ndarray, np.ndarray]:
            name, (train, test, _) = job
            fitted = _fitted_and_rounded(members[name], X[train], self.classes_[labels[train]])
            [scores] = SharedSteps([fitted], X[test], None).ask([fitted], scores_per_frame)
            return scores, _leads(fitted, X[test])

        jobs = [(name, split) for name in members for split in splits]
        with held_warnings(), thread_map(self.n_jobs) as run:
            results = iter(list(progress(run(trial, jobs), "Trials", self.verbose, len(jobs))))
        items, found = np.concatenate([split.test for split in splits]), {}
        for name in members:
            scores, leads = map(np.concatenate, zip(*(next(results) for _ in splits), strict=True))
            evidence = sharpness(scores, labels[items]) or self.evidence_
            losses = mmi_loss(evidence * scores, labels[items], 1.0)[0]
            self.losses_[name] = float(np.average(losses, weights=X.sequence_weights()[items]))
            found[name] = evidence, leads, scores
        best = min(members, key=self.losses_.__getitem__)
        self.evidence_, leads, scores = found[best]
        self._keep_held_out(labels, groups, items, scores)
        return best, leads

    def _familiarity(
        self, steps: SharedSteps, members: Members, rejectors: list[Any], scores: np.ndarray
    ) -> np.ndarray:
        return _leads(self.estimators_[0], steps.X)

    def _adapt(self, X: Sequences, y: np.ndarray) -> None:
        super()._adapt(X, y)
        round_weights(steps_of(self.estimators_[0], unwrap=True)[-1])


def _fitted_and_rounded(member: Any, X: Sequences, y: np.ndarray) -> Any:
    fitted = clone(member).fit(X, y)
    for step in steps_of(fitted, unwrap=True):
        round_weights(step)
    return fitted


def _own_stages(member: Any) -> list[Any]:
    """Without the stage that fills in missing readings, which has come before."""
    return stages_of(member)[1:]


def _leads(member: Any, X: Sequences) -> np.ndarray:
    stages = _own_stages(member)
    return np.array([Chain(stages).advance(x, last=True).lead for x in X])
