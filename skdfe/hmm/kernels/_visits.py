"""What a backward pass returns."""

from typing import NamedTuple

import numpy as np


class Visits(NamedTuple):
    """Sparse posteriors: frame ``frames[i]`` is in ``places[i]`` with weight ``weights[i]``."""

    frames: np.ndarray
    places: np.ndarray
    weights: np.ndarray
