"""Members that begin with equal steps hold the same step objects, and share their work."""

import pickle
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import joblib
import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._numerics import thread_map
from ..base import fit_with, steps_of, transformed_by
from ..sequences import Sequences
from ._waveforms import CachedWaveforms, front_end_of


def shared_clones(members: Sequence[Any]) -> list[Any]:
    """Unfitted copies, which hold one object wherever they have begun with equal steps."""
    made: dict[tuple, Any] = {}

    def copied(step: Any, before: tuple) -> tuple[Any, tuple]:
        if not isinstance(step, Pipeline):
            step = clone(step, safe=False)
            key = (*before, _fingerprint(step))
            return made.setdefault(key, step), key
        pipeline = clone(step)
        for place, (name, inner) in enumerate(step.steps):
            inner, before = copied(inner, before)
            pipeline.steps[place] = name, inner
        return pipeline, before

    return [copied(member, ())[0] for member in members]


def _fingerprint(step: Any) -> Any:
    try:
        return joblib.hash(step)
    except (pickle.PicklingError, TypeError, AttributeError):  # It may hold a lambda.
        return object()


class SharedSteps:
    """One input on its way through the members. Each step runs once, on any thread."""

    def __init__(self, members: Sequence[Any], X: Sequences, n_jobs: int | None) -> None:
        """A step's output is kept until each of the ``members`` that holds it has had it.

        So name a member twice if it will be asked twice.
        """
        self.X, self._n_jobs = X, n_jobs if len(X) > 1 else None
        self._waiting = Counter(id(step) for member in members for step in steps_of(member))
        self._locks = {key: threading.Lock() for key in self._waiting}
        self._outputs: dict[int, Any] = {}

    def ask(self, members: Sequence[Any], question: Callable[[Any, Any], Any]) -> list:
        """``question(last_step, its_input)`` for each fitted member."""

        def answer(member: Any) -> Any:
            last, features = self._through(member, lambda step, X: step.transform(X))
            *inside, last = steps_of(last, unwrap=True)
            return question(last, transformed_by(inside, features))

        with thread_map(self._n_jobs) as run:
            return list(run(answer, members))

    def fit(self, member: Any, y: np.ndarray, splits: Any = None, **metadata: Any) -> Any:
        """Fit one of the members. Each piece of metadata goes to the steps that take it.

        Given ``splits``, it returns what the last step's ``fit_and_score`` does.
        """

        def fitted(step: Any, X: Any) -> Any:
            weights = None if isinstance(X, Sequences) else self.X.weights  # Frames carry theirs.
            return fit_with(step, X, y, sample_weight=weights, **metadata)

        last, features = self._through(member, lambda s, X: fitted(s, X).transform(X), True)
        if splits is None:
            return self._once(last, lambda: fitted(last, features))
        return self._once(last, lambda: last.fit_and_score(features, y, splits))

    def _through(
        self, member: Any, apply: Callable[[Any, Any], Any], fitting: bool = False
    ) -> tuple[Any, Any]:
        """The member's last step, and what its earlier steps make of the input."""
        *before, last = steps_of(member)
        X: Any = self.X
        if isinstance(X, CachedWaveforms):
            if front_end_of(member) is not None:
                front_end, waveforms = before.pop(0), X.waveforms
                self._once(front_end, lambda: fitting and front_end.fit(waveforms))
                X = X.through(front_end)
            else:
                X = X.waveforms
        for step in before:
            X = self._once(step, lambda step=step, X=X: apply(step, X))  # type: ignore[misc]
        return last, X

    def _once(self, step: Any, work: Callable[[], Any]) -> Any:
        """The result of the work, which is forgotten when the step's last user has had it."""
        with self._locks[key := id(step)]:
            if key not in self._outputs:
                self._outputs[key] = work()
            self._waiting[key] -= 1
            return self._outputs[key] if self._waiting[key] else self._outputs.pop(key)
