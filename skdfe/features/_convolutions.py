"""Random filters, for patterns that may come at any time or that repeat.

They follow Dempster, Petitjean and Webb's ROCKET (2020), and see what a left-to-right HMM cannot.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import check_random_state

from .._numerics import N_LANES, filled, if_above, kernel, length_buckets, load, store
from .._typing import Seed, SequenceInput
from ..base import SequenceEstimator, begin_fit, fitted_input
from ..sequences import Sequences

_TAPS = 9
_N_THRESHOLDS = 2
_MOST_CHANNELS = 3  # That one filter reads.


class RandomConvolutions(TransformerMixin, SequenceEstimator):
    """A row for each sequence: how often, by how much and when each filter exceeds thresholds."""

    fitted_attribute = "thresholds_"
    n_taps = _TAPS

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
        self.thresholds_ = self._thresholds(X, sources, shares).astype(np.float32)
        return self

    def transform(self, X: SequenceInput) -> np.ndarray:
        X = fitted_input(self, X)
        filters = self.channels_, self.dilations_, self.taps_, self.on_slopes_, self.thresholds_
        table = _pooled(X.frames.astype(np.float32), X.offsets, length_buckets(X.lengths), *filters)
        return table.reshape(len(X), -1)

    def _thresholds(self, X: Sequences, sources: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Values between each filter's responses at two moments of its source sequence."""
        lengths, starts = X.lengths[sources, None, None], X.offsets[sources, None, None]
        moments = (np.multiply.outer([1, 97], shares)[..., None] * lengths).astype(
            np.int64
        ) % lengths
        times = moments + self.dilations_[:, None, None] * (np.arange(_TAPS) - _TAPS // 2)

        def values_at(times: np.ndarray) -> np.ndarray:
            rows = starts + np.clip(times, 0, lengths - 1)
            return X.frames[rows[..., None], self.channels_[:, None, None]]

        seen = values_at(times) - self.on_slopes_[:, None, None, None] * values_at(times - 1)
        first, second = np.einsum(
            "mkbjc,mkbj,kcj->mkb", seen, (times >= 0) & (times < lengths), self.taps_
        )
        return 0.9 * first + 0.1 * second + 1e-3


@kernel
def _signals(
    frames: np.ndarray, offsets: np.ndarray, bucket: np.ndarray, margin: int
) -> np.ndarray:
    """(2, n_channels, time, lane): the channels and their slopes, with zeros on either side."""
    longest = offsets[bucket[0] + 1] - offsets[bucket[0]]
    signals = np.zeros((2, frames.shape[1], longest + 2 * margin, N_LANES), np.float32)
    for lane, i in enumerate(bucket):
        x = frames[offsets[i] : offsets[i + 1]]
        for t in range(len(x)):
            for c in range(x.shape[1]):
                signals[0, c, margin + t, lane] = x[t, c]
                signals[1, c, margin + t, lane] = x[t, c] - x[max(t - 1, 0), c]
    return signals


@kernel
def _pooled(
    frames: np.ndarray,
    offsets: np.ndarray,
    buckets: np.ndarray,
    channels: np.ndarray,
    dilations: np.ndarray,
    taps: np.ndarray,
    on_slopes: np.ndarray,
    thresholds: np.ndarray,
) -> np.ndarray:
    """The table, with a sequence of each of the ``buckets`` in each lane."""
    table = np.empty((len(offsets) - 1, *thresholds.shape, 3), np.float32)
    margin, sums = _TAPS // 2 * dilations.max(), np.empty((3, N_LANES), np.float32)
    for bucket in buckets:
        signals = _signals(frames, offsets, bucket, margin)
        lengths = (offsets[bucket + 1] - offsets[bucket]).astype(np.float32)
        n_steps, ends = signals.shape[2] - 2 * margin, load(lengths, 0)
        responses = np.empty(n_steps * N_LANES, np.float32)
        for k in range(len(thresholds)):
            for c in range(channels.shape[1]):
                row, step = on_slopes[k] * signals.shape[1] + channels[k, c], dilations[k] * N_LANES
                first = (row * signals.shape[2] + margin) * N_LANES - _TAPS // 2 * step
                for place in range(0, len(responses) * (c == 0 or taps[k, c, 0] != 0), N_LANES):
                    response = load(responses, place) if c else filled(0)
                    for j in range(_TAPS):
                        response += load(signals, first + place + j * step) * taps[k, c, j]
                    store(responses, place, response)
            for b in range(thresholds.shape[1]):
                count = excess = when = time = filled(0)
                for t in range(n_steps):
                    lead = load(responses, t * N_LANES) - thresholds[k, b]
                    above = if_above(lead, 0, if_above(ends, time, 1, 0), 0)
                    count, excess, when = count + above, excess + above * lead, when + above * time
                    time += 1
                store(sums, 0, count / ends)
                store(sums, N_LANES, excess / (count + 1))
                store(sums, 2 * N_LANES, ((when + count / 2) / ends - count / 2) / (count + 1))
                for lane, i in enumerate(bucket):
                    table[i, k, b, 0], table[i, k, b, 2] = sums[0, lane], sums[2, lane]
                    table[i, k, b, 1] = math.sqrt(sums[1, lane])
    return table
