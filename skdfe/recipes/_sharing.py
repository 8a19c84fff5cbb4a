"""Pipelines that begin with the same step objects, and so can share those steps' work."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from .._numerics import thread_map
from .._progress import progress
from ..base import steps_of
from ..sequences import Sequences


class _Outputs:
    """Each step's output, computed by the first thread that asks for it."""

    def __init__(self, systems: Sequence[Pipeline], apply: Callable[[Any, Any], Any]) -> None:
        self._apply = apply
        self._users = Counter(id(step) for system in systems for step in steps_of(system)[:-1])
        self._locks = {key: threading.Lock() for key in self._users}
        self._outputs: dict[int, Any] = {}

    def arrival(self, system: Pipeline, X: Sequences) -> tuple[Any, Sequences]:
        *before, last = steps_of(system)
        for step in before:
            with self._locks[key := id(step)]:
                if key not in self._outputs:
                    self._outputs[key] = self._apply(step, X)
                self._users[key] -= 1
                X = self._outputs[key] if self._users[key] else self._outputs.pop(key)
        return last, X


def fitting_jobs(
    systems: Sequence[Pipeline], X: Sequences, y: np.ndarray
) -> list[Callable[[], Any]]:
    """A function for each system that fits it. They may run in any order, or on threads."""
    outputs = _Outputs(systems, lambda step, frames: step.fit_transform(frames, y))

    def fit(system: Pipeline) -> None:
        last, features = outputs.arrival(system, X)
        last.fit(features, y)

    return [partial(fit, system) for system in systems]


def run_all(jobs: Sequence[Callable[[], Any]], n_jobs: int | None, verbose: int = 0) -> list:
    with thread_map(n_jobs) as run:
        return list(progress(run(lambda job: job(), jobs), "Systems", verbose, len(jobs)))


def ask_all(
    systems: Sequence[Pipeline],
    question: Callable[[Any, Sequences], Any],
    X: Sequences,
    n_jobs: int | None,
) -> list:
    """``question(last_step, its_input)`` for each fitted system."""
    outputs = _Outputs(systems, lambda step, frames: step.transform(frames))

    def ask(system: Pipeline) -> Any:
        return question(*outputs.arrival(system, X))

    return run_all([partial(ask, system) for system in systems], n_jobs if len(X) > 1 else None)
