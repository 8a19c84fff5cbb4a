"""The outcome of a comparison."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

from ._resampling import bootstrap_interval, corrected_t_test, paired_p_value


class Result(NamedTuple):
    """One estimator's row.

    Attributes
    ----------
    name : str
    error, error_low, error_high : float
        The error rate over all folds, as a fraction, and its confidence interval. For events it
        is one minus the event F1.
    relative_change, p_value : float or None
        Against the first estimator: ``error / first_error - 1``, and the paired test. None for
        the first itself; the change is also None when the first makes no errors.
    fit_time, predict_time : float
        Mean seconds in a fold.
    """

    name: str
    error: float
    error_low: float
    error_high: float
    relative_change: float | None
    p_value: float | None
    fit_time: float
    predict_time: float


class Score(NamedTuple):
    """A scorer's ``mean`` over the folds, its interval, and the test against the first one."""

    mean: float
    low: float
    high: float
    p_value: float | None


class Comparison(Mapping):
    """What :func:`compare` returns: ``{name: Result}``, which prints as a table.

    Attributes
    ----------
    confidence : float
        The level of the intervals.
    predictions : dict of arrays
        Each estimator's predictions, fold after fold.
    test_indices : array of int
        The sequence that each prediction is for.
    fold_scores : dict of arrays
        Each estimator's score in each fold if ``compare`` got a scorer, or else its error rate.
    scores : dict or None
        With a scorer, each estimator's ``(mean, low, high, p_value)``.
    """

    def __init__(
        self,
        results: list[Result],
        confidence: float,
        predictions: dict[str, np.ndarray],
        test_indices: np.ndarray,
        fold_scores: dict[str, np.ndarray] | None = None,
        scores: dict[str, Score] | None = None,
    ) -> None:
        self._results = {result.name: result for result in results}
        self.confidence = confidence
        self.predictions = predictions
        self.test_indices = test_indices
        self.fold_scores = fold_scores or {}
        self.scores = scores

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each estimator, indexed by name."""
        import pandas

        table = pandas.DataFrame(list(self.values())).set_index("name")
        if self.scores:
            table[["score", "score_low", "score_high", "score_p_value"]] = list(
                self.scores.values()
            )
        return table.astype(float)

    def to_text(self, style: str = "simple") -> str:
        """The table, in one of ``tabulate``'s formats, such as ``"github"`` or ``"latex"``."""
        interval = f"{100 * self.confidence:g}% interval"
        headers = ["method", "error %", interval, "change", "p", "fit s", "predict s"]
        rows = [_cells(result) for result in self.values()]
        if self.scores:
            headers[1] = "score"
            first = next(iter(self.scores.values()))
            for row, score in zip(rows, self.scores.values(), strict=True):
                row[1:5] = _score_cells(score, first)
        return text_table(rows, headers, style)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        return str(self.to_text("html"))


def text_table(rows: list[list[str]], headers: list[str], style: str) -> str:
    alignment = ["left"] + ["right"] * (len(headers) - 1)
    return tabulate(rows, headers, style, disable_numparse=True, colalign=alignment)


def p_text(p_value: float | None) -> str:
    return "" if p_value is None else f"{p_value:.3f}".replace("0.000", "<0.001")


def _score_cells(score: Score, first: Score) -> list[str]:
    change = "" if score is first else f"{score.mean - first.mean:+.4f}"
    return [
        f"{score.mean:.4f}",
        f"{score.low:.3f} to {score.high:.3f}",
        change,
        p_text(score.p_value),
    ]


def _cells(result: Result) -> list[str]:
    change = result.relative_change
    return [
        result.name,
        f"{100 * result.error:.2f}",
        f"{100 * result.error_low:.1f} to {100 * result.error_high:.1f}",
        "" if change is None else f"{change:+.0%}",
        p_text(result.p_value),
        f"{result.fit_time:.2f}",
        f"{result.predict_time:.2f}",
    ]


def summarize(
    errors: dict[str, np.ndarray],
    sizes: np.ndarray | dict[str, np.ndarray],
    groups: np.ndarray,
    times: dict[str, Any],
    confidence: float = 0.95,
    seed: int = 0,
) -> list[Result]:
    """The rows, from each test item's errors, size and group, and fit and predict times.

    With events an item's size depends on what was found, so each estimator has its own ``sizes``.
    """
    group_of = np.unique(groups, return_inverse=True)[1]
    results: list[Result] = []
    first = np.bincount(group_of, next(iter(errors.values())))
    for name, by_item in errors.items():
        own, rng = np.bincount(group_of, by_item), np.random.RandomState(seed)
        size = np.bincount(group_of, sizes[name] if isinstance(sizes, dict) else sizes)
        interval = bootstrap_interval(own, size, confidence, rng)
        error = float(own.sum() / size.sum())
        change = error / results[0].error - 1 if results and first.any() else None
        p_value = paired_p_value(own - first) if results else None
        results.append(Result(name, error, *interval, change, p_value, *map(float, times[name])))
    return results


def summarize_scores(
    fold_scores: dict[str, np.ndarray], held_out_ratio: float, confidence: float
) -> dict[str, Score]:
    """From each estimator's scores by fold, and a fold's test size over its training size."""
    first, scores = next(iter(fold_scores.values())), dict[str, Score]()
    for name, own in fold_scores.items():
        margin, _ = corrected_t_test(own, held_out_ratio, confidence)
        p_value = corrected_t_test(own - first, held_out_ratio, confidence)[1] if scores else None
        mean = float(own.mean())
        scores[name] = Score(mean, mean - margin, mean + margin, p_value)
    return scores
