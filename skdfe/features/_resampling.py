"""Changing a waveform's sample rate."""

from fractions import Fraction
from functools import lru_cache

import numpy as np

# The filter's length grows with the terms of the ratio. This keeps every usual rate exact.
_LARGEST_DENOMINATOR = 10_000


def resampled(waveform: np.ndarray, rate: float, wanted: float) -> np.ndarray:
    """The waveform at the wanted rate, by a polyphase filter that adds no delay."""
    if rate == wanted:
        return waveform
    from scipy.signal import resample_poly

    ratio = Fraction(wanted / rate).limit_denominator(_LARGEST_DENOMINATOR)
    up, down = ratio.numerator, ratio.denominator
    if up == down:
        return waveform
    return resample_poly(waveform, up, down, window=_low_pass(max(up, down)).astype(waveform.dtype))


@lru_cache(maxsize=8)
def _low_pass(factor: int) -> np.ndarray:
    """SciPy's default filter, which takes longer to design than to apply to a word."""
    from scipy.signal import firwin

    return firwin(20 * factor + 1, 1 / factor, window=("kaiser", 5.0))
