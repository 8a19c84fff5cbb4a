"""Plots of comparisons and searches."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator

from ._comparison import Comparison
from ._display import Display

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ComparisonDisplay(Display):
    """Each estimator's error and interval, against a line at the first one's."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison
        self._size = (7.0, 1.2 + 0.32 * len(comparison))

    @classmethod
    def from_comparison(cls, comparison: Comparison, *, ax: "Axes | None" = None) -> Self:
        """Plot the result of :func:`~skdfe.compare`."""
        return cls(comparison).plot(ax)

    def _draw(self, ax: Any) -> None:
        scores = self.comparison.scores
        rates = 100 * np.array([result[1:4] for result in self.comparison.values()])
        errors, lows, highs = (np.array([s[:3] for s in scores.values()]) if scores else rates).T
        places = np.arange(len(errors))
        ax.axvline(errors[0], color="0.6", linestyle=":")
        ax.hlines(places, lows, highs)
        ax.plot(errors, places, "o", clip_on=False)
        ax.set_yticks(places, [str(name) for name in self.comparison])
        ax.set(xlim=(None if scores else 0, None), ylim=(len(errors) - 0.5, -0.5))
        quantity = "Score" if scores else "Error (%)"
        ax.set_xlabel(f"{quantity}, with {100 * self.comparison.confidence:g}% interval")


class GridSearchDisplay(Display):
    """A heat map of the mean test score over two parameters, at the best of any others.

    Each cell also gives the standard deviation over the folds, which is in ``spreads``.
    """

    def __init__(
        self,
        scores: np.ndarray,
        x: str,
        x_values: list[str],
        y: str,
        y_values: list[str],
        spreads: np.ndarray | None = None,
    ) -> None:
        self.spreads = spreads
        self.scores = scores
        self.x = x
        self.x_values = x_values
        self.y = y
        self.y_values = y_values

    @classmethod
    def from_search(
        cls, search: BaseEstimator, x: str, y: str, *, ax: "Axes | None" = None
    ) -> Self:
        """Plot a fitted search. A parameter's name may leave out its step, as in ``"alpha"``."""
        candidates, means = search.cv_results_["params"], search.cv_results_["mean_test_score"]
        columns, rows = (_values_of(candidates, name) for name in (x, y))
        x_values, y_values = list(dict.fromkeys(columns)), list(dict.fromkeys(rows))
        scores = np.full((len(y_values), len(x_values)), np.nan)
        spreads = scores.copy()
        for tried in np.argsort(np.nan_to_num(means, nan=-np.inf)):  # The best is written last.
            cell = y_values.index(rows[tried]), x_values.index(columns[tried])
            scores[cell], spreads[cell] = means[tried], search.cv_results_["std_test_score"][tried]
        return cls(scores, x, x_values, y, y_values, spreads).plot(ax)

    def _draw(self, ax: Any) -> None:
        image = ax.imshow(self.scores, origin="lower", aspect="auto")
        for (row, column), score in np.ndenumerate(self.scores):
            color = "white" if image.norm(score) < 0.5 else "black"
            spread = "" if self.spreads is None else f"\n± {self.spreads[row, column]:.3f}"
            text = "" if np.isnan(score) else f"{score:.3f}{spread}"
            ax.text(column, row, text, ha="center", va="center", color=color)
        ax.set_xticks(range(len(self.x_values)), self.x_values)
        ax.set_yticks(range(len(self.y_values)), self.y_values)
        ax.set(xlabel=self.x, ylabel=self.y)
        ax.figure.colorbar(image, ax=ax, label="Mean test score")


def _values_of(candidates: list[dict[str, Any]], name: str) -> list[str]:
    keys = {key for candidate in candidates for key in candidate}
    matches = [name] if name in keys else [key for key in keys if key.endswith(f"__{name}")]
    if len(matches) != 1:
        raise ValueError(f"{name!r} must name exactly one of {sorted(keys)}.")
    values = [candidate.get(matches[0], "default") for candidate in candidates]
    return [
        f"{value:.6g}" if isinstance(value, float | np.floating) else str(value) for value in values
    ]
