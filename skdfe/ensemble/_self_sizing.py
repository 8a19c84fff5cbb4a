"""An ensemble that chooses its own members, and sizes them to the training data."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import make_pipeline

from .._typing import Seed
from ..base import DiscriminativeEstimator, innermost_steps
from ..sequences import Sequences
from ..validation import rules
from ._ensemble import SequenceEnsemble
from ._members import DROP, Members

_HMM_ETA = DiscriminativeEstimator().auto_eta()


class SelfSizingEnsemble(SequenceEnsemble):
    """A subclass lists its members' ``_names``, and builds the members in ``_sized``."""

    voting, weights, cv = "margin", None, 3
    min_share = 0.03  # A smaller share of the vote changed no decision on the sensor problems.
    argument_rules: ClassVar = {"members": rules.instance("a dict", Mapping) | rules.NONE}
    _names: tuple[str, ...]
    _own_warnings = ".*is reduced to|The loss rose"  # They are about sizes that the recipe chose.

    def __init__(
        self,
        *,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        members: Mapping[str, Any] | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.members = members
        self.class_weight = class_weight
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def set_params(self, **params: Any) -> Self:
        """Set arguments, drop, replace or add members by name, or set the members' arguments."""
        own = self.get_params(deep=False)
        super().set_params(**{key: params.pop(key) for key in own if key in params})
        for key in sorted(params, key=lambda key: "__" in key):
            changes = dict(self.members or {})
            if "__" not in key:  # Another member does not take the arguments of the last.
                changes = {k: v for k, v in changes.items() if not k.startswith(f"{key}__")}
            if (
                key in changes
                and "__" not in key
                and key not in self._names
                and params[key] == DROP
            ):
                del changes[key]
            else:
                changes[key] = params[key]
            self.members = self._checked_changes(changes)
        return self

    @property
    def systems_(self) -> list[Any]:
        """The same as ``estimators_``."""
        return self.estimators_

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        """Each member's steps by name, or False if it does not suit X; and the rejectors' steps."""
        raise NotImplementedError

    def _given(self) -> Members:
        return {}

    def _design(
        self, X: Sequences, labels: np.ndarray, groups: Any, rng: np.random.RandomState
    ) -> tuple[Members, list[Any]]:
        changes = self._checked_changes(self.members or {})
        sized, rejectors = self._sized(X, labels, groups, rng.randint(2**31 - 1))
        members = {name: self._tuned(steps) for name, steps in sized.items() if steps}
        members |= {key: clone(new, safe=False) for key, new in changes.items() if "__" not in key}
        for key, value in changes.items():
            name, _, argument = key.partition("__")
            if argument and members.get(name, DROP) != DROP:
                members[name].set_params(**{argument: value})
        return members, [self._tuned(steps) for steps in rejectors]

    def _tuned(self, steps: list[Any]) -> BaseEstimator:
        """A pipeline of copies of the steps, with the recipe's ``alpha``, ``beta`` and ``eta``."""
        pipeline = make_pipeline(*map(clone, steps))
        for step in innermost_steps(pipeline, as_given=True):
            if isinstance(step, DiscriminativeEstimator):
                step.set_params(alpha=self.alpha, beta=self.beta)
                if not isinstance(self.eta, str):
                    step.set_params(eta=self.eta * step.auto_eta() / _HMM_ETA)
        return pipeline

    def _checked_changes(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        known = {*self._names, *(key for key, value in changes.items() if hasattr(value, "fit"))}
        for key in changes:
            if key.partition("__")[0] not in known:
                raise ValueError(
                    f"{type(self).__name__} has no argument or member {key!r}. Its arguments are "
                    f"{list(self.get_params(deep=False))}, and its members {list(self._names)}. "
                    "To add a member, give an estimator."
                )
        return changes
