"""What the recipes learn from training data that they hold out."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .._numerics import positions
from ..base import damped
from ..criteria import mmi_loss
from ..validation import check_labels

_REJECTED = 0.05  # The share of held-out items of the trained classes below the threshold.
_DAMPING = 3.0  # In a system's usual leads.
_MOST_EVIDENCE = 400  # Items. More of them mostly repeat the same few speakers.
_TOWARD_EQUAL, _TOWARD_ZERO = 0.3, 0.05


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


def enough_folds(
    folds: np.ndarray, groups: ArrayLike | None, n_items: int, n_groups: int
) -> np.ndarray:
    """The first folds that hold so many items and groups between them, or else all."""
    present = np.unique(folds[folds >= 0])
    members = np.arange(len(folds)) if groups is None else np.asarray(groups)
    for count in range(1, len(present)):
        held_out = members[np.isin(folds, present[:count])]
        if len(held_out) >= n_items and len(np.unique(held_out)) >= n_groups:
            return present[:count]
    return present


def rejection_threshold(scores: np.ndarray) -> tuple[float, float]:
    """The score that few held-out items fall below, and the spread of their lower half."""
    if len(scores) < 2:
        return -np.inf, 1.0
    threshold, middle = np.quantile(scores, [_REJECTED, 0.5], method="weibull")
    return float(threshold), float(middle - threshold) or 1.0


def stratified_sample(
    labels: np.ndarray, allowed: np.ndarray, size: int, rng: np.random.RandomState
) -> np.ndarray:
    """About ``size`` of the allowed items at the most, in the classes' proportions."""
    items = rng.permutation(np.flatnonzero(allowed))
    items = items[np.argsort(labels[items], kind="stable")]
    counts = np.bincount(labels[items])
    return np.sort(
        items[positions(counts) < np.repeat(np.maximum(10, size * counts // len(items)), counts)]
    )


def margin_units(scores: np.ndarray) -> np.ndarray:
    """Each system's mean lead over its second class, from (n_systems, n_items, n_classes)."""
    ordered = np.sort(scores, axis=2)
    leads = ordered[..., -1] - ordered[..., -min(2, scores.shape[2])]
    return np.maximum(leads.mean(axis=1), 1e-12)


def votes(scores: np.ndarray, units: np.ndarray) -> np.ndarray:
    """How far each class trails each system's best. Large gaps are damped, so none has a veto."""
    gaps = (scores.max(axis=2, keepdims=True) - scores) / units[:, None, None]
    return -damped(gaps, _DAMPING)


def vote_weights(votes: np.ndarray, labels: np.ndarray, item_weights: np.ndarray) -> np.ndarray:
    """The weights under which the summed votes are the best log-probabilities of the labels.

    They are drawn toward each other, and toward zero, as far as the items are too few to tell.
    """
    counts = item_weights / item_weights.sum() * min(len(labels), _MOST_EVIDENCE)

    def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
        weights, spread = np.exp(logs), logs - logs.mean()
        losses, slopes = mmi_loss(np.tensordot(weights, votes, 1), labels, 1.0)
        penalty = _TOWARD_EQUAL * spread @ spread + _TOWARD_ZERO * weights.sum()
        by_weight = np.einsum("sik,ik,i->s", votes, slopes, counts) + _TOWARD_ZERO
        return counts @ losses + penalty, by_weight * weights + 2 * _TOWARD_EQUAL * spread

    return np.exp(minimize(cost, np.zeros(len(votes)), jac=True, bounds=[(-8, 5)] * len(votes)).x)
