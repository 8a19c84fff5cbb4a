"""Heteroscedastic discriminant analysis (Kumar and Andreou 1998).

Matrices multiply frames from the left: a row is one output feature. The solvers work on
whitened frames, whose total covariance is the identity. There the best rejected subspace is
the orthogonal complement of the kept one, so only the kept rows are unknown.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment, minimize
from scipy.special import chdtrc

from .._numerics import one_blas_thread
from ._scatter import Scatter

_NULL_VARIANCE = 1e-9  # Of standardised features: anything less is rounding, float32's included.
_RIDGE = 1e-6  # Keeps every whitened covariance invertible, and is too small to change a result.
_CORRELATION_SHRINKAGE = 0.5  # With very few frames, correlations are trusted half way.
_CHERNOFF_SHRINKAGE = 0.01  # A state with few frames would have no logarithm.
_AXES_SHRINKAGE = 0.2  # As a share of the shrinkage, for the axes inside the chosen subspace.


def whiten(scatter: Scatter, ridge: float = 0.0) -> tuple[Scatter, np.ndarray]:
    """The scatter in whitened coordinates, and the matrix (rank, n) that leads there.

    Constant and collinear directions are dropped, and no class is left without variance.
    If some are collinear, every variance first grows by ``ridge``.
    """
    n_features = scatter.means.shape[1]
    usable = np.diag(scatter.total) > _NULL_VARIANCE
    if scatter.counts.sum() - np.count_nonzero(scatter.counts) < 2 * n_features:
        # Too few frames to estimate correlations: chance ones would look perfectly separating.
        scatter = scatter.shrunk(_CORRELATION_SHRINKAGE, np.diag(np.diag(scatter.within)))
    variances, directions = np.linalg.eigh(scatter.total)
    keep = variances > _NULL_VARIANCE
    if not keep.any():
        raise ValueError("Every feature of X is constant (or X has 1 sample). Nothing to learn.")
    if keep.sum() < usable.sum():
        variances = variances + ridge
        scatter = replace(scatter, covariances=scatter.covariances + ridge * np.eye(n_features))
    matrix = (directions[:, keep] / np.sqrt(variances[keep])).T[::-1] * usable
    return scatter.projected(matrix).shrunk(_RIDGE, np.eye(len(matrix))), matrix


def solve(
    white: Scatter,
    whitener: np.ndarray,
    n_components: int,
    covariance_type: str,
    shrinkage: float = 0.5,
    max_iter: int = 50,
    tol: float = 1e-7,
) -> tuple[np.ndarray, list[float]]:
    """The projection of the unwhitened frames, and the likelihood along the way."""
    diagonal = covariance_type == "diag"
    if covariance_type == "tied":
        rows, curve = maximize(
            lda_directions(white)[:n_components], white.shrunk(1.0), False, 0, tol
        )
    else:
        shrunk = white.shrunk(shrinkage)
        start = starting_rows(shrunk, n_components, diagonal)
        rows, curve = maximize(start, shrunk, diagonal, max_iter, tol)
    if diagonal and shrinkage:
        # Inside the subspace there are far fewer covariances to estimate, so the axes can be
        # fitted more closely than the subspace could.
        basis = np.linalg.qr(rows.T)[0].T
        inside = white.projected(basis).shrunk(_AXES_SHRINKAGE * shrinkage)
        rows = maximize(rows @ basis.T, inside, True, 2 * max_iter, tol)[0] @ basis
    return canonical(rows, white, whitener, rotate=covariance_type == "full"), curve


def lda_directions(white: Scatter) -> np.ndarray:
    """All directions, the most separating first (eq. 8, which maximises eq. 31).

    Those in which no means differ are ordered by how much the variances do.
    """
    separations, directions = np.linalg.eigh(white.between)
    informative = separations > _NULL_VARIANCE
    rest = directions[:, ~informative].T
    if len(rest):
        rest = _variance_directions(white.projected(rest)) @ rest
    return np.vstack([directions[:, informative].T[::-1], rest])


def _variance_directions(white: Scatter) -> np.ndarray:
    """All directions, ordered by how far the classes' variances are from the total one."""
    excess = white.covariances - np.eye(white.means.shape[1])
    return np.linalg.eigh(np.tensordot(white.shares, excess @ excess, axes=1))[1].T[::-1]


def chernoff_directions(white: Scatter) -> np.ndarray:
    """All directions, by the Chernoff distances between pairs of classes (Loog and Duin 2004).

    With equal covariances they are LDA's.
    """
    sphere = matrix_function(white.within, lambda values: values**-0.5)
    classes = white.projected(sphere).shrunk(_CHERNOFF_SHRINKAGE)
    seen = classes.counts > 0
    shares = classes.shares[seen]
    means = classes.means[seen]
    covariances = classes.covariances[seen]
    logs, total = matrix_function(covariances, np.log), np.zeros_like(sphere)
    for i in range(1, len(shares)):
        own = (shares[i] / (shares[i] + shares[:i]))[:, None, None]
        values, vectors = np.linalg.eigh(own * covariances[i] + (1 - own) * covariances[:i])
        along = np.einsum("jnk,jn->jk", vectors, means[i] - means[:i])
        gaps = np.einsum("jnk,jk->jn", vectors, along / np.sqrt(values))
        pooled_logs = (vectors * np.log(values)[:, None]) @ vectors.swapaxes(1, 2)
        spreads = (pooled_logs - own * logs[i] - (1 - own) * logs[:i]) / (own * (1 - own))
        total += np.tensordot(shares[i] * shares[:i], gaps[:, None] * gaps[..., None] + spreads, 1)
    return np.linalg.eigh(total)[1].T[::-1] @ sphere


