"""Putting the members' scores on one scale, and weighting them by held-out results."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import log_softmax

from ..criteria import damped, mmi_loss
from ._members import DROP, Members

# These were chosen on the training parts of the sensor problems, and on an4-words and fsdd.
_DAMPING = 3.0  # In a member's usual margins. Larger gaps grow only slowly.
_MOST_ITEMS = 400  # More held-out items count as this many, since they repeat the same speakers.
_TOWARD_EQUAL, _TOWARD_ZERO = 0.3, 0.05  # The strengths of the weights' two priors.
_LOG_WEIGHT_BOUNDS = -8, 5  # Beyond these a member has no say, or the whole of it.


def given_weights(weights: ArrayLike | None, members: Members) -> np.ndarray:
    """The ``weights`` argument for the members that are not dropped. None makes them equal."""
    values = np.ones(len(members)) if weights is None else np.asarray(weights, dtype=np.float64)
    kept = np.array([member != DROP for member in members.values()])
    if values.shape != kept.shape or not (values.min() >= 0 and 0 < values[kept].sum() < np.inf):
        raise ValueError(
            f"weights must be {len(members)} numbers of at least 0, one for each member, and those "
            "of the members that vote must not all be 0."
        )
    return values[kept]


def margin_units(scores: np.ndarray) -> np.ndarray:
    """Each member's mean lead over its second class, from (n_members, n_items, n_classes)."""
    ordered = np.sort(scores, axis=2)
    leads = ordered[..., -1] - ordered[..., -min(2, scores.shape[2])]
    return np.maximum(leads.mean(axis=1), 1e-12)


def margin_votes(scores: np.ndarray, units: np.ndarray) -> np.ndarray:
    """How far each class trails each member's best. Large gaps are damped, so none has a veto."""
    gaps = (scores.max(axis=2, keepdims=True) - scores) / units[:, None, None]
    return -damped(gaps, _DAMPING)


def consensus(scores: np.ndarray) -> np.ndarray:
    """Each item's best class by a vote that needs no weights, and so also serves in a trial."""
    return (
        log_softmax(scores / np.maximum(scores.std(axis=2, keepdims=True), 1e-12), 2)
        .sum(0)
        .argmax(1)
    )


def vote_weights(
    votes: np.ndarray, labels: np.ndarray, item_weights: np.ndarray, trial_share: float
) -> np.ndarray:
    """The weights under which the summed votes are the best log-probabilities of the labels.

    They are drawn toward each other, and toward zero, as far as the items are too few to tell.
    If the trials trained on only a ``trial_share`` of their data, the weights are drawn together
    more, since a member that needs much data does worse in such a trial than it finally will.
    """
    counts = item_weights / item_weights.sum() * min(len(labels), _MOST_ITEMS)
    toward_equal = _TOWARD_EQUAL / trial_share

    def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
        weights, spread = np.exp(logs), logs - logs.mean()
        losses, slopes = mmi_loss(np.tensordot(weights, votes, 1), labels, 1.0)
        penalty = toward_equal * spread @ spread + _TOWARD_ZERO * weights.sum()
        by_weight = np.einsum("sik,ik,i->s", votes, slopes, counts) + _TOWARD_ZERO
        return counts @ losses + penalty, by_weight * weights + 2 * toward_equal * spread

    return np.exp(
        minimize(cost, np.zeros(len(votes)), jac=True, bounds=[_LOG_WEIGHT_BOUNDS] * len(votes)).x
    )
