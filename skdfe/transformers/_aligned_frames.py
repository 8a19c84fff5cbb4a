"""The frames that an MCE transform trains on, and their statistics by state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._numerics import map_rows, mean_and_scale
from ..criteria import Scatter, standardized_scatter
from ..sequences import Sequences
from ._aligning import Aligned, numbered

_VARIANCE_FLOOR = 0.01  # The classifiers' default, so that the models resemble those that follow.


@dataclass(frozen=True)
class AlignedFrames:
    """The training frames, each feature's standard deviation, and the current alignment."""

    X: Sequences
    scale: np.ndarray
    aligned: Aligned
    n_jobs: int | None

    @cached_property
    def scatter(self) -> Scatter:
        """Of the standardised frames, by state. It is large; a diagonal transform needs none."""
        states, n_states = numbered(self.aligned.alignment.tied_states)
        return standardized_scatter(self.X, states, n_states, n_jobs=self.n_jobs)[0]


def standardized(X: Sequences) -> Sequences:
    mean, scale = mean_and_scale(X.frames)
    frames = map_rows(lambda rows: (X.frames[rows] - mean) * (1 / scale), X, X.n_features)
    return X.with_frames(frames)


def floored(scatter: Scatter) -> Scatter:
    """A smooth variance floor, which holds under every matrix."""
    identity = np.eye(scatter.means.shape[1])
    return scatter.shrunk(_VARIANCE_FLOOR, scatter.total + _VARIANCE_FLOOR * identity)
