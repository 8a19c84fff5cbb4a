"""Changing a waveform's sample rate."""

from fractions import Fraction

import numpy as np

# The filter's length grows with the terms of the ratio. This keeps every usual rate exact.
_LARGEST_DENOMINATOR = 10_000


def resampled(waveform: np.ndarray, rate: float, wanted: float) -> np.ndarray:
    """The waveform at the wanted rate, by a polyphase filter that adds no delay."""
    if rate == wanted:
        return waveform
    from scipy.signal import resample_poly

    ratio = Fraction(wanted / rate).limit_denominator(_LARGEST_DENOMINATOR)
    return resample_poly(waveform, ratio.numerator, ratio.denominator)
