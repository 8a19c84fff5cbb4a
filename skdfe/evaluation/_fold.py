"""One fit and prediction of a comparison, whose messages number the sequences as X does."""

import re
import time
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ..validation import held_warnings


class Outcome(NamedTuple):
    """The predictions, any scorer's score, the seconds to fit and to predict, and the warnings."""

    predictions: np.ndarray
    score: float | None
    seconds: tuple[float, float]
    said: list[tuple[type[Warning], str]]


class _ForGroups:
    """A model that adapts to its speakers, for a scorer, which passes it X alone."""

    def __init__(self, model: Any, groups: np.ndarray) -> None:
        self._model, self._groups = model, groups

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._model, name)
        if not name.startswith(("predict", "decision_function", "score")) or not callable(found):
            return found
        return update_wrapper(partial(found, groups=self._groups), found)


def fit_and_predict(
    name: str,
    model: Any,
    X: Any,
    y: np.ndarray,
    groups: np.ndarray | None,
    params: dict[str, Any],
    scorer: Callable[..., float] | None,
    train: np.ndarray,
    test: np.ndarray,
) -> Outcome:
    """X may go on with rounds of altered copies of the items, which join the training."""
    rows = (train + np.arange(0, len(X), len(y))[:, None]).ravel()
    params = {argument: _take(values, rows % len(y)) for argument, values in params.items()}
    by_group = groups is not None and getattr(model, "predicts_by_group", False)
    speakers = {"groups": _take(groups, test)} if by_group else {}
    said: list[tuple[type[Warning], str]] = []

    def timed(method: Any, items: np.ndarray, *arguments: Any, **more: Any) -> tuple[Any, float]:
        part, began = _take(X, items), time.perf_counter()
        try:
            with held_warnings() as held:
                result = method(part, *arguments, **more)
        except ValueError as error:
            error.args = (_renumbered(str(error), items, len(y)),)
            error.add_note(f"Raised by {name!r} in compare.")
            raise
        said.extend((category, _renumbered(message, items, len(y))) for message, category in held)
        return result, time.perf_counter() - began

    model, fit_time = timed(clone(model).fit, rows, y[rows % len(y)], **params)
    predictions, predict_time = timed(model.predict, test, **speakers)
    score = None
    if scorer is not None:
        asked = _ForGroups(model, speakers["groups"]) if by_group else model
        score = float(timed(partial(scorer, asked), test, y[test])[0])
    return Outcome(predictions, score, (fit_time, predict_time), said)


def _take(X: Any, indices: np.ndarray) -> Any:
    if isinstance(X, list | tuple):
        return [X[index] for index in indices]
    return X.iloc[indices] if hasattr(X, "iloc") else X[indices]


def _renumbered(message: str, items: np.ndarray, n_items: int) -> str:
    def number(found: re.Match) -> str:
        copy, place = divmod(int(found[2]), len(items))
        return f"{found[1]} {items[place] + copy * n_items}"

    return re.sub(r"\b([Ss]equence|Waveform|Stream) (\d+)", number, message)
