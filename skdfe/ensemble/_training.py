"""Training the members: on folds to learn how good they are, and then on everything."""

from collections.abc import Callable
from functools import partial
from operator import call
from typing import Any, NamedTuple

import numpy as np

from .._numerics import thread_map
from .._progress import progress
from ..sequences import Sequences
from ..validation import held_warnings
from ._folds import Split
from ._members import Members, offers, scores_per_frame
from ._sharing import SharedSteps, shared_clones
from ._waveforms import CachedWaveforms, front_end_of

Familiarity = Callable[[SharedSteps, Members, list[Any], np.ndarray], np.ndarray]


class _Copies(NamedTuple):
    """Copies of the members and the rejectors, and the independent jobs that will fit them."""

    members: Members
    rejectors: list[Any]
    jobs: list[Callable[[], Any]]


class Trainer:
    """Fits copies of members on one training set.

    A member whose last step has ``fit_and_score(X, y, splits)`` is fitted only once, since that
    gives its held-out scores too.
    """

    def __init__(
        self, X: Sequences, y: np.ndarray, groups: Any, n_jobs: int | None, verbose: int
    ) -> None:
        self.X, self.y, self.groups, self.n_jobs, self.verbose = X, y, groups, n_jobs, verbose
        self._finished: Members = {}

    def cross_validate(
        self, members: Members, rejectors: list[Any], splits: list[Split], familiarity: Familiarity
    ) -> tuple[np.ndarray, np.ndarray]:
        """The (n_members, n_items, n_classes) scores per frame, and the familiarities.

        The items are those that the splits score. Without splits they are the training items.
        """
        if isinstance(self.X, CachedWaveforms):  # Once, for all of the folds.
            for front_end in map(front_end_of, [*members.values(), *rejectors]):
                if front_end is not None:
                    self.X.through(front_end)
        everything = np.arange(len(self.X))
        splits = splits or [Split(everything, everything, everything < 0)]
        once = {name: member for name, member in members.items() if offers(member, "fit_and_score")}
        others = {name: member for name, member in members.items() if name not in once}
        whole = _copies(once, [], self.X, self.y, splits=splits)
        trials = [_copies(others, rejectors, self.X[s.train], self.y[s.train]) for s in splits]

        def scored(number: int) -> tuple[np.ndarray, np.ndarray]:
            fitted, rejecting, _ = trials[number]
            voters, n_jobs = list(fitted.values()), self.n_jobs if len(trials) == 1 else 1
            steps = SharedSteps(2 * voters + rejecting, self.X[splits[number].test], n_jobs)
            own = dict(zip(fitted, steps.ask(voters, scores_per_frame), strict=True))
            scores = np.array(
                [own[name] if name in own else ready[name][number] for name in members]
            )
            return scores, familiarity(steps, fitted, rejecting, scores)

        with held_warnings():  # They are not about the user's data.
            ready = dict(zip(once, self._run([whole, *trials], "Trials"), strict=False))
            with thread_map(self.n_jobs) as run:
                scores, familiarities = zip(*run(scored, range(len(trials))), strict=True)
        self._finished = whole.members
        return np.concatenate(scores, axis=1), np.concatenate(familiarities)

    def train(self, members: Members, rejectors: list[Any]) -> tuple[Members, list[Any]]:
        """The members and the rejectors, fitted on everything."""
        others = {name: member for name, member in members.items() if name not in self._finished}
        final = _copies(others, rejectors, self.X, self.y, groups=self.groups)
        self._run([final], "Members")
        return {name: (self._finished | final.members)[name] for name in members}, final.rejectors

    def _run(self, copies: list[_Copies], title: str) -> list[Any]:
        """Every job's result. They share one pool of threads, so that no fold waits for another."""
        jobs = [job for own in copies for job in own.jobs]
        with thread_map(self.n_jobs) as run:
            return list(progress(run(call, jobs), title, self.verbose, len(jobs)))


def _copies(
    members: Members, rejectors: list[Any], X: Sequences, y: np.ndarray, **metadata: Any
) -> _Copies:
    copies = shared_clones([*members.values(), *rejectors])
    steps = SharedSteps(copies, X, None)
    jobs: list[Callable[[], Any]] = [partial(steps.fit, copy, y, **metadata) for copy in copies]
    return _Copies(dict(zip(members, copies, strict=False)), copies[len(members) :], jobs)
