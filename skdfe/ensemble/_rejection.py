"""Telling input of the trained classes from anything else."""

import numpy as np
from scipy.special import expit

_REJECTED = 0.05  # The share of held-out items of the trained classes below the threshold.
_STEEPNESS = 5.0  # A typical held-out sequence then counts as 99% known.


def rejection_threshold(scores: np.ndarray) -> tuple[float, float]:
    """The score that few held-out items fall below, and the spread of their lower half."""
    if len(scores) < 2:
        return -np.inf, 1.0
    threshold, middle = np.quantile(scores, [_REJECTED, 0.5], method="weibull")
    return float(threshold), float(middle - threshold) or 1.0


def acceptance(scores: np.ndarray, threshold: float, spread: float) -> np.ndarray:
    """A factor that falls from 1 to 0 as a score sinks past the threshold."""
    return expit(_STEEPNESS * (scores - threshold) / spread)
