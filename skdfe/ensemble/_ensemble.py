"""Fitting the vote of several named pipelines."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Bunch, check_random_state
from sklearn.utils.validation import check_is_fitted

from .._typing import Seed, SequenceInput, Waveforms
from ..base import (
    LikelihoodClassifier,
    begin_fit,
    learn_classes,
    sample_rate_of,
    sharpness,
    weighted,
)
from ..criteria import normalized
from ..sequences import Sequences
from ..validation import check_labels, each_warning_once, rules
from ._folds import trial_splits
from ._members import DROP, NAMED_MEMBERS, Members, offers, voters
from ._rejection import RejectingVote
from ._training import Trainer
from ._waveforms import CachedWaveforms
from ._weights import given_weights, margin_units, margin_votes, vote_weights


class SequenceEnsemble(RejectingVote):
    """A vote of several pipelines, whose weights are learned on held-out sequences.

    The members are first tried on folds of the training data, which keep ``groups`` whole. Those
    trials set the weights, the temperature of the probabilities and the threshold for rejection.
    The members are then trained on everything. Members that begin with equal steps share them.

    As in scikit-learn's ``VotingClassifier``, ``set_params(name="drop")`` leaves a member out, and
    ``set_params(name__step__argument=...)`` reaches into one. If the members begin with a front
    end such as ``MFCC``, the ensemble takes waveforms, and runs each front end once.

    Parameters
    ----------
    estimators : list of (str, estimator)
        The members. Each is a classifier, or a pipeline that ends in one, with
        ``log_likelihood``, ``decision_function`` or ``predict_proba``.
    voting : {"margin", "likelihood"}, default="margin"
        ``"margin"`` adds up how far each class trails each member's best class, in units of that
        member's usual lead, so any classifiers can be mixed. ``"likelihood"`` averages the
        log-likelihoods as they are, which suits HMMs on the same frames.
    weights : array of shape (n_members,), default=None
        Each member's weight. None learns them, or with ``voting="likelihood"`` makes them equal.
    cv : int, default=3
        The number of folds for the trials. On large data only the first ones are used.
    min_share : float, default=0.0
        A member whose share of the vote is smaller is left out, and not trained again.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    estimators_ : list of estimators
        The fitted members that vote.
    named_estimators_ : Bunch
        Each member by its name, or ``"drop"`` if it was left out.
    weights_ : array of shape (n_voters,)
        The share of the vote of each of ``estimators_``. ``shares_`` gives the same by name.
    temperature_ : float
        What the vote is divided by, to give log-probabilities.
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_recipe : An ensemble that chooses and sizes its own members.

    Examples
    --------
    >>> from skdfe import HMMClassifier, MCEHMMClassifier
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> X, y = [ramp, ramp**2, ramp[::-1], ramp[::-1] ** 2], ["up", "up", "down", "down"]
    >>> vote = SequenceEnsemble([("ml", HMMClassifier()), ("mce", MCEHMMClassifier())]).fit(X, y)
    >>> vote.predict([ramp[::2]]).tolist(), list(vote.named_estimators_)
    (['up'], ['ml', 'mce'])
    """

    fitted_attribute = "named_estimators_"
    takes_groups = True
    argument_rules: ClassVar = {
        "estimators": NAMED_MEMBERS,
        "voting": rules.one_of("margin", "likelihood"),
        "weights": rules.ARRAY | rules.NONE,
        "cv": rules.integer(2),
        "min_share": rules.number(0, 1),
    }
    __metadata_request__fit: ClassVar = {"groups": True}
    _most_trials: int | None = None
    _weight_factors: ClassVar[Mapping[str, float]] = {}  # On some members' learned weights.
    _fewest_groups = 0  # With fewer held out, the weights would suit only those, and stay equal.
    _own_warnings: str | None = None  # A pattern for those that the user cannot act on.

    def __init__(
        self,
        estimators: Sequence[tuple[str, BaseEstimator | str]],
        *,
        voting: str = "margin",
        weights: ArrayLike | None = None,
        cv: int = 3,
        min_share: float = 0.0,
        class_weight: str | Mapping[Any, float] | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.estimators = estimators
        self.voting = voting
        self.weights = weights
        self.cv = cv
        self.min_share = min_share
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments, and with ``deep`` each member and its arguments too."""
        params = super().get_params(deep)
        for name, member in self._given().items() if deep else ():
            inner = member.get_params() if hasattr(member, "get_params") else {}
            params |= {name: member} | {f"{name}__{key}": value for key, value in inner.items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Set arguments, replace or drop members by name, or set the members' arguments."""
        if "estimators" in params:
            super().set_params(estimators=params.pop("estimators"))
        if replaced := {name: params.pop(name) for name in self._given() if name in params}:
            self.estimators = [(name, replaced.get(name, old)) for name, old in self.estimators]
        return super().set_params(**params)

    @property
    def sample_rate(self) -> float:
        """The rate of the waveforms that the members take, if they take waveforms."""
        for member in self._given().values():
            if rate := sample_rate_of(member):
                return rate
        raise AttributeError("The members take frames, so there is no sample_rate.")

    def fit(
        self,
        X: SequenceInput | Waveforms,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Try the members on held-out sequences or ``groups``, and train those that are kept."""
        X, y, groups = weighted(self, self._begin_fit(X), y, sample_weight, groups)
        labels, rng = learn_classes(self, X, y), check_random_state(self.random_state)
        groups = None if groups is None else check_labels("groups", groups, len(X))
        if len(self.classes_) < 2:
            raise ValueError("A vote tells classes apart, but y has 1 class. Give at least 2.")
        self._log_frequencies = np.log(normalized(np.bincount(labels)))
        with each_warning_once(self._own_warnings):
            self._fit_vote(X, labels, groups, rng)
        self._fit_ranges(X, labels)
        return self

    # A recipe overrides the next three methods, and perhaps _prepared and _familiarity.

    def _given(self) -> Members:
        return dict(self.estimators) if NAMED_MEMBERS.allows(self.estimators) else {}

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        """Fit what ``_prepared`` needs, and return the members' training input."""
        return X

    def _design(
        self, X: Sequences, labels: np.ndarray, groups: Any, rng: np.random.RandomState
    ) -> tuple[Members, list[Any]]:
        """The unfitted members, and the rejectors: the pipelines that give ``score_samples``."""
        members, reserved = self._given(), self.get_params(deep=False)
        if len(members) < len(self.estimators) or any("__" in n or n in reserved for n in members):
            raise ValueError(
                f"The members' names are {[name for name, _ in self.estimators]}. They must "
                "differ from each other and from the ensemble's arguments, and hold no '__'."
            )
        return members, [m for m in voters(members).values() if offers(m, "score_samples")]

    def _begin_fit(self, X: Any) -> Sequences:
        if not sample_rate_of(self):
            return begin_fit(self, X)
        waveforms = CachedWaveforms(X)
        begin_fit(self, np.zeros((1, 1)))
        return waveforms

    def _checked(self, X: Any) -> Sequences:
        if not sample_rate_of(self):
            return super()._checked(X)
        check_is_fitted(self)
        return X if isinstance(X, CachedWaveforms) else CachedWaveforms(X)

    def _fit_vote(
        self, X: Sequences, labels: np.ndarray, groups: Any, rng: np.random.RandomState
    ) -> None:
        X = self._fit_preparation(X, labels, rng)
        members, rejectors = self._design(X, labels, groups, rng)
        voting, weights = voters(members), given_weights(self.weights, members)
        splits = trial_splits(labels, groups, self.cv, self._most_trials or self.cv, rng)
        trainer = Trainer(X, self.classes_[labels], groups, self.n_jobs, self.verbose)
        scores, familiarities = trainer.cross_validate(voting, rejectors, splits, self._familiarity)
        items = np.concatenate([labels[:0], *(split.test for split in splits)])
        self._fit_threshold(familiarities[: len(items)])
        by_margin, units = self.voting == "margin", margin_units(scores)
        votes = (margin_votes(scores, units) if by_margin else scores)[:, : len(items)]
        few = groups is not None and len(np.unique(groups[items])) < self._fewest_groups
        if by_margin and self.weights is None and len(items) and not few:
            share = min(len(split.train) / np.sum(~split.held_out) for split in splits)
            learned = vote_weights(votes, labels[items], X.sequence_weights()[items], share)
            weights = learned * [self._weight_factors.get(name, 1) for name in voting]
            scale = learned.sum()
        else:
            usual = len(weights) if by_margin else LikelihoodClassifier.evidence_
            scale = sharpness(np.average(votes, axis=0, weights=weights), labels[items]) or usual
        self._keep_held_out(labels, groups, items, np.average(votes, axis=0, weights=weights))
        kept = self._set_weights(normalized(weights), scale, units if by_margin else None)
        fitted, self.rejectors_ = trainer.train(dict(compress(voting.items(), kept)), rejectors)
        self.named_estimators_ = Bunch(**dict.fromkeys(members, DROP) | fitted)

    def _set_weights(
        self, shares: np.ndarray, scale: float, units: np.ndarray | None
    ) -> np.ndarray:
        """Set the weights and the temperature, and mark the members that are kept.

        ``scale`` is the inverse temperature of the vote of all the members.
        """
        kept = shares >= min(self.min_share, shares.max())
        self.weights_ = normalized(shares[kept])
        self.temperature_ = 1 / (scale * shares[kept].sum())
        self.units_, self.evidence_ = (None, scale) if units is None else (units[kept], 1.0)
        return kept
