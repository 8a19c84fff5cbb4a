"""The matrix that an MCE transform starts from, acting on standardised frames."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..criteria import Scatter, hda
from ..validation import supported_outputs


def starting_matrix(
    init: str | ArrayLike,
    n_components: int | None,
    scale: np.ndarray,
    scatter: Callable[[], Scatter],
) -> np.ndarray:
    """(n_components, n_features). ``scatter()`` is that of the standardised frames, by state."""
    n_features = len(scale)
    if not isinstance(init, str):
        return _given(init, n_components, n_features) * scale
    if init == "auto":
        init = "lda" if n_components and n_components < n_features else "standardize"
    if init in ("identity", "standardize"):
        size = supported_outputs(n_components, n_features)
        return np.eye(size, n_features) * (scale if init == "identity" else 1.0)
    white, whitener = hda.whiten(scatter())
    size = supported_outputs(n_components, len(whitener))
    if init == "pca":
        return hda.with_fixed_signs(whitener[:size])
    if init == "chernoff":
        return hda.with_fixed_signs(hda.chernoff_directions(white)[:size] @ whitener)
    return hda.solve(white, whitener, size, "tied" if init == "lda" else "diag")[0]


def _given(init: str | ArrayLike, n_components: int | None, n_features: int) -> np.ndarray:
    matrix = np.array(init, dtype=np.float64)
    if matrix.ndim == 1:
        matrix = np.diag(matrix)
    shape = n_components or len(matrix), n_features
    if matrix.shape != shape or not np.isfinite(matrix).all() or not matrix.any(axis=1).all():
        raise ValueError(
            f"init must be a finite matrix of shape {shape} with no row of zeros, "
            f"but has shape {matrix.shape}."
        )
    return matrix
