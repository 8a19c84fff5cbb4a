"""How well frames fit the states that a path gives them, and the other states."""

from typing import NamedTuple

import numpy as np

from .._numerics import one_blas_thread, row_blocks
from .emissions import Emissions


def state_fits(
    emissions: Emissions, frames: np.ndarray, path: np.ndarray, n_own: int
) -> np.ndarray:
    """The first four fields of ``FrameFits``. The states from ``n_own`` on are the background."""
    states, fits = np.arange(emissions.statistics_shape[0]), np.empty((4, len(path)))
    with one_blas_thread, np.errstate(over="ignore", invalid="ignore"):
        for block in row_blocks(len(path), emissions.width(len(states))):
            rows = np.arange(block.start, block.stop)
            part = emissions.log_emissions(frames, rows, states).T
            chosen = part[path[block], rows - block.start]
            rivals = part.max(axis=0), part[n_own:].max(axis=0, initial=-np.inf)
            fits[:, block] = chosen, *rivals, (part > chosen).sum(axis=0)
    return fits


def best_fits(emissions: Emissions, frames: np.ndarray) -> np.ndarray:
    """Each frame's log-likelihood in the state that suits it best."""
    states, rows = np.arange(emissions.statistics_shape[0]), np.arange(len(frames))
    blocks = row_blocks(len(frames), emissions.width(len(states)))
    with one_blas_thread, np.errstate(over="ignore", invalid="ignore"):
        parts = [emissions.log_emissions(frames, rows[part], states).max(axis=1) for part in blocks]
    return np.concatenate(parts, dtype=np.float64)


def shortfalls(emissions: Emissions, frames: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Each frame's log-likelihood in its state of the path, less that in its best state."""
    fits = state_fits(emissions, frames, path, emissions.statistics_shape[0])
    return fits[0] - fits[1]


class FrameFits(NamedTuple):
    """Each frame's log-likelihood on a ``path``, in its ``best`` state and in the ``background``.

    ``rank`` counts the states that beat the path's. ``shares`` add up to 1 over the frames of each
    of the class's own states, so that a state that is hurried through counts as much as any other.
    """

    path: np.ndarray
    best: np.ndarray
    background: np.ndarray
    rank: np.ndarray
    shares: np.ndarray
