"""A linear classifier on tables that describe whole sequences."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state

from .._typing import Seed, SequenceInput
from ..augmentation import RandomEdges, RandomScale, RandomTimeWarp, with_copies
from ..base import SequenceEstimator, begin_fit, fitted_input
from ..sequences import Sequences
from ._folds import stratified_sample

_ENOUGH_ROWS = 1500  # Fewer sequences are joined by altered copies.
_MOST_COPIES = 4
_MOST_PRODUCTS = 1.5e11  # In the regression. Beyond this it is fitted on a sample of the rows.
_ADAPTING_PENALTY = 0.3
_BLOCK = 1000  # Sequences.


def affordable_columns(n_sequences: int) -> int:
    """How wide a table may be for the regression to use every sequence."""
    rows = max(n_sequences, _ENOUGH_ROWS)
    return int(max(_MOST_PRODUCTS / rows**2, min(rows, math.sqrt(_MOST_PRODUCTS / rows))))


class TableRidge(SequenceEstimator):
    """Ridge regression of the classes on the joined tables of some ``describers``.

    ``penalty`` is a share of a standardised row's squared length.
    """

    fitted_attribute = "coef_"

    def __init__(self, describers: list[Pipeline], penalty: float, random_state: Seed = 0) -> None:
        self.describers = describers
        self.penalty = penalty
        self.random_state = random_state

    def fit(self, X: SequenceInput, y: ArrayLike) -> Self:
        from sklearn.linear_model import Ridge

        X, rng = begin_fit(self, X), check_random_state(self.random_state)
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.describers_ = [clone(describer).fit(X, y) for describer in self.describers]
        width = self._table(X[:1]).shape[1]
        most_rows = max(_MOST_PRODUCTS / width**2, math.sqrt(_MOST_PRODUCTS / width))
        if len(X) > most_rows:
            chosen = stratified_sample(labels, np.ones(len(X), dtype=bool), int(most_rows), rng)
            X, labels = X[chosen], labels[chosen]
        n_copies = min(_MOST_COPIES, _ENOUGH_ROWS // len(X) - 1) * (X.lengths.max() > 1)
        if n_copies > 0:
            changes = [RandomTimeWarp(), RandomScale(), RandomEdges(0.15)]
            X = with_copies(X, changes, n_copies, rng)
        table = self._table(X)
        mean = table.mean(axis=0)
        table -= mean
        spreads = np.sqrt(np.einsum("ij,ij->j", table, table) / len(table))
        scale = (spreads + 0.1 * np.median(spreads) + 1e-4) * math.sqrt(width)
        table /= scale
        targets = np.eye(len(self.classes_), dtype=table.dtype)[np.resize(labels, len(X))]
        weights = None if X.weights is None else X.weights / X.weights.mean()
        ridge = Ridge(self.penalty, copy_X=False).fit(table, targets, weights)
        coefficients = ridge.coef_.reshape(-1, width) / scale
        self.intercept_ = ridge.intercept_ - coefficients.astype(np.float64) @ mean
        self.mean_, self.scale_, self.coef_ = mean, scale, coefficients
        return self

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

    def _table(self, X: Sequences) -> np.ndarray:
        return np.hstack([describer.transform(X) for describer in self.describers_])
