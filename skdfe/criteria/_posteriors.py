"""From the classes' scores of a sequence to probabilities that can be believed."""

import numpy as np
from scipy.special import log_softmax


def calibrated_log_posteriors(
    joint: np.ndarray, lengths: np.ndarray, counted: np.ndarray, evidence: float, long_odds: float
) -> np.ndarray:
    """From the (n_sequences, n_classes) log-likelihoods plus log-priors.

    The ``counted`` frames of a sequence, which are those outside its background, are worth
    ``evidence`` independent ones. A sequence whose length is 1 keeps its plain posteriors.
    """
    weights = np.where(lengths == 1, 1.0, np.minimum(1.0, evidence / counted))
    gaps = weights[:, None] * (joint.max(axis=1, keepdims=True) - joint)
    return log_softmax(-damped(gaps, long_odds), axis=1)


def damped(gaps: np.ndarray, limit: float) -> np.ndarray:
    """Small gaps stay as they are, and those beyond about ``limit`` grow only slowly."""
    return limit * np.log1p(gaps / limit) if limit < np.inf else gaps
