"""Training the members: on folds to learn how good they are, and then on everything."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base import steps_of
from ..sequences import Sequences
from ._folds import Split
from ._members import Members, scores_per_frame
from ._ridge import TableRidge
from ._sharing import SharedSteps, shared_clones
from ._views import Views, front_end_of

Familiarity = Callable[[SharedSteps, Members, list[Any], np.ndarray], np.ndarray]


class Trainer:
    """Fits copies of members on one training set."""

    def __init__(
        self, X: Sequences, y: np.ndarray, groups: Any, n_jobs: int | None, verbose: int
    ) -> None:
        self.X, self.y, self.groups, self.n_jobs, self.verbose = X, y, groups, n_jobs, verbose
        self._finished: Members = {}

    def try_out(
        self, members: Members, rejectors: list[Any], splits: list[Split], familiarity: Familiarity
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (n_members, n_items, n_classes) scores per frame, and the familiarities.

        The items are those that the splits score. Without splits they are the training items.
        """
        if isinstance(self.X, Views):  # Once, for all of the folds.
            for front_end in map(front_end_of, [*members.values(), *rejectors]):
                if front_end is not None:
                    self.X.through(front_end)
        everything = np.arange(len(self.X))
        splits = splits or [Split(everything, everything, everything < 0)]
        # A ridge regression is fitted only once, since it can score the splits from one table.
        ridges = {k: m for k, m in members.items() if isinstance(steps_of(m)[-1], TableRidge)}
        self._finished, _ = self._fitted(ridges, [], self.X, self.y, splits=splits)
        ready = {
            k: vars(steps_of(m)[-1]).pop("held_out_scores_") for k, m in self._finished.items()
        }
        others = {name: member for name, member in members.items() if name not in ridges}
        scores, familiarities = [], []
        for number, (known, scored, _) in enumerate(splits):
            with warnings.catch_warnings(action="ignore"):  # They are not about the user's data.
                fitted, rejecting = self._fitted(others, rejectors, self.X[known], self.y[known])
                voters = list(fitted.values())
                steps = SharedSteps(2 * voters + rejecting, self.X[scored], self.n_jobs)
                own = dict(zip(fitted, steps.ask(voters, scores_per_frame), strict=True))
                scores.append(np.array([own[k] if k in own else ready[k][number] for k in members]))
                familiarities.append(familiarity(steps, fitted, rejecting, scores[-1]))
        return np.concatenate(scores, axis=1), np.concatenate(familiarities)

    def train(self, members: Members, rejectors: list[Any]) -> tuple[Members, list[Any]]:
        """The members and the rejectors, fitted on everything."""
        others = {name: member for name, member in members.items() if name not in self._finished}
        fitted, rejectors = self._fitted(others, rejectors, self.X, self.y, groups=self.groups)
        return {name: (self._finished | fitted)[name] for name in members}, rejectors

    def _fitted(
        self, members: Members, rejectors: list[Any], X: Sequences, y: np.ndarray, **metadata: Any
    ) -> tuple[Members, list[Any]]:
        copies = shared_clones([*members.values(), *rejectors])
        SharedSteps(copies, X, self.n_jobs).fit(copies, y, self.verbose, **metadata)
        return dict(zip(members, copies, strict=False)), copies[len(members) :]
