"""Choosing the training sequences to hold out."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base import held_out_folds, stratified_sample

# A trial needs only to rank the members, so these bound its cost on large data.
_TRIAL_SIZE, _TRIAL_SIZE_PER_CLASS = 1000, 40  # The sequences that it trains on.
_HELD_OUT_SIZE, _HELD_OUT_GROUPS = 900, 10  # Once so many have been held out, trials end.


class Split(NamedTuple):
    """One trial: the items to train on, those to score, and a mask of all that are held out."""

    train: np.ndarray
    test: np.ndarray
    held_out: np.ndarray


def trial_splits(
    labels: np.ndarray,
    groups: Any,
    n_folds: int,
    most: int,
    rng: np.random.RandomState,
    size: int = _TRIAL_SIZE,
) -> list[Split]:
    """At most ``most`` trials. There is none if no class has two examples or groups."""
    folds = held_out_folds(labels, groups, n_folds, rng)
    size = max(size, _TRIAL_SIZE_PER_CLASS * (labels.max() + 1))
    tried = _enough_folds(folds, groups)[:most]
    return [
        Split(
            stratified_sample(labels, folds != fold, size, rng),
            rng.permutation(np.flatnonzero(folds == fold))[: _HELD_OUT_SIZE // len(tried)],
            folds == fold,
        )
        for fold in tried
    ]


def _enough_folds(folds: np.ndarray, groups: ArrayLike | None) -> np.ndarray:
    """The first folds that hold enough items and groups between them, or else all."""
    present = np.unique(folds[folds >= 0])
    members = np.arange(len(folds)) if groups is None else np.asarray(groups)
    for count in range(1, len(present)):
        held_out = members[np.isin(folds, present[:count])]
        if len(held_out) >= _HELD_OUT_SIZE and len(np.unique(held_out)) >= _HELD_OUT_GROUPS:
            return present[:count]
    return present
