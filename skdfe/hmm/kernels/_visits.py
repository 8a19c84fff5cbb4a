"""What a backward pass returns."""

from typing import NamedTuple

import numpy as np


class Visits(NamedTuple):
    """Sparse posteriors: frame ``frames[i]`` is in ``places[i]`` with weight ``weights[i]``."""

    frames: np.ndarray
    places: np.ndarray
    weights: np.ndarray


def room_for_visits(size: int) -> Visits:
    """Arrays for a kernel to fill. Only the part that it fills takes up memory."""
    return Visits(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))


def negligible_in(dtype: np.dtype) -> float:
    """The posterior below which a path is neither followed nor counted.

    Either value keeps the results within the accuracy that the manual states for its precision.
    """
    return 1e-4 if dtype == np.float32 else 1e-10


def negligible_among(weights: np.ndarray, dtype: np.dtype) -> float:
    """The same for posteriors times ``weights``, which may all be small."""
    return negligible_in(dtype) * min(1.0, float(np.abs(weights).max(initial=0.0)))
