"""``sample_weight`` and ``class_weight``."""

from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..sequences import Sequences
from ..validation import check_targets
from ._estimators import SequenceEstimator


def weighted(
    estimator: SequenceEstimator,
    X: Sequences,
    y: ArrayLike | None,
    sample_weight: ArrayLike | None,
    extra: ArrayLike | None = None,
) -> tuple[Sequences, Any, Any]:
    """X with its weights noted on it, ``y``, and ``extra``, all without what weighs nothing.

    ``extra`` is anything else with an entry for each sequence, such as the groups. The weights
    include the estimator's ``class_weight``, if it has one.
    """
    class_weight = getattr(estimator, "class_weight", None)
    if sample_weight is None and class_weight is None:
        return X, y, extra
    targets, X = check_targets(estimator, y, X), copy(X)
    weights = X.sequence_weights() if sample_weight is None else _checked(sample_weight, len(X))
    if class_weight is not None:
        weights = weights * _class_factors(class_weight, targets, weights)
    kept = weights > 0
    if not kept.any():
        raise ValueError("Every sample weight is zero. Give at least one a non-zero weight.")
    # Priors and floors count in whole sequences, so weights that add up to 1 must not shrink them.
    X.weights = weights / min(1.0, weights[kept].mean())
    if extra is not None and np.shape(extra)[:1] == kept.shape:
        extra = np.asarray(extra)[kept]
    return X.where(kept), targets[kept], extra


def _checked(sample_weight: ArrayLike, n_sequences: int) -> np.ndarray:
    weights = np.array(sample_weight, dtype=np.float64)
    weights = np.full(n_sequences, weights) if weights.ndim == 0 else weights
    if weights.shape != (n_sequences,) or not (np.isfinite(weights) & (weights >= 0)).all():
        raise ValueError(
            f"sample_weight must be {n_sequences} finite numbers >= 0, one for each sequence."
        )
    return weights


def _class_factors(class_weight: Any, targets: np.ndarray, weights: np.ndarray) -> np.ndarray:
    classes, labels = np.unique(targets, return_inverse=True)
    if class_weight == "balanced":
        totals = np.bincount(labels, weights)
        return (totals[totals > 0].mean() / np.maximum(totals, 1e-300))[labels]
    names = set(classes.tolist())
    if set(class_weight) - names and names - set(class_weight):
        raise ValueError(f"class_weight names {list(class_weight)}, but y has {sorted(names)}.")
    factors = np.array([class_weight.get(label, 1.0) for label in classes.tolist()], dtype=float)
    if not (np.isfinite(factors) & (factors >= 0)).all():
        raise ValueError("class_weight must hold finite numbers of at least 0.")
    return factors[labels]
