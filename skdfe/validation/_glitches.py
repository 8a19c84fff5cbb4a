"""Finding the brief, wild readings that a faulty sensor or a sentinel value leaves."""

import numpy as np

from .._numerics import kernel, read_only
from ..sequences import Sequences

_WILD = 10  # Times a feature's usual range, beyond either end of it.
_LONGEST_GLITCH = 3  # Frames.
_RARE = 0.1  # What more than this share of the sequences reach is usual.


@kernel
def extremes(frames: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """(2, n_sequences, n_features): the least and the greatest values, leaving out NaN."""
    found = np.empty((2, len(offsets) - 1, frames.shape[1]), frames.dtype)
    for i in range(len(offsets) - 1):
        lows, highs = found[0, i], found[1, i]
        lows[:], highs[:] = np.inf, -np.inf
        for t in range(offsets[i], offsets[i + 1]):
            frame = frames[t]
            for d in range(len(frame)):
                value, low, high = frame[d], lows[d], highs[d]
                lows[d], highs[d] = value if value < low else low, value if value > high else high
    return found


@kernel
def _count_within(values: np.ndarray, lows: np.ndarray, highs: np.ndarray) -> int:
    """The bounds repeat along the values. Long rows of them make the loop fast."""
    count = 0
    for first in range(0, len(values), len(lows)):
        part = values[first : first + len(lows)]
        for i in range(len(part)):
            count += (part[i] > lows[i]) & (part[i] < highs[i])
    return count


@np.errstate(all="ignore")
def usual_bounds(X: Sequences) -> np.ndarray:
    """(2, n_features): the values beyond which a brief reading is a glitch."""
    lows, highs = np.sort(extremes(read_only(X.frames), X.offsets), axis=1)
    rank = min(int(np.ceil(_RARE * len(X))), len(X) - 1)
    low, high = lows[rank].astype(np.float64), highs[-1 - rank].astype(np.float64)
    margin = np.where(high > low, _WILD * (high - low), np.inf)
    bounds = np.array([low - margin, high + margin])
    return np.where(np.isfinite(bounds), bounds, [[-np.inf], [np.inf]])


def all_within(X: Sequences, bounds: np.ndarray) -> bool:
    """Whether every value lies between the bounds, which NaN and infinity never do."""
    with np.errstate(over="ignore"):
        repeated = np.tile(bounds.astype(X.frames.dtype), 1 + 1000 // X.n_features)
    return _count_within(read_only(X.frames).reshape(-1), *repeated) == X.frames.size


def wild_readings(X: Sequences, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and features of the glitches. A feature that stays out of bounds has none."""
    rows, features = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    if all_within(X, bounds):
        return rows[0], features[0]
    lows, highs = extremes(read_only(X.frames), X.offsets)
    for index, feature in np.argwhere((lows < bounds[0]) | (highs > bounds[1])):
        values, (low, high) = X[index][:, feature], bounds[:, feature]
        wild = np.flatnonzero((values < low) | (values > high))
        if len(wild) <= min(max(_LONGEST_GLITCH, len(values) // 50), len(values) // 3):
            rows.append(X.offsets[index] + wild)
            features.append(np.full(len(wild), feature))
    return np.concatenate(rows), np.concatenate(features)
