"""The temperature, under which the vote's probabilities hold for held-out items."""

import numpy as np

from ..base import sharpness


def inverse_temperature(
    votes: np.ndarray, weights: np.ndarray, labels: np.ndarray, default: float
) -> float:
    """The factor on the weighted mean of the votes, or ``default`` if the items cannot tell."""
    return sharpness(np.average(votes, axis=0, weights=weights), labels) or default
