"""Comparing estimators across several data sets, by their ranks (Demšar 2006)."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import chdtrc

from ._comparison import Comparison, p_text, text_table
from ._resampling import paired_p_value


class Ranking(Mapping):
    """What :func:`~skdfe.compare` returns for several data sets: ``{data set: Comparison}``.

    It prints as a table of their errors, or of a scorer's scores, with the mean ranks and tests.

    Attributes
    ----------
    mean_ranks : dict
        Each estimator's mean rank over the data sets. The best has rank 1, and ties share ranks.
    p_value : float
        That of Friedman's test, of whether the estimators' ranks differ at all. With two
        estimators it is that of Wilcoxon's test.
    p_values : dict
        For each estimator but the first, that of Wilcoxon's signed-rank test against the first,
        with Holm's correction for their number. It is at least ``2 ** (1 - n_data_sets)``.
    """

    def __init__(self, comparisons: dict[str, Comparison]) -> None:
        from scipy.stats import rankdata

        self._comparisons = comparisons
        first = next(iter(comparisons.values()))
        self._names, self._scored = list(first), bool(first.scores)
        self._table = np.array(
            [
                [score.mean for score in one.scores.values()]
                if one.scores
                else [result.error for result in one.values()]
                for one in comparisons.values()
            ]
        )
        costs = (-self._table if self._scored else self._table).round(12)
        ranks = rankdata(costs, axis=1)
        self.mean_ranks = dict(zip(self._names, ranks.mean(axis=0).tolist(), strict=True))
        # Tied ranks end in a half, and the exact test counts in whole numbers.
        changes = [own[own != 0] for own in (costs[:, 1:] - costs[:, :1]).round(12).T]
        plain = [paired_p_value(2 * np.sign(own) * rankdata(np.abs(own))) for own in changes]
        self.p_values = dict(zip(self._names[1:], _holm(np.array(plain)).tolist(), strict=True))
        self.p_value = plain[0] if len(plain) == 1 else _friedman(ranks)

    def __getitem__(self, name: str) -> Comparison:
        return self._comparisons[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._comparisons)

    def __len__(self) -> int:
        return len(self._comparisons)

    def to_dataframe(self) -> Any:
        """The errors or scores, with a row for each estimator and a column for each data set."""
        import pandas

        return pandas.DataFrame(self._table.T, self._names, list(self))

    def to_text(self, style: str = "simple") -> str:
        """The table, in one of ``tabulate``'s formats, such as ``"github"`` or ``"latex"``."""
        form = "{:.4f}" if self._scored else "{:.2%}"
        rows = [
            [name, *map(form.format, own), f"{rank:.2f}", p_text(self.p_values.get(name))]
            for (name, rank), own in zip(self.mean_ranks.items(), self._table.T, strict=True)
        ]
        return text_table(rows, ["method", *map(str, self), "mean rank", "p"], style)

    def __repr__(self) -> str:
        return f"{self.to_text()}\nThat the ranks differ by chance has p = {self.p_value:.3g}."


def _friedman(ranks: np.ndarray) -> float:
    """The p-value from ranks (n_data_sets, n_estimators), allowing for ties."""
    deviations, freedom = ranks - ranks.mean(), ranks.shape[1] - 1
    if not deviations.any():
        return 1.0
    return float(
        chdtrc(freedom, freedom * (deviations.sum(axis=0) ** 2).sum() / (deviations**2).sum())
    )


def _holm(p_values: np.ndarray) -> np.ndarray:
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(order)]