def matrix_function(matrices: np.ndarray, function: Callable) -> np.ndarray:
    """Symmetric matrices with the function applied to their eigenvalues."""
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2)


def bartlett_dimension(white: Scatter, fraction: float, level: float = 0.05) -> int:
    """The fewest dimensions whose complement passes Bartlett's test (eq. 46).

    Neighbouring frames are not independent, so only a ``fraction`` of them count.
    """
    n_features, n_classes = white.means.shape[1], np.count_nonzero(white.counts)
    log_ratios = -np.log(np.linalg.eigvalsh(white.within))
    weight = fraction * white.counts.sum() - 1 - (n_features + n_classes) / 2
    for kept in range(min(n_features, n_classes - 1) - 1, 0, -1):
        freedom = (n_features - kept) * (n_classes - kept - 1)
        if chdtrc(freedom, max(0.0, weight * log_ratios[kept:].sum())) < level:
            return kept + 1
    return 1


def log_likelihood(rows: np.ndarray, white: Scatter, diagonal: bool) -> tuple[float, np.ndarray]:
    """Eq. 26 if ``diagonal``, else eq. 19, for each frame, and its gradient by the kept rows.

    It is the gain over one Gaussian for all classes.
    """
    n_classes, n_features = white.means.shape
    mixed = (white.covariances.reshape(-1, n_features) @ rows.T).reshape(n_classes, n_features, -1)
    if diagonal:
        variances = np.einsum("jnp,pn->jp", mixed, rows)
        log_volumes = np.log(variances).sum(axis=1)
        class_gradient = np.einsum("jnp,jp->pn", mixed, white.shares[:, None] / variances)
    else:
        covariances = rows @ mixed
        log_volumes = np.linalg.slogdet(covariances)[1]
        class_gradient = np.tensordot(white.shares, mixed @ np.linalg.inv(covariances), axes=1).T
    gram = rows @ rows.T
    value = (np.linalg.slogdet(gram)[1] - white.shares @ log_volumes) / 2
    return float(value), np.linalg.solve(gram, rows) - class_gradient


def starting_rows(white: Scatter, n_components: int, diagonal: bool) -> np.ndarray:
    """LDA's rows, unless the classes differ more in variance than in mean."""
    candidates = [lda_directions(white)[:n_components], _variance_directions(white)[:n_components]]
    return max(candidates, key=lambda rows: log_likelihood(rows, white, diagonal)[0] // 1e-9)


def maximize(
    rows: np.ndarray, white: Scatter, diagonal: bool, max_iter: int, tol: float
) -> tuple[np.ndarray, list[float]]:
    """Better rows by L-BFGS, and the likelihood at the start and after each step."""

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = log_likelihood(flat.reshape(rows.shape), white, diagonal)
        return -value, -gradient.ravel()

    curve = [log_likelihood(rows, white, diagonal)[0]]
    if max_iter == 0:
        return rows, curve
    with one_blas_thread:
        result = minimize(
            cost,
            rows.ravel(),
            jac=True,
            method="L-BFGS-B",
            callback=lambda intermediate_result: curve.append(-float(intermediate_result.fun)),
            options={"maxiter": max_iter, "ftol": tol, "gtol": 1e-9},
        )
    return result.x.reshape(rows.shape), curve


def canonical(rows: np.ndarray, white: Scatter, whitener: np.ndarray, rotate: bool) -> np.ndarray:
    """The rows as a matrix on the unwhitened frames, in a fixed scale, order and sign.

    Each output has unit pooled variance, and the most separating comes first. ``rotate``
    first turns them to the LDA basis of their span, for when the basis is free.
    """
    if rotate:
        basis = np.linalg.qr(rows.T)[0].T
        rows = lda_directions(white.projected(basis)) @ basis
    rows = rows / np.sqrt(np.einsum("pn,pn->p", rows @ white.within, rows))[:, None]
    order = np.argsort(-(rows**2).sum(axis=1).round(7), kind="stable")
    return with_fixed_signs(rows[order] @ whitener)


def weakened(matrix: np.ndarray, scatter: Scatter, strength: float) -> np.ndarray:
    """A canonical matrix moved toward one that only picks and scales features, which is at 0.

    Each output is paired with a feature of its own, so that the pairs are as correlated as they
    can be. The outputs again have unit pooled variance, and the most separating comes first.
    """
    if strength == 1:
        return matrix
    within = scatter.within + _RIDGE * np.eye(matrix.shape[1])
    plain = np.diag(np.diag(within) ** -0.5)
    correlations = matrix @ within @ plain
    outputs, features = linear_sum_assignment(np.abs(correlations), maximize=True)
    signs = np.where(correlations[outputs, features] < 0, -1.0, 1.0)[:, None]
    rows = strength * matrix + (1 - strength) * signs * plain[features]
    rows /= np.sqrt(np.einsum("pn,pn->p", rows @ within, rows))[:, None]
    separations = np.einsum("pn,pn->p", rows @ scatter.between, rows)
    return with_fixed_signs(rows[np.argsort(-separations.round(7), kind="stable")])


def with_fixed_signs(matrix: np.ndarray) -> np.ndarray:
    """Each row turned so that its largest entry is positive."""
    largest = np.abs(matrix).round(9).argmax(axis=1)
    return matrix * np.where(matrix[np.arange(len(matrix)), largest] < 0, -1.0, 1.0)[:, None]
