"""Intervals and paired tests that treat each group, such as a speaker, as one observation.

Groups with equal counts are interchangeable, so the work is over distinct counts. The cost
then hardly grows with the number of groups.
"""

import numpy as np
from scipy import fft
from scipy.special import stdtr, stdtrit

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


def paired_p_value(differences: np.ndarray) -> float:
    """The two-sided chance of so large a total if each group's sign were a coin's toss.

    It is exact: the total's characteristic function is a product of one cosine for each group.
    """
    sizes, counts = np.unique(np.abs(differences).astype(np.int64), return_counts=True)
    n_totals = 2 * int(sizes @ counts) + 2
    angles = 2 * np.pi * fft.rfftfreq(n_totals)
    spectrum = np.ones_like(angles)
    for size, count in zip(sizes, counts, strict=True):
        spectrum *= np.cos(size * angles) ** count
    totals = np.rint(fft.fftfreq(n_totals, 1 / n_totals))
    chance = fft.irfft(spectrum)[np.abs(totals) >= abs(differences.sum())].sum()
    return float(np.clip(chance.round(12), 1e-12, 1.0))


def corrected_t_test(
    values: np.ndarray, held_out_ratio: float, confidence: float
) -> tuple[float, float]:
    """Half the interval of the folds' mean, and the two-sided chance of it if the truth is 0.

    Folds share training data, so the variance is raised as in Nadeau and Bengio (2003). A single
    fold shows nothing.
    """
    if len(values) < 2:
        return np.inf, 1.0
    error, freedom = (
        np.sqrt(values.var(ddof=1) * (1 / len(values) + held_out_ratio)),
        len(values) - 1,
    )
    p_value = 2 * stdtr(freedom, -abs(values.mean()) / error) if error else values.mean() == 0
    return float(error * stdtrit(freedom, (1 + confidence) / 2)), float(p_value)
