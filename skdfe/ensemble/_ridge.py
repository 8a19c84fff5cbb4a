"""A linear classifier on tables that describe whole sequences."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import iadd
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import LinAlgError, cho_factor, cho_solve
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state

from .._typing import Seed, SequenceInput
from ..augmentation import RandomEdges, RandomScale, RandomTimeWarp, with_copies
from ..base import SequenceEstimator, begin_fit, fitted_input, stratified_sample
from ..criteria import normalized
from ..sequences import Sequences
from ._folds import Split

# These were chosen on the training parts of the sensor problems.
_ENOUGH_ROWS, _MOST_COPIES = 1500, 4  # Fewer sequences are joined by altered copies.
_MOST_PRODUCTS = 1.5e11  # In the regression. Beyond this it is fitted on a sample of the rows.
_SPREAD_FLOOR = 0.1  # Of the median column's, so that a nearly constant column is not blown up.
_LEAST_SPREAD = 1e-4  # For a table in which most columns are constant.
_ADAPTING_PENALTY = 0.3  # Chosen on fsdd.
_BLOCK = 1000  # Sequences that are scored at once, which bounds the table's memory.


def affordable_columns(n_sequences: int) -> int:
    """How wide a table may be for the regression to use every sequence."""
    rows = max(n_sequences, _ENOUGH_ROWS)
    return int(max(_MOST_PRODUCTS / rows**2, min(rows, math.sqrt(_MOST_PRODUCTS / rows))))


class TableRidge(SequenceEstimator):
    """Ridge regression of the classes on the joined tables of some ``transformers``.

    ``penalty`` is a share of a standardised row's squared length.
    """

    fitted_attribute = "coef_"

    def __init__(
        self, transformers: list[Pipeline], penalty: float, random_state: Seed = 0
    ) -> None:
        self.transformers = transformers
        self.penalty = penalty
        self.random_state = random_state

    def fit(self, X: SequenceInput, y: ArrayLike) -> Self:
        self.fit_and_score(X, y, [])
        return self

    def fit_and_score(
        self, X: SequenceInput, y: ArrayLike, splits: Sequence[Split]
    ) -> list[np.ndarray]:
        """Fit, and return the scores that each split's items get when they are held out.

        One table serves the final regression and those without each split's held-out items. The
        transformers see every item, so those scores are slightly optimistic.
        """
        X, rng = begin_fit(self, X), check_random_state(self.random_state)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.transformers_ = [clone(transformer).fit(X, y) for transformer in self.transformers]
        width = self._table(X[:1]).shape[1]
        most_rows = int(max(_MOST_PRODUCTS / width**2, math.sqrt(_MOST_PRODUCTS / width)))
        chosen = stratified_sample(labels, np.ones(len(X), dtype=bool), most_rows, rng)
        rows = X if len(chosen) == len(X) else X[chosen]
        n_copies = min(_MOST_COPIES, _ENOUGH_ROWS // len(rows) - 1) * (X.lengths.max() > 1)
        if n_copies > 0:
            changes = [RandomTimeWarp(), RandomScale(), RandomEdges(0.15)]
            rows = with_copies(rows, changes, n_copies, rng)
        tables, sources = self._tables(rows), np.resize(chosen, len(rows))
        unseen = [
            np.hstack([table[s.test] for table in tables])
            if len(chosen) == len(X)
            else self._table(X[s.test])
            for s in splits
        ]
        weights = normalized(rows.sequence_weights()) * len(rows)
        self.mean_, self.scale_ = _standardize(tables, weights)
        targets = np.eye(len(self.classes_))[labels[sources]]
        masks = [np.zeros(len(rows), dtype=bool), *(s.held_out[sources] for s in splits)]
        (coefficients, means), *trials = _regressions(tables, targets, weights, self.penalty, masks)
        coefficients = coefficients.T / self.scale_
        self.intercept_ = means - coefficients.astype(np.float64) @ self.mean_
        self.coef_ = coefficients
        return [
            (part - self.mean_) / self.scale_ @ own + own_means
            for part, (own, own_means) in zip(unseen, trials, strict=True)
        ]

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """The least change to the coefficients that fits the examples, scaled as for the HMMs."""
        X, targets = fitted_input(self, X), np.asarray(y)[:, None] == self.classes_
        table = self._table(X)
        residuals = targets - (table @ self.coef_.T + self.intercept_)
        rows = (table - self.mean_) / self.scale_
        gram = rows @ rows.T + _ADAPTING_PENALTY * np.eye(len(rows))
        change = (
            targets.any(axis=0).mean() ** 2
            * np.linalg.solve(gram, residuals).T
            @ rows
            / self.scale_
        )
        self.coef_, self.intercept_ = self.coef_ + change, self.intercept_ - change @ self.mean_

    def log_likelihood(self, X: SequenceInput) -> np.ndarray:
        """The regression's scores, times the length, as an HMM's grow with it."""
        X, coefficients = fitted_input(self, X), self.coef_.T.astype(np.float64)
        blocks = (X[first : first + _BLOCK] for first in range(0, len(X), _BLOCK))
        scores = np.vstack([self._table(block) @ coefficients for block in blocks])
        return (scores + self.intercept_) * X.lengths[:, None]

    def score_samples(self, X: SequenceInput) -> np.ndarray:
        """The best class's score, which is near 1 for a typical sequence of that class."""
        return self.log_likelihood(X).max(axis=1) / fitted_input(self, X).lengths

    def _table(self, X: Sequences) -> np.ndarray:
        return np.hstack(self._tables(X))

    def _tables(self, X: Sequences) -> list[np.ndarray]:
        """Each transformer's columns. Joining those of a training set would double their memory."""
        return [transformer.transform(X) for transformer in self.transformers_]


