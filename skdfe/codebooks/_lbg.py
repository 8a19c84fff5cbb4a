"""Nearest centres, and codebook design by splitting (Linde, Buzo and Gray)."""

import math
from typing import NamedTuple

import numpy as np

from .._numerics import group_sums, kernel, row_blocks
from .._progress import progress
from ..validation import ignoring_warning

# A design uses a random sample of the frames: this many, or for wide frames as many as hold
# _MAX_VALUES, but never fewer than _FRAMES_PER_CENTER for each centre. They bound the time.
_MAX_FRAMES, _MAX_VALUES, _FRAMES_PER_CENTER = 100_000, 2**22, 200
_WIDE = 128  # Features. From here on k-means takes seconds, so it runs on less, and in float32.
_SPLIT_DISTANCE = 0.1  # In the cell's standard deviations: small, so that the cell is just halved.
_PASSES_BEFORE_SPLIT = 5  # The next split disturbs the centres, so they need not settle.


@kernel
def _least(values: np.ndarray, offsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The position and size of the least ``values + offsets`` along the last of three axes."""
    places, least = np.zeros(values.shape[:2], np.int64), np.empty(values.shape[:2])
    for t in range(values.shape[0]):
        for book in range(values.shape[1]):
            place, best = 0, np.inf
            for k in range(values.shape[2]):
                value = values[t, book, k] + offsets[book, k]
                place = k if value < best else place
                best = min(best, value)
            places[t, book], least[t, book] = place, best
    return places, least


def nearest(frames: np.ndarray, codebooks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's nearest centre in each codebook, and its squared distance from it.

    ``codebooks`` is (n_codebooks, n_centers, n_features); both results are
    (n_frames, n_codebooks).
    """
    origin = codebooks.mean(axis=(0, 1))  # Products about it stay accurate under huge offsets.
    frames, centers = frames - origin, codebooks - origin
    products = frames @ (-2 * centers.reshape(-1, len(origin))).T
    symbols, least = _least(products.reshape(-1, *centers.shape[:2]), (centers**2).sum(axis=2))
    return symbols, np.maximum(least + np.einsum("td,td->t", frames, frames)[:, None], 0.0)


def quantize(frames: np.ndarray, centers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """``nearest`` for one codebook and any number of frames."""
    blocks = row_blocks(len(frames), max(centers.shape))
    symbols, distances = zip(
        *(nearest(frames[rows], centers[None]) for rows in blocks), strict=True
    )
    return np.concatenate(symbols)[:, 0], np.concatenate(distances)[:, 0]


class Design(NamedTuple):
    """``centers``, the k-means passes at the final size, and the distortion at each size."""

    centers: np.ndarray
    n_iter: int
    distortions: list[float]


def design_codebook(
    frames: np.ndarray,
    n_centers: int,
    rng: np.random.RandomState,
    max_iter: int = 10,
    tol: float = 1e-3,
    verbose: int = 0,
) -> Design:
    """Centres with no empty cell: fewer than ``n_centers`` only if the distinct frames are."""
    from sklearn.cluster import KMeans

    size, wide = max(_MAX_FRAMES, _FRAMES_PER_CENTER * n_centers), frames.shape[1] >= _WIDE
    if len(frames) > size:
        frames = frames[np.sort(rng.choice(len(frames), size, replace=False))]
    frames = frames.astype(frames.dtype if wide else np.float64, copy=False)
    if len(np.unique(frames[: 4 * n_centers], axis=0)) <= n_centers:
        distinct = np.unique(frames, axis=0)
        if len(distinct) <= n_centers:
            return Design(distinct.astype(np.float64), 1, [0.0])
    centers, n_iter = frames.mean(axis=0, keepdims=True, dtype=np.float64), 1
    distortions = [float(quantize(frames, centers)[1].mean())]
    for _ in progress(range(math.ceil(math.log2(n_centers))), "Splitting", verbose):
        enough = max(
            _MAX_VALUES // frames.shape[1], _FRAMES_PER_CENTER * min(n_centers, 2 * len(centers))
        )
        sample = frames[rng.permutation(len(frames))[:enough]] if wide else frames
        centers = _split(sample, centers, n_centers, rng)
        passes = max_iter if len(centers) == n_centers else _PASSES_BEFORE_SPLIT
        means = KMeans(len(centers), init=centers, n_init=1, max_iter=passes, tol=tol)
        with ignoring_warning("Number of distinct clusters"):
            means.fit(sample)
        centers, n_iter = means.cluster_centers_.astype(np.float64), means.n_iter_
        distortions.append(float(means.inertia_ / len(sample)))
    return Design(_without_empty_cells(frames, centers), n_iter, distortions)


def _split(
    frames: np.ndarray,
    centers: np.ndarray,
    limit: int,
    rng: np.random.RandomState,
) -> np.ndarray:
    """Halve the most distorted cells, at most all of them, in random directions."""
    cells, squares = quantize(frames, centers)[0], np.zeros(centers.shape)
    for rows in row_blocks(*frames.shape):
        squares += group_sums((frames[rows] - centers[cells[rows]]) ** 2, cells[rows], len(centers))
    worst = np.argsort(-squares.sum(axis=1))[: limit - len(centers)]
    counts = np.maximum(np.bincount(cells, minlength=len(centers)), 1)
    spreads = np.sqrt(squares / counts[:, None])[worst]
    steps = _SPLIT_DISTANCE * spreads * rng.standard_normal(spreads.shape)
    moved = centers.copy()
    moved[worst] -= steps
    return np.vstack([moved, centers[worst] + steps])


def _without_empty_cells(frames: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """Move each centre that no frame chooses onto the worst quantised frame."""
    for _ in range(len(centers)):
        cells, distances = quantize(frames, centers)
        empty = np.setdiff1d(np.arange(len(centers)), cells)
        if len(empty) == 0:
            break
        centers[empty[0]] = frames[distances.argmax()]
    return centers
