"""What the recipes learn from training data that they hold out."""

import numpy as np
from numpy.typing import ArrayLike

from ..validation import check_labels

_REJECTED = 0.05  # The share of held-out items of the trained classes below the threshold.


def held_out_folds(
    labels: np.ndarray, groups: ArrayLike | None, n_folds: int, rng: np.random.RandomState
) -> np.ndarray:
    """Each item's fold. Groups stay whole; without them every class is spread evenly.

    An item gets -1, and is never held out, where that would leave its class without an example.
    """
    folds, order = np.empty(len(labels), np.int64), rng.permutation(len(labels))
    order = order[np.argsort(labels[order], kind="stable")]
    folds[order] = np.arange(len(labels)) % n_folds
    if groups is not None:
        members = np.unique(check_labels("groups", groups, len(labels)), return_inverse=True)[1]
        if members.any():
            by_first_class = order[np.sort(np.unique(members[order], return_index=True)[1])]
            folds = np.argsort(members[by_first_class])[members] % n_folds
    spread = np.bincount(np.unique(labels * n_folds + folds) // n_folds)
    return np.where(spread[labels] > 1, folds, -1)


def rejection_threshold(scores: np.ndarray) -> tuple[float, float]:
    """The score that few held-out items fall below, and the spread of their lower half."""
    if len(scores) < 2:
        return -np.inf, 1.0
    threshold, middle = np.quantile(scores, [_REJECTED, 0.5], method="weibull")
    return float(threshold), float(middle - threshold) or 1.0
