"""Random filters, for patterns that may come at any time or that repeat.

They follow Dempster, Petitjean and Webb's ROCKET (2020), and see what a left-to-right HMM cannot.
"""

import math
from typing import Self

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin
from sklearn.utils import check_random_state

from .._numerics import (
    N_LANES,
    filled,
    if_above,
    kernel,
    lane_array,
    larger,
    length_buckets,
    load,
    store,
)
from .._typing import Seed, SequenceInput
from ..base import SequenceEstimator, begin_fit, fitted_input
from ..sequences import Sequences

_TAPS = 9
_N_THRESHOLDS = 2
_N_STATISTICS = 3  # How often, by how much and when a threshold is exceeded.
_MOST_CHANNELS = 3  # That one filter reads.
_CENTRED_SHARE = 0.9  # Of the filters: their taps sum to 0, so they ignore a channel's level.
_SLOPE_SHARE = 0.4  # Of the filters: they read the changes between frames.
# A threshold is a filter's response at one moment. So that no response ties with it, it is raised a
# little, and moved toward the response at a second moment, which a large factor makes unrelated.
_TIE_BREAKER, _SECOND_SHARE, _SECOND_MOMENT = 1e-3, 0.1, 97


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
        taps -= taps.mean(axis=2, keepdims=True) * (rng.rand(n, 1, 1) < _CENTRED_SHARE)
        self.taps_, self.on_slopes_ = taps.astype(np.float32), rng.rand(n) < _SLOPE_SHARE
        sources, shares = rng.randint(len(X), size=n), rng.uniform(0.05, 0.95, (n, _N_THRESHOLDS))
        self.thresholds_ = self._thresholds(X, sources, shares).astype(np.float32)
        return self

    def transform(self, X: SequenceInput) -> np.ndarray:
        X = fitted_input(self, X)
        filters = self.channels_, self.dilations_, self.taps_, self.on_slopes_, self.thresholds_
        table = np.empty((len(X), *self.thresholds_.shape, _N_STATISTICS), np.float32)
        margin = _TAPS // 2 * int(self.dilations_.max())
        for bucket in length_buckets(X.lengths):
            lengths = X.lengths[bucket]
            responses = lane_array(lengths[0] + _N_STATISTICS, np.float32)
            _pool(_signals(X, bucket, margin), margin, lengths, *filters, responses, bucket, table)
        return table.reshape(len(X), -1)

    def _thresholds(self, X: Sequences, sources: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Values between each filter's responses at two moments of its source sequence."""
        lengths, starts = X.lengths[sources, None, None], X.offsets[sources, None, None]
        places = np.multiply.outer([1, _SECOND_MOMENT], shares)[..., None] * lengths
        moments = places.astype(np.int64) % lengths
        times = moments + self.dilations_[:, None, None] * (np.arange(_TAPS) - _TAPS // 2)

        def values_at(times: np.ndarray) -> np.ndarray:
            rows = starts + np.clip(times, 0, lengths - 1)
            return X.frames[rows[..., None], self.channels_[:, None, None]]

        seen = values_at(times) - self.on_slopes_[:, None, None, None] * values_at(times - 1)
        first, second = np.einsum(
            "mkbjc,mkbj,kcj->mkb", seen, (times >= 0) & (times < lengths), self.taps_
        )
        return first + _SECOND_SHARE * (second - first) + _TIE_BREAKER


def _signals(X: Sequences, bucket: np.ndarray, margin: int) -> np.ndarray:
    """(2, n_channels, time, lane): the channels and their slopes, with zeros on either side."""
    n_steps = X.lengths[bucket[0]] + 2 * margin
    signals = lane_array(2 * X.n_features * n_steps, np.float32).reshape(2, -1, n_steps, N_LANES)
    signals[:] = 0
    for lane, item in enumerate(bucket):
        x = X[item].T.astype(np.float32)
        signals[0, :, margin : margin + x.shape[1], lane] = x
        signals[1, :, margin + 1 : margin + x.shape[1], lane] = x[:, 1:] - x[:, :-1]
    return signals


@kernel
def _pool(
    signals: np.ndarray,
    margin: int,
    lengths: np.ndarray,
    channels: np.ndarray,
    dilations: np.ndarray,
    taps: np.ndarray,
    on_slopes: np.ndarray,
    thresholds: np.ndarray,
    memory: np.ndarray,
    bucket: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill the table's rows for the ``bucket``, which has a sequence in each lane."""
    sums, responses = memory[:_N_STATISTICS], memory[_N_STATISTICS:]
    ends = load(lengths.astype(np.float32), 0)
    for k in range(len(thresholds)):
        for c in range(channels.shape[1]):
            if c > 0 and taps[k, c, 0] == 0:
                continue
            row, step = on_slopes[k] * signals.shape[1] + channels[k, c], dilations[k] * N_LANES
            first = (row * signals.shape[2] + margin) * N_LANES - _TAPS // 2 * step
            # A tuple stays in registers.
            own: tuple[float, ...] = to_fixed_tuple(taps[k, c], _TAPS)  # type: ignore[call-arg]
            time = filled(0)
            for place in range(0, responses.size, N_LANES):
                # Beyond its sequence's end, a lane starts so low that it exceeds no threshold.
                response = load(responses, place) if c else if_above(ends, time, 0, -np.inf)
                for j in range(_TAPS):
                    response += load(signals, first + place + j * step) * own[j]
                store(responses, place, response)
                time += 1
        for b in range(thresholds.shape[1]):
            count = excess = counted = filled(0)
            threshold = thresholds[k, b]
            for place in range(0, responses.size, N_LANES):
                lead = load(responses, place) - threshold
                count, excess = count + if_above(lead, 0, 1, 0), excess + larger(lead, filled(0))
                counted += count  # Each time t that is above adds len(responses) - t to this.
            when = count * len(responses) - counted
            store(sums, 0, count / ends)
            store(sums, N_LANES, excess / (count + 1))
            store(sums, 2 * N_LANES, ((when + count / 2) / ends - count / 2) / (count + 1))
            for lane, i in enumerate(bucket):
                table[i, k, b, 0], table[i, k, b, 2] = sums[0, lane], sums[2, lane]
                table[i, k, b, 1] = math.sqrt(sums[1, lane])
