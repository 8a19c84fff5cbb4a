"""From class scores and labels to a loss and its gradient by the scores.

Every function takes ``scores`` (n_items, n_classes), higher for a better fit, and ``labels``
(n_items,). It returns a value for each item and that value's gradient (n_items, n_classes).
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit

_LOG_SCALE_RANGE = 10  # best_scale searches this far below its limit: a factor of 22,000.


def soft_maximum(scores: np.ndarray, beta: float) -> tuple[np.ndarray, np.ndarray]:
    """``log(sum(exp(beta * scores))) / beta`` of each row; the maximum when ``beta`` is inf."""
    best = scores.max(axis=1, keepdims=True)
    if np.isinf(beta):
        shares = np.zeros_like(scores)
        shares[np.arange(len(scores)), scores.argmax(axis=1)] = 1.0
        return best[:, 0], shares
    shares = np.exp(beta * (scores - best))
    total = shares.sum(axis=1, keepdims=True)
    return (best + np.log(total) / beta)[:, 0], shares / total


def additive_measure(
    scores: np.ndarray, labels: np.ndarray, beta: float
) -> tuple[np.ndarray, np.ndarray]:
    """How far the rivals' soft mean is above the right class (de la Torre 2002, eq. 4, 5d)."""
    correct = np.arange(len(scores)), labels
    rivals = scores.copy()
    rivals[correct] = -np.inf
    rival_score, gradient = soft_maximum(rivals, beta)
    gradient[correct] = -1.0
    return rival_score - np.log(scores.shape[1] - 1) / beta - scores[correct], gradient


def ratio_measure(
    scores: np.ndarray, labels: np.ndarray, beta: float
) -> tuple[np.ndarray, np.ndarray]:
    """One minus the rivals' cost over the right class's cost (after Zamani et al., eq. 2).

    A cost is one minus the log-posterior, ``1 + logsumexp(scores) - score``. It is positive
    whatever the sign of the scores, so this measure has the sign of the additive one.
    """
    excess, excess_gradient = additive_measure(scores, labels, beta)
    surprise, cost_gradient = mmi_loss(scores, labels, 1.0)
    cost = 1.0 + surprise
    ratio = excess / cost
    return ratio, (excess_gradient - ratio[:, None] * cost_gradient) / cost[:, None]


def measure_named(measure: str) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    return additive_measure if measure == "additive" else ratio_measure


def mce_loss(
    scores: np.ndarray,
    labels: np.ndarray,
    alpha: float,
    beta: float,
    measure: str = "additive",
    margin: float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The smoothed error count (de la Torre 2002, eq. 3, 5c), shifted by a margin."""
    errors, gradient = measure_named(measure)(scores, labels, beta)
    loss = expit(alpha * (errors + margin))
    return loss, (alpha * loss * (1.0 - loss))[:, None] * gradient


def mmi_loss(scores: np.ndarray, labels: np.ndarray, beta: float) -> tuple[np.ndarray, np.ndarray]:
    """The right class's negative log-posterior over ``beta`` (Peinado 1996, eq. 6, 10).

    Dividing by ``beta`` leaves the paper's correction factor, posterior minus indicator.
    """
    correct = np.arange(len(scores)), labels
    total, gradient = soft_maximum(scores, beta)
    gradient[correct] -= 1.0
    return total - scores[correct], gradient


def best_scale(scores: np.ndarray, labels: np.ndarray, most: float) -> float:
    """The factor, up to ``most``, that makes the scores' softmax the best guess at the labels."""

    def loss(log_factor: float) -> float:
        return mmi_loss(np.exp(log_factor) * scores, labels, 1.0)[0].mean()

    bounds = np.log(most) - _LOG_SCALE_RANGE, np.log(most)
    return float(np.exp(minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-3}).x))


def sentence_loss(
    scores: np.ndarray, labels: np.ndarray, alpha: float
) -> tuple[np.ndarray, np.ndarray]:
    """A loss from the log-probability of the right text, and of all texts with the right one.

    With the right text's posterior P it is ``(1 - P**alpha) / alpha``: at ``alpha=1`` the chance of
    an error, as in MCE, and as ``alpha`` goes to 0, MMI's ``-log(P)``.
    """
    surprise = scores[:, 1] - scores[:, 0]
    loss = -np.expm1(-alpha * surprise) / alpha if alpha else surprise
    return loss, np.outer(np.exp(-alpha * surprise), [-1.0, 1.0])


def by_best_variants(
    criterion: Callable, classes: np.ndarray, scores: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The criterion among classes, when scores and labels are those of variants of the classes.

    Variant v belongs to ``classes[v]``, which rise. A class scores as its best variant does, so
    that rivals are always other classes (Rathinavelu and Deng, section 3).
    """
    firsts = np.flatnonzero(np.diff(classes, prepend=-1))
    parts = np.split(scores, firsts[1:], axis=1)
    best = firsts + np.column_stack([part.argmax(axis=1) for part in parts])
    losses, by_class = criterion(np.take_along_axis(scores, best, axis=1), classes[labels])
    slopes = np.zeros_like(scores)
    np.put_along_axis(slopes, best, by_class, axis=1)
    return losses, slopes


def time_normalized(
    normalization: str, lengths: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What each item's scores are divided by, and its weight (Peinado 1996, section V)."""
    if normalization == "none":
        return np.ones_like(lengths), weights
    if normalization == "posterior":  # Every frame of any sequence corrects alike.
        return lengths, weights * lengths / np.average(lengths, weights=weights)
    return lengths, weights
