"""Random filters, for patterns that may come at any time or that repeat.

They follow Dempster, Petitjean and Webb's ROCKET (2020), and see what a left-to-right HMM cannot.
"""

import math
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import check_random_state

from .._numerics import kernel
from .._typing import Seed, SequenceInput
from ..base import SequenceEstimator, begin_fit, fitted_input

_TAPS = 9
_N_THRESHOLDS = 2
_MOST_CHANNELS = 3  # That one filter reads.


class RandomConvolutions(TransformerMixin, SequenceEstimator):
    """A row for each sequence: how often, by how much and when each filter exceeds thresholds."""

    fitted_attribute = "thresholds_"

    def __init__(self, n_filters: int = 2000, random_state: Seed = 0) -> None:
        self.n_filters = n_filters
        self.random_state = random_state

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        X, rng, n = begin_fit(self, X), check_random_state(self.random_state), self.n_filters
        width = min(X.n_features, _MOST_CHANNELS)
        self.channels_ = rng.randint(X.n_features, size=(n, width))
        widest = max(1.0, (np.median(X.lengths) - 1) / (_TAPS - 1))
        self.dilations_ = np.sort((widest + 1) ** rng.rand(n)).astype(np.int64)
        taps = (
            rng.randn(n, width, _TAPS)
            * (np.arange(width) <= rng.randint(width, size=(n, 1)))[..., None]
        )
        taps -= taps.mean(axis=2, keepdims=True) * (rng.rand(n, 1, 1) < 0.9)
        self.taps_, self.on_slopes_ = taps.astype(np.float32), rng.rand(n) < 0.4
        sources, shares = rng.randint(len(X), size=n), rng.uniform(0.05, 0.95, (n, _N_THRESHOLDS))
        self.thresholds_ = _quantiles(
            X.frames.astype(np.float32), X.offsets, self._filters, sources, shares
        )
        return self

    @property
    def _filters(self) -> tuple[np.ndarray, ...]:
        return self.channels_, self.dilations_, self.taps_, self.on_slopes_

    def transform(self, X: SequenceInput) -> np.ndarray:
        X = fitted_input(self, X)
        table = _pooled(X.frames.astype(np.float32), X.offsets, self._filters, self.thresholds_)
        return table.reshape(len(X), -1)


@kernel
def _signals(x: np.ndarray, margin: int) -> np.ndarray:
    """(2, n_channels, time): the channels and their slopes, with zeros on either side."""
    signals = np.zeros((2, x.shape[1], len(x) + 2 * margin), np.float32)
    for t in range(len(x)):
        for c in range(x.shape[1]):
            signals[0, c, margin + t] = x[t, c]
            signals[1, c, margin + t] = x[t, c] - x[max(t - 1, 0), c]
    return signals


@partial(kernel, forceinline=True)
def _respond(signals: np.ndarray, filters: tuple, k: int, response: np.ndarray) -> None:
    channels, dilations, taps, on_slopes = filters
    first = (signals.shape[2] - len(response)) // 2 - _TAPS // 2 * dilations[k]
    response[:] = 0
    for c in range(channels.shape[1]):
        signal = signals[int(on_slopes[k]), channels[k, c]]
        for j in range(_TAPS * (taps[k, c, 0] != 0)):
            weight, shifted = taps[k, c, j], signal[first + j * dilations[k] :]
            for t in range(len(response)):
                response[t] += weight * shifted[t]


@kernel
def _quantiles(
    frames: np.ndarray, offsets: np.ndarray, filters: tuple, sources: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Thresholds between the values of each filter's response to one training sequence."""
    thresholds = np.empty(shares.shape, np.float32)
    for k, i in enumerate(sources):
        x = frames[offsets[i] : offsets[i + 1]]
        response = np.empty(len(x), np.float32)
        _respond(_signals(x, _TAPS // 2 * filters[1][k]), filters, k, response)
        for b in range(shares.shape[1]):
            first, second = (
                response[int(shares[k, b] * len(x))],
                response[int(shares[k, b] * 97 * len(x)) % len(x)],
            )
            thresholds[k, b] = 0.9 * first + 0.1 * second + 1e-3
    return thresholds


@partial(kernel, fastmath=True)
def _pooled(
    frames: np.ndarray, offsets: np.ndarray, filters: tuple, thresholds: np.ndarray
) -> np.ndarray:
    table = np.empty((len(offsets) - 1, *thresholds.shape, 3), np.float32)
    zero, one = np.float32(0), np.float32(1)
    for i in range(len(table)):
        x = frames[offsets[i] : offsets[i + 1]]
        signals, response = _signals(x, _TAPS // 2 * filters[1].max()), np.empty(len(x), np.float32)
        times = ((np.arange(len(x)) + 0.5) / len(x) - 0.5).astype(np.float32)
        for k in range(len(thresholds)):
            _respond(signals, filters, k, response)
            for b in range(thresholds.shape[1]):
                count, excess, when, threshold = zero, zero, zero, thresholds[k, b]
                for t in range(len(x)):
                    above = one if response[t] > threshold else zero
                    count += above
                    excess += above * (response[t] - threshold)
                    when += above * times[t]
                table[i, k, b, 0] = count / len(x)
                table[i, k, b, 1] = math.sqrt(excess / (count + one))
                table[i, k, b, 2] = when / (count + one)
    return table
