"""Compilation of kernels, and the one kernel that every layer uses."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np


def kernel(function: Callable[..., Any], **extra: Any) -> Any:
    """Compile on first use, release the GIL, and cache on disk wherever that is possible."""
    # Fused multiply-adds only: the trellises rely on infinities behaving as IEEE says.
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy", **extra}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # Neither the package's folder nor the user's cache can be written.
        return numba.njit(**options)(function)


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
