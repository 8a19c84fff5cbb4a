"""Index arithmetic for stretches of rows that lie end to end."""

import numpy as np
from numpy.typing import ArrayLike


def ranges(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Every ``range(start, start + length)``, end to end."""
    return np.repeat(starts - starts_of(lengths), lengths) + np.arange(lengths.sum())


def starts_of(lengths: np.ndarray) -> np.ndarray:
    """The first row of each stretch."""
    return np.cumsum(lengths) - lengths


def positions(lengths: np.ndarray) -> np.ndarray:
    """Each row's index within its own stretch."""
    return ranges(np.zeros_like(lengths), lengths)


def stretch_of(rows: ArrayLike, starts: np.ndarray) -> np.ndarray:
    """Which stretch holds each of the rows."""
    return np.searchsorted(starts, np.asarray(rows), side="right") - 1


def interpolated(frames: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The frames at fractional row numbers, on straight lines between their neighbours."""
    before = np.minimum(np.maximum(times.astype(np.int64), 0), len(frames) - 1)
    earlier, later = frames.take(before, axis=0), frames.take(before + 1, axis=0, mode="clip")
    return earlier + (times - before)[:, None].astype(frames.dtype) * (later - earlier)


def spread_rows(lengths: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """``counts[i]`` evenly spaced rows of each stretch, from its first. They may repeat."""
    places = positions(counts) * np.repeat(lengths, counts) // np.repeat(counts, counts)
    return np.repeat(starts_of(lengths), counts) + places


def ranks_in_class(labels: np.ndarray) -> np.ndarray:
    """Each item's position among those of its class."""
    ranks = np.empty(len(labels), np.int64)
    ranks[np.argsort(labels, kind="stable")] = positions(np.bincount(labels))
    return ranks
