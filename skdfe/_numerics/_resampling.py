"""Changing a waveform's sample rate."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

# The filter's length grows with the terms of the ratio. This keeps every usual rate exact.
_LARGEST_DENOMINATOR = 10_000
_LOBES = 10  # Of the filter, on either side of its middle.


def resampled(waveform: np.ndarray, rate: float, wanted: float) -> np.ndarray:
    """The waveform at the wanted rate, by a polyphase filter that adds no delay."""
    up, down = _ratio(rate, wanted)
    if up == down:
        return waveform
    from scipy.signal import resample_poly

    return resample_poly(waveform, up, down, window=_low_pass(max(up, down)).astype(waveform.dtype))


def resampled_chunks(
    chunks: Iterable[np.ndarray], rate: float, wanted: float
) -> Iterator[np.ndarray]:
    """The same samples, each as soon as the filter has all of its input."""
    up, down = _ratio(rate, wanted)
    if up == down:
        yield from chunks
        return
    # A cycle is `down` samples in and `up` samples out. `done` cycles of `held` are only context.
    held, done, reach = np.empty(0, np.float32), 0, _LOBES // min(up, down) + 1
    for chunk in chunks:
        held = np.concatenate([held, chunk])
        if (ready := len(held) // down - reach) > done:
            yield resampled(held, rate, wanted)[done * up : ready * up]
            done = min(ready, reach)
            held = held[(ready - done) * down :]
    yield resampled(held, rate, wanted)[done * up :] if len(held) else held


def _ratio(rate: float, wanted: float) -> tuple[int, int]:
    return Fraction(wanted / rate).limit_denominator(_LARGEST_DENOMINATOR).as_integer_ratio()


@lru_cache(maxsize=8)
def _low_pass(factor: int) -> np.ndarray:
    """SciPy's default filter, which takes longer to design than to apply to a word."""
    from scipy.signal import firwin

    return firwin(2 * _LOBES * factor + 1, 1 / factor, window=("kaiser", 5.0))
