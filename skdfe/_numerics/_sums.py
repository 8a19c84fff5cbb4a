"""Adding rows together by index."""

import numpy as np

from ._jit import kernel


@kernel
def scatter_add(
    n_targets: int,
    targets: np.ndarray,
    values: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Sparse times dense: add ``weights[i] * values[sources[i]]`` to row ``targets[i]``."""
    sums = np.zeros((n_targets, values.shape[1]))
    for i in range(len(weights)):
        target, source, weight = targets[i], sources[i], weights[i]
        for j in range(values.shape[1]):
            sums[target, j] += weight * values[source, j]
    return sums


def group_sums(
    values: np.ndarray, groups: np.ndarray, n_groups: int, weights: np.ndarray | None = None
) -> np.ndarray:
    """The weighted sum of ``values``, along the first axis, in each group."""
    rows, flat = np.arange(len(values)), values.reshape(len(values), -1)
    weights = np.ones(len(rows)) if weights is None else weights
    sums = scatter_add(n_groups, groups.astype(np.int64, copy=False), flat, rows, weights)
    return sums.reshape(n_groups, *values.shape[1:])
