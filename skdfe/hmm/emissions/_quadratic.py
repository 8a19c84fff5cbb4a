"""Full quadratic forms, as coefficients on the products of a frame's values."""

import numpy as np

from ..._numerics import kernel


def outer_products(vectors: np.ndarray) -> np.ndarray:
    """The design of full quadratic forms: the distinct products of ``[1, vector]``."""
    return _outer_design(np.ascontiguousarray(np.insert(vectors, 0, 1.0, axis=1)))


def squared_distance_coefficients(matrices: np.ndarray, means: np.ndarray) -> np.ndarray:
    """Coefficients on ``outer_products(z)`` of ``|matrix @ (z - mean)|**2``."""
    return squared_norm_coefficients(np.concatenate([-matrices @ means[..., None], matrices], -1))


def squared_norm_coefficients(affine: np.ndarray) -> np.ndarray:
    """Coefficients on ``outer_products(z)`` of ``|affine @ [1, z]|**2``."""
    rows, columns = np.triu_indices(affine.shape[-1])
    return (affine.swapaxes(-1, -2) @ affine)[..., rows, columns] * (1.0 + (rows != columns))


def moment_matrices(statistics: np.ndarray) -> np.ndarray:
    """Sums of ``outer_products`` as symmetric matrices."""
    size = int(np.sqrt(2 * statistics.shape[-1]))
    rows, columns = np.triu_indices(size)
    terms = np.empty((size, size), dtype=np.int64)
    terms[rows, columns] = terms[columns, rows] = np.arange(len(rows))
    return statistics.take(terms, axis=-1)


@kernel
def _outer_design(vectors: np.ndarray) -> np.ndarray:
    """The upper triangle of each row's outer product with itself."""
    n = vectors.shape[1]
    design = np.empty((len(vectors), n * (n + 1) // 2))
    for t in range(len(vectors)):
        start = 0
        for i in range(n):
            factor, tail, products = vectors[t, i], vectors[t, i:], design[t, start:]
            for j in range(n - i):
                products[j] = factor * tail[j]
            start += n - i
    return design
