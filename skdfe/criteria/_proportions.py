"""Parameters that must stay positive and keep their sum, as functions of free log-factors."""

import numpy as np

_LARGEST_LOG_FACTOR = 30  # Far from overflow and underflow, so no probability becomes 0.


def normalized(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)


def tilted(probabilities: np.ndarray, log_factors: np.ndarray | float) -> np.ndarray:
    """Distributions reweighted and normalised. What was forbidden stays so; nothing else is."""
    factors = np.exp(np.clip(log_factors, -_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
    return normalized(probabilities * factors)


def tilt_gradient(probabilities: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The gradient of ``sum(counts * log(tilted(...)))`` by the log-factors."""
    return counts - probabilities * counts.sum(axis=-1, keepdims=True)


def scaled_to_mean(weights: np.ndarray, log_factors: np.ndarray) -> np.ndarray:
    """Weights reweighted, with their mean kept: only their proportions are learned."""
    return weights.sum() * tilted(weights, log_factors)


def scaling_gradient(weights: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """From a gradient by ``scaled_to_mean(...)`` to one by its log-factors."""
    return tilt_gradient(normalized(weights), weights * gradient)
