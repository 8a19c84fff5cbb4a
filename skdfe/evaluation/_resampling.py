"""Intervals and paired tests that treat each group, such as a speaker, as one observation.

Groups with equal counts are interchangeable, so the draws are over distinct counts. The cost
then hardly grows with the number of groups.
"""

import numpy as np

_N_RESAMPLES = 9999


def bootstrap_interval(
    errors: np.ndarray, sizes: np.ndarray, confidence: float, rng: np.random.RandomState
) -> tuple[float, float]:
    """The percentile interval of ``errors.sum() / sizes.sum()``."""
    tail = (1 - confidence) / 2
    if not errors.any():  # Every resample would agree; give the exact binomial bound.
        return 0.0, float(1 - tail ** (1 / sizes.sum()))
    kinds, counts = np.unique(np.column_stack([errors, sizes]), axis=0, return_counts=True)
    totals = rng.multinomial(len(errors), counts / len(errors), _N_RESAMPLES) @ kinds
    low, high = np.quantile(totals[:, 0] / np.maximum(totals[:, 1], 1), [tail, 1 - tail])
    return float(low), float(high)


def paired_p_value(differences: np.ndarray, rng: np.random.RandomState) -> float:
    """The two-sided chance of so large a total if each group's sign were a coin's toss."""
    sizes, counts = np.unique(np.abs(differences), return_counts=True)
    totals = (2 * rng.binomial(counts, 0.5, (_N_RESAMPLES, len(counts))) - counts) @ sizes
    return float((1 + np.sum(np.abs(totals) >= abs(differences.sum()))) / (1 + _N_RESAMPLES))
