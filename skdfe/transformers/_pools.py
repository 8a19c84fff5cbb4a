"""Pools of shared Gaussians that suit aligned states, and the states' weights over them."""

from typing import Any

import numpy as np

from .._numerics import group_sums, one_blas_thread, row_blocks, stretch_of
from ..criteria import normalized
from ..hmm import (
    Alignment,
    ClassModels,
    DiagonalGaussians,
    baum_welch,
    expectation,
    exponentiate,
    flat_gaussians,
    grow_mixtures,
)
from ..sequences import Sequences
from ..validation import reduce_to
from ._aligning import numbered

_EM_PASSES = 4  # As many as the classifiers run between two splits of their Gaussians.
_SPLIT_PASSES = 2  # Fewer suffice before a split here, since most Gaussians are merged again.
_SMOOTHING = 0.05  # The classifiers' default count for each shared Gaussian in each state.
_FRAMES_PER_GAUSSIAN = 2  # The fewest that have a variance.
_LEAST_FLOOR = 1e-8  # Keeps the logarithm of a constant feature's variance finite.


def state_pool(
    X: Sequences,
    alignment: Alignment,
    n_gaussians: int,
    variance_floor: float,
    n_jobs: int | None,
    exponents: np.ndarray | None = None,
) -> DiagonalGaussians:
    """Enough Gaussians for each aligned state, merged down to ``n_gaussians`` in all."""
    starts, lengths = alignment.spans("states")
    labels, n_states = numbered(alignment.tied_states[starts])
    X = X.stretches(starts, lengths, stretch_of(starts, X.offsets))
    supported = max(1, len(X.frames) // _FRAMES_PER_GAUSSIAN)
    n_gaussians = reduce_to("n_gaussians", n_gaussians, supported, "X has too few frames")
    n_mix = -(-n_gaussians // n_states)
    flat: Any = flat_gaussians(
        X.frames, np.arange(n_states), floor=variance_floor, frame_weights=X.frame_weights()
    )
    models = ClassModels.untrained(np.ones(n_states, dtype=np.int64), "ergodic", flat)
    with expectation(X, models.own_blocks(X, labels, n_mix), n_jobs) as e_step:
        models = grow_mixtures(models, e_step, n_mix, passes=_SPLIT_PASSES)
        models, _ = baum_welch(models, e_step, 1 if n_mix == 1 else _EM_PASSES)
        moments = e_step(models)[2].reshape(n_states * n_mix, -1)
    importance = np.ones(X.n_features) if exponents is None else exponents
    merged = _merged(moments, n_gaussians, max(variance_floor, _LEAST_FLOOR), importance)
    return flat.copied(np.zeros(n_gaussians, dtype=np.int64)).updated(merged[:, None])


def _merged(moments: np.ndarray, size: int, floor: float, importance: np.ndarray) -> np.ndarray:
    """Sums of ``[1, z, z**2]``, joined in pairs so that the least likelihood is lost each time."""

    def costs(sums: np.ndarray) -> np.ndarray:
        means, squares = np.hsplit(sums[:, 1:] / np.maximum(sums[:, :1], 1e-300), 2)
        return sums[:, 0] * (np.log(np.maximum(squares - means**2, 0) + floor) @ importance)

    own, alive = costs(moments), np.ones(len(moments), dtype=bool)
    losses = np.array([costs(moments + row) for row in moments]) - own - own[:, None]
    np.fill_diagonal(losses, np.inf)
    for _ in range(len(moments) - size):
        kept, gone = sorted(np.unravel_index(losses.argmin(), losses.shape))
        moments[kept] += moments[gone]
        own[kept], alive[gone] = costs(moments[[kept]])[0], False
        joined = np.where(alive, costs(moments + moments[kept]) - own - own[kept], np.inf)
        losses[kept] = losses[:, kept] = joined
        losses[gone] = losses[:, gone] = losses[kept, kept] = np.inf
    return moments[alive]


def class_mixtures(
    pool: DiagonalGaussians, frames: np.ndarray, rows: np.ndarray, classes: np.ndarray
) -> np.ndarray:
    """Each class's weights over the shared Gaussians, by EM on ``frames[rows]``."""
    mixtures = normalized(np.ones((classes.max() + 1, len(pool.means))))
    for _ in range(_EM_PASSES):
        mixtures, _ = _em_pass(pool, mixtures, frames, rows, classes)
    return mixtures


def reestimated_pool(
    pool: DiagonalGaussians, X: Sequences, alignment: Alignment
) -> DiagonalGaussians:
    """The Gaussians after EM together with the aligned states' weights over them."""
    rows = np.flatnonzero(alignment.states >= 0)
    states, _ = numbered(alignment.tied_states[rows])
    mixtures = class_mixtures(pool, X.frames, rows, states)
    for _ in range(_EM_PASSES):
        mixtures, moments = _em_pass(pool, mixtures, X.frames, rows, states)
        pool = pool.updated(moments[:, None])
    return pool


def _em_pass(
    pool: DiagonalGaussians,
    mixtures: np.ndarray,
    frames: np.ndarray,
    rows: np.ndarray,
    classes: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Better mixtures, and the Gaussians' statistics."""
    coefficients = pool.coefficients[:, 0]
    counts, moments = np.full_like(mixtures, _SMOOTHING), np.zeros_like(coefficients)
    with one_blas_thread:
        for block in row_blocks(len(rows), max(coefficients.shape)):
            design = pool.design(frames, rows[block])
            exponentiate(densities := design @ coefficients.T)
            posteriors = normalized(densities * mixtures[classes[block]])
            counts += group_sums(posteriors, classes[block], len(mixtures))
            moments += posteriors.T @ design
    return normalized(counts), moments
