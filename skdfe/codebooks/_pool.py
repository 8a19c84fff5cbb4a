"""A pool of diagonal Gaussians, fitted to all frames as one mixture."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from .._numerics import map_rows
from .._typing import Seed
from ..hmm import ClassModels, DiagonalGaussians, baum_welch, expectation, flat_gaussians
from ..sequences import Sequences
from ..validation import reduce_to
from ._lbg import design_codebook, quantize

_FRAMES_PER_GAUSSIAN = 2  # The fewest that have a variance.
_CHUNK = 64  # Frames are independent here, so they are regrouped into runs of this length.


def fit_pool(
    frames: np.ndarray,
    n_gaussians: int,
    variance_floor: float,
    random_state: Seed,
    n_jobs: int | None,
    verbose: int,
    max_iter: int = 10,
    tol: float = 1e-2,
    exponents: np.ndarray | None = None,
) -> tuple[DiagonalGaussians, list[float]]:
    """The Gaussians, one to a state, and the log-likelihood per frame going into each EM pass."""
    lengths = np.diff(np.arange(0, len(frames), _CHUNK), append=len(frames))
    chunks, one_state = Sequences(frames, lengths), np.ones(1, dtype=int)
    flat = flat_gaussians(frames, np.zeros(1), floor=variance_floor, exponents=exponents)
    start = _on_centres(flat, chunks, n_gaussians, random_state, verbose)
    model = ClassModels.untrained(one_state, "ergodic", start)
    blocks = model.own_blocks(chunks, np.zeros(len(chunks), dtype=int))
    with expectation(chunks, blocks, n_jobs) as e_step:
        model, curve = baum_welch(model, e_step, max_iter, tol, verbose)
    mixture: Any = model.emissions
    gaussians = replace(
        mixture,
        weights=np.ones((mixture.n_mix, 1)),
        means=mixture.means.swapaxes(0, 1).copy(),
        covariances=mixture.covariances.swapaxes(0, 1).copy(),
    )
    return gaussians, curve


def _on_centres(
    flat: Any, X: Sequences, n_gaussians: int, random_state: Seed, verbose: int
) -> DiagonalGaussians:
    """A Gaussian on each centre of a codebook, as wide as the mean cell."""
    stretch = 1.0 if flat.exponents is None else np.sqrt(flat.exponents)
    standardized = map_rows(
        lambda rows: (X.frames[rows] - flat.center) / flat.scale * stretch, X, X.n_features
    )
    size = min(n_gaussians, max(1, len(X.frames) // _FRAMES_PER_GAUSSIAN))
    rng = check_random_state(random_state)
    centers = design_codebook(standardized, size, rng, verbose=verbose).centers
    reduce_to("n_gaussians", n_gaussians, len(centers), "X has too few distinct frames")
    variance = quantize(standardized, centers)[1].mean() / X.n_features
    return replace(
        flat,
        weights=np.full((1, len(centers)), 1 / len(centers)),
        means=centers[None] / stretch,
        covariances=np.full((1, *centers.shape), max(variance, flat.floor, 1e-8)),
    )


def log_densities(pool: DiagonalGaussians, X: Sequences) -> Sequences:
    """Each frame's log-density under each Gaussian, as a semi-continuous HMM takes them."""
    coefficients = pool.coefficients[:, 0].T

    def of_rows(rows: slice) -> np.ndarray:
        return pool.design(X.frames, np.arange(rows.start, rows.stop)) @ coefficients

    output = X.with_frames(map_rows(of_rows, X, len(pool.means)))
    output.kind = "log_densities"
    return output
