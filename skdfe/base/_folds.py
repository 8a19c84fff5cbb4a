"""Sharing the training items out among folds, and sampling them by class."""

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import positions, ranks_in_class
from ..validation import check_labels

_FEWEST_PER_CLASS = 10  # A sample keeps this many of a rare class, so that it can be trained.


def held_out_folds(
    labels: np.ndarray, groups: ArrayLike | None, n_folds: int, rng: np.random.RandomState | None
) -> np.ndarray:
    """Each item's fold. Groups stay whole; without them every class is spread evenly.

    Without ``rng``, each class is cut into runs in the order given. Data usually comes speaker by
    speaker, so runs keep most speakers apart even where the groups are unknown.
    An item gets -1, and is never held out, where that would leave its class without an example.
    """
    folds = ranks_in_class(labels) * n_folds // np.bincount(labels)[labels]
    order = np.arange(len(labels)) if rng is None else rng.permutation(len(labels))
    order = order[np.argsort(labels[order], kind="stable")]
    if rng is not None:
        folds[order] = np.arange(len(labels)) % n_folds
    if groups is not None:
        members = np.unique(check_labels("groups", groups, len(labels)), return_inverse=True)[1]
        if members.any():
            by_first_class = order[np.sort(np.unique(members[order], return_index=True)[1])]
            folds = np.argsort(members[by_first_class])[members] % n_folds
    spread = np.bincount(np.unique(labels * n_folds + folds) // n_folds)
    return np.where(spread[labels] > 1, folds, -1)


def stratified_sample(
    labels: np.ndarray, allowed: np.ndarray, size: int, rng: np.random.RandomState
) -> np.ndarray:
    """About ``size`` of the allowed items at the most, in the classes' proportions."""
    items = rng.permutation(np.flatnonzero(allowed))
    items = items[np.argsort(labels[items], kind="stable")]
    counts = np.bincount(labels[items])
    return np.sort(
        items[
            positions(counts)
            < np.repeat(np.maximum(_FEWEST_PER_CLASS, size * counts // len(items)), counts)
        ]
    )
