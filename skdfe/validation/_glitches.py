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
    found = np.full((2, len(offsets) - 1, frames.shape[1]), np.inf, frames.dtype)
    found[1] = -np.inf
    for i in range(len(offsets) - 1):
        low, high = found[0, i], found[1, i]
        for t in range(offsets[i], offsets[i + 1]):
            frame = frames[t]
            for d in range(len(frame)):
                low[d] = frame[d] if frame[d] < low[d] else low[d]
                high[d] = frame[d] if frame[d] > high[d] else high[d]
    return found


@np.errstate(all="ignore")
def usual_bounds(X: Sequences) -> np.ndarray:
    """(2, n_features): the values beyond which a brief reading is a glitch."""
    lows, highs = extremes(read_only(X.frames), X.offsets).astype(np.float64)
    rank = min(int(np.ceil(_RARE * len(X))), len(X) - 1)
    low, high = np.partition(lows, rank, axis=0)[rank], -np.partition(-highs, rank, axis=0)[rank]
    margin = np.where(high > low, _WILD * (high - low), np.inf)
    bounds = np.array([low - margin, high + margin])
    return np.where(np.isfinite(bounds), bounds, [[-np.inf], [np.inf]])


def wild_readings(X: Sequences, bounds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and features of the glitches. A feature that stays out of bounds has none."""
    lows, highs = extremes(read_only(X.frames), X.offsets)
    rows, features = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for index, feature in np.argwhere((lows < bounds[0]) | (highs > bounds[1])):
        values, (low, high) = X[index][:, feature], bounds[:, feature]
        wild = np.flatnonzero((values < low) | (values > high))
        if len(wild) <= min(max(_LONGEST_GLITCH, len(values) // 50), len(values) // 3):
            rows.append(X.offsets[index] + wild)
            features.append(np.full(len(wild), feature))
    return np.concatenate(rows), np.concatenate(features)
