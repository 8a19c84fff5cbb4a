"""Choosing the training sequences to hold out."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import positions
from ..validation import check_labels

# A trial needs only to rank the members, so these bound its cost on large data.
_TRIAL_SIZE, _TRIAL_SIZE_PER_CLASS = 1000, 40  # The sequences that it trains on.
_HELD_OUT_SIZE, _HELD_OUT_GROUPS = 900, 10  # Once so many have been held out, trials end.
_FEWEST_PER_CLASS = 10  # A sample keeps this many of a rare class, so that it can be trained.


class Split(NamedTuple):
    """One trial: the items to train on, those to score, and a mask of all that are held out."""

    known: np.ndarray
    scored: np.ndarray
    held_out: np.ndarray


def trial_splits(
    labels: np.ndarray, groups: Any, n_folds: int, most: int, rng: np.random.RandomState
) -> list[Split]:
    """At most ``most`` trials. There is none if no class has two examples or groups."""
    folds = held_out_folds(labels, groups, n_folds, rng)
    size = max(_TRIAL_SIZE, _TRIAL_SIZE_PER_CLASS * (labels.max() + 1))
    tried = _enough_folds(folds, groups)[:most]
    return [
        Split(
            stratified_sample(labels, folds != fold, size, rng),
            rng.permutation(np.flatnonzero(folds == fold))[: _HELD_OUT_SIZE // len(tried)],
            folds == fold,
        )
        for fold in tried
    ]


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


def _enough_folds(folds: np.ndarray, groups: ArrayLike | None) -> np.ndarray:
    """The first folds that hold enough items and groups between them, or else all."""
    present = np.unique(folds[folds >= 0])
    members = np.arange(len(folds)) if groups is None else np.asarray(groups)
    for count in range(1, len(present)):
        held_out = members[np.isin(folds, present[:count])]
        if len(held_out) >= _HELD_OUT_SIZE and len(np.unique(held_out)) >= _HELD_OUT_GROUPS:
            return present[:count]
    return present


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
