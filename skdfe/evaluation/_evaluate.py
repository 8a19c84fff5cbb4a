"""Scoring a fitted model, and the report on a classifier or a recogniser."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base import innermost_steps, last_step_and_input
from ..continuous import ContinuousRecognizer, count_errors
from ..events import finds_events
from ..validation import check_labels
from ._compare import item_errors
from ._display import Display
from ._event_report import event_report
from ._report import Mistake, Report, percent
from ._resampling import bootstrap_interval

_FEWEST_GROUPS = 5  # With fewer, the interval takes the items as independent.
_MOST_WORDS = 20


def evaluate(
    model: Any,
    X: Any = None,
    y: Any = None,
    *,
    groups: ArrayLike | None = None,
    overlap: float | str = 0.5,
) -> Report:
    """A fitted model's errors on labelled data that it was not trained on.

    For a detector, the report has each class's hits, misses and confusions, the false alarms an
    hour, the delay, and a table over thresholds. For a classifier or a recogniser, it has the
    errors with a 95% interval, by class or word, and by group.

    Parameters
    ----------
    model : estimator
        A fitted detector, classifier or recogniser, or a pipeline or search that ends in one.
    X, y : as ``fit`` takes them, default=None
        Without them, a recipe reports on the data that it held out in training.
    groups : array of shape (n_items,), default=None
        Each item's speaker or subject.
    overlap : float or "middle", default=0.5
        For a detector, what counts as a hit. See :func:`count_events`.

    Examples
    --------
    >>> from skdfe import HMMClassifier
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = HMMClassifier().fit([ramp, ramp + 2], ["low", "high"])
    >>> evaluate(model, [ramp, ramp + 1.9], ["low", "low"]).tables["classes"]
    [{'class': 'low', 'items': 2, 'errors': 1, 'error_percent': 50.0, 'taken_for': {'high': 1}}]
    """
    last = innermost_steps(model)[-1]
    if (X is None) != (y is None):
        raise ValueError("Give both X and y, or neither for the data that training held out.")
    if X is None and not has_held_out(model):
        raise ValueError(f"This {type(last).__name__} keeps no held-out results. Give X and y.")
    groups = None if groups is None or X is None else check_labels("groups", groups, len(X))
    if finds_events(model):
        return event_report(model, X, y, groups, overlap)
    if X is None:
        truth, found, groups = last.held_out_predictions_
    else:
        last, features = last_step_and_input(model, X, groups)
        truth, found = check_labels("y", y, len(X)), np.asarray(last.predict(features))
    by_word = isinstance(last, ContinuousRecognizer)
    errors, sizes = item_errors(truth, found, by_word)
    report = _error_report(errors, sizes, groups, "words" if by_word else "items")
    if by_word:
        report.summary |= count_errors(truth, found)._asdict()
        del report.summary["n_words"]
        report.tables = {"words": _by_word(truth, found)} | report.tables
    else:
        report.tables = {"classes": _by_class(truth, found)} | report.tables
        if new := sorted(set(truth.tolist()) - set(last.classes_.tolist())):
            report.notes.append(f"The model was not trained on {new}, so they are all errors.")
    report.display = _ErrorBars(next(iter(report.tables.values())))
    wrong = () if X is None else np.flatnonzero(errors).tolist()
    report.mistakes = [Mistake(item, slice(None), truth[item]) for item in wrong]
    return report


def has_held_out(model: Any) -> bool:
    """Whether ``evaluate`` can report on the model without data."""
    last = innermost_steps(model)[-1]
    predictions = getattr(last, "held_out_predictions_", None) or [()]
    return bool(len(predictions[0]) or getattr(last, "held_out_detections", lambda: None)())


def _error_report(errors: np.ndarray, sizes: np.ndarray, groups: Any, unit: str) -> Report:
    names, owners = np.unique(
        np.zeros(len(errors)) if groups is None else groups, return_inverse=True
    )
    sums = [np.bincount(owners, own).astype(int) for own in (errors, sizes)]
    independent = sums if len(names) >= _FEWEST_GROUPS else (errors, sizes)
    interval = bootstrap_interval(independent[0], independent[1], 0.95, np.random.RandomState(0))
    summary = _row(errors.sum(), sizes.sum(), unit) | {
        "interval_percent": list(map(percent, interval))
    }
    rows = [
        {"group": name} | _row(a, b, unit) for name, a, b in zip(names.tolist(), *sums, strict=True)
    ]
    return Report(summary, {} if groups is None else {"groups": rows}, [], Display())


def _row(errors: int, size: int, unit: str = "items") -> dict[str, Any]:
    return {unit: int(size), "errors": int(errors), "error_percent": percent(errors, size)}


def _by_class(truth: np.ndarray, found: np.ndarray) -> list[dict[str, Any]]:
    rows = []
    for label in np.unique(truth).tolist():
        others = Counter(found[(truth == label) & (found != truth)].tolist())
        counts = _row(others.total(), np.sum(truth == label))
        rows.append({"class": label} | counts | {"taken_for": dict(others.most_common(3))})
    return rows


def _by_word(truth: np.ndarray, found: np.ndarray) -> list[dict[str, Any]]:
    """The words that are most often absent from their transcript's result."""
    said, lost = Counter[str](), Counter[str]()
    for pair in zip(truth, found, strict=True):
        true, own = (Counter(text.lower().split()) for text in pair)
        said.update(true)
        lost.update(true - own)
    return [{"word": word} | _row(n, said[word]) for word, n in lost.most_common(_MOST_WORDS)]


class _ErrorBars(Display):
    def __init__(self, rows: list[dict[str, Any]]) -> None:
        self.rows, self._size = rows, (7.0, 1.5 + 0.2 * len(rows))

    def _draw(self, ax: Any) -> None:
        names = [str(next(iter(row.values()))) for row in self.rows[::-1]]
        ax.barh(names, [row["error_percent"] for row in self.rows[::-1]])
        ax.set(xlabel="Errors (%)", xlim=(0, None))