def _standardize(tables: list[np.ndarray], weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centre and scale the columns in place, so that a whole row has a length of about 1."""
    means = [normalized(weights).astype(table.dtype) @ table for table in tables]
    for table, mean in zip(tables, means, strict=True):
        table -= mean
    spreads = [np.sqrt(np.einsum("ij,ij->j", table, table) / len(table)) for table in tables]
    floor = _SPREAD_FLOOR * np.median(np.concatenate(spreads)) + _LEAST_SPREAD
    scales = [(own + floor) * math.sqrt(sum(map(len, spreads))) for own in spreads]
    for table, scale in zip(tables, scales, strict=True):
        table /= scale
    return np.concatenate(means), np.concatenate(scales)


def _regressions(
    tables: list[np.ndarray],
    targets: np.ndarray,
    weights: np.ndarray,
    penalty: float,
    left_out: list[np.ndarray],
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The coefficients and the mean targets, without each mask's rows. ``tables`` are overwritten.

    All share one Gram matrix: of the rows or of the columns, whichever are fewer.
    """
    roots = np.sqrt(weights).astype(tables[0].dtype)[:, None]
    for table in tables if np.ptp(weights) else ():
        table *= roots
    by_rows = len(targets) <= sum(table.shape[1] for table in tables)
    if by_rows:
        gram = reduce(iadd, (table @ table.T for table in tables))
    else:
        whole = np.hstack(tables)
        gram = whole.T @ whole
    gram[np.diag_indices(len(gram))] += penalty
    for out in left_out:
        means = np.average(targets[~out], axis=0, weights=weights[~out])
        centred = ((targets - means) * roots * ~out[:, None]).astype(gram.dtype)
        if by_rows:
            centred[~out] = _solved(gram[np.ix_(~out, ~out)], centred[~out])
            yield np.hstack([centred.T @ table for table in tables]).T, means
        else:
            yield _solved(gram - whole[out].T @ whole[out], whole.T @ centred), means


def _solved(gram: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        return cho_solve(cho_factor(gram.T, check_finite=False), right, check_finite=False)
    except LinAlgError:  # Rounding can outweigh the penalty where many rows are equal.
        return np.linalg.lstsq(gram, right)[0]
