"""One fit and prediction of a comparison, whose messages number the sequences as X does."""

import re
import time
import warnings
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone


class Outcome(NamedTuple):
    """The predictions, the seconds to fit and to predict, and the warnings."""

    predictions: np.ndarray
    seconds: tuple[float, float]
    said: list[tuple[type[Warning], str]]


def fit_and_predict(
    name: str,
    model: Any,
    X: Any,
    y: np.ndarray,
    groups: np.ndarray | None,
    params: dict[str, Any],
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
            with warnings.catch_warnings(record=True) as caught:
                result = method(part, *arguments, **more)
        except ValueError as error:
            error.args = (_renumbered(str(error), items, len(y)),)
            error.add_note(f"Raised by {name!r} in compare.")
            raise
        said.extend((w.category, _renumbered(str(w.message), items, len(y))) for w in caught)
        return result, time.perf_counter() - began

    model, fit_time = timed(clone(model).fit, rows, y[rows % len(y)], **params)
    predictions, predict_time = timed(model.predict, test, **speakers)
    return Outcome(predictions, (fit_time, predict_time), said)


def _take(X: Any, indices: np.ndarray) -> Any:
    if isinstance(X, list | tuple):
        return [X[index] for index in indices]
    return X.iloc[indices] if hasattr(X, "iloc") else X[indices]


def _renumbered(message: str, items: np.ndarray, n_items: int) -> str:
    def number(found: re.Match) -> str:
        copy, place = divmod(int(found[2]), len(items))
        return f"{found[1]} {items[place] + copy * n_items}"

    return re.sub(r"\b([Ss]equence|Waveform|Stream) (\d+)", number, message)
