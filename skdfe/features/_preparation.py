"""Bringing sequences of any length and unit to the size that the recipe's systems suit."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import interpolated, map_rows, mean_and_scale, positions, spread_rows
from .._typing import SequenceInput
from ..base import FrameTransformer, begin_fit
from ..sequences import Sequences

_FEWEST_FRAMES, _MOST_FRAMES = 24, 128  # In a typical sequence.
_LONGEST = 20  # Times the most. A stray, endless sequence would take all of the time.


class Preparation(FrameTransformer):
    """Standardised float32 frames, interpolated if they are few and averaged if they are many."""

    fitted_attribute = "stretch_"

    def __init__(self, most_frames: int = _MOST_FRAMES) -> None:
        self.most_frames = most_frames

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        X = begin_fit(self, X)
        self.mean_, self.scale_ = mean_and_scale(X.frames)
        self.stretch_ = stretch_for(X.lengths, self.most_frames)
        return self

    def transform_packed(self, X: Sequences) -> Sequences:
        frames = map_rows(
            lambda rows: (X.frames[rows] - self.mean_) / self.scale_, X, X.n_features, np.float32
        )
        np.clip(frames, -1e4, 1e4, out=frames)
        lengths = np.ceil(X.lengths * self.stretch_).astype(np.int64)
        lengths = np.minimum(lengths, _LONGEST * self.most_frames)
        if self.stretch_ <= 1 and (lengths < X.lengths).any():
            firsts = spread_rows(X.lengths, lengths)
            sizes = np.diff(firsts, append=len(frames)).astype(np.float32)
            frames = np.add.reduceat(frames, firsts) / sizes[:, None]
        elif self.stretch_ > 1:
            steps = np.repeat((X.lengths - 1) / (lengths - 1), lengths)
            frames = interpolated(
                frames, np.repeat(X.offsets[:-1], lengths) + positions(lengths) * steps
            )
        return X.with_frames(frames, lengths)


def stretch_for(lengths: np.ndarray, most_frames: int) -> float:
    """The factor on every length: a whole number, or one over a whole number."""
    length = np.median(lengths)
    if length > most_frames:
        return 1 / math.ceil(length / most_frames)
    return 1 if length < 3 else int(np.clip(_FEWEST_FRAMES // length, 1, 3))
