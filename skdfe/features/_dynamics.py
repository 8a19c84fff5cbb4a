"""Features from neighbouring frames. A sequence's first and last frames repeat beyond its ends."""

from typing import ClassVar

import numpy as np

from .._numerics import kernel, map_rows, neighbours
from ..base import StatelessTransformer
from ..sequences import Sequences
from ..streaming import DeltasStage, SpliceStage, Stage
from ..validation import rules


class Deltas(StatelessTransformer):
    """Append each feature's slope, the slope's slope, and so on.

    Parameters
    ----------
    order : int, default=2
        1 appends deltas; 2 appends accelerations too.
    width : int, default=2
        Frames on each side.
    method : {"regression", "difference"}, default="regression"
        The least-squares slope, or plain ``x[t + width] - x[t - width]``.

    See Also
    --------
    Splice : Neighbouring frames side by side.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.arange(5.0).reshape(-1, 1)
    >>> Deltas(order=1, width=1).fit_transform([ramp])[0][:, 1]
    array([0.5, 1. , 1. , 1. , 0.5])
    """

    argument_rules: ClassVar = {
        "order": rules.integer(0),
        "width": rules.integer(1),
        "method": rules.one_of("regression", "difference"),
    }

    def __init__(self, order: int = 2, width: int = 2, *, method: str = "regression") -> None:
        self.order = order
        self.width = width
        self.method = method

    def name_suffixes(self) -> list[str]:
        return ["", *(f"_delta{order}" for order in range(1, self.order + 1))]

    def transform_packed(self, X: Sequences) -> Sequences:
        frames = np.zeros((len(X.frames), self.order + 1, X.n_features), X.frames.dtype)
        frames[:, 0] = X.frames
        _add_slopes(frames, X.offsets, self._taps().astype(frames.dtype))
        return X.with_frames(frames.reshape(len(frames), -1))

    def streaming_stages(self) -> list[Stage]:
        """One stage for each order."""
        return [DeltasStage(self._taps(), order) for order in range(1, self.order + 1)]

    def _taps(self) -> np.ndarray:
        lags = np.arange(1, self.width + 1)
        if self.method == "regression":
            return lags / (2 * lags @ lags)
        return 1.0 * (lags == self.width)


class Splice(StatelessTransformer):
    """Replace each frame with itself and its neighbours side by side, the earliest first.

    Parameters
    ----------
    context : int, default=4
        Frames on each side.

    See Also
    --------
    Deltas : Slopes of the features over time.

    Examples
    --------
    >>> import numpy as np
    >>> Splice(context=1).fit_transform([np.array([[1.0], [2.0]])])[0]
    array([[1., 1., 2.],
           [1., 2., 2.]])
    """

    def __init__(self, context: int = 4) -> None:
        self.context = context

    def name_suffixes(self) -> list[str]:
        return [f"_t{lag:+d}" for lag in range(-self.context, self.context + 1)]

    def transform_packed(self, X: Sequences) -> Sequences:
        width = (2 * self.context + 1) * X.n_features
        frames = map_rows(
            lambda rows: neighbours(X, rows, self.context).reshape(-1, width), X, width
        )
        return X.with_frames(frames)

    def streaming_stages(self) -> list[Stage]:
        """The splicing."""
        return [SpliceStage(self.context)]


@kernel
def _add_slopes(frames: np.ndarray, offsets: np.ndarray, taps: np.ndarray) -> None:
    """Fill each ``frames[:, order]`` from the one before, a sequence at a time."""
    for i in range(len(offsets) - 1):
        first, last = offsets[i], offsets[i + 1] - 1
        for order in range(1, frames.shape[1]):
            for t in range(first, last + 1):
                for lag, tap in enumerate(taps, 1):
                    later, earlier = np.uint64(min(t + lag, last)), np.uint64(max(t - lag, first))
                    for d in range(frames.shape[2]):
                        # Subtracting first keeps the slopes exact under huge offsets.
                        change = frames[later, order - 1, d] - frames[earlier, order - 1, d]
                        frames[np.uint64(t), order, d] += tap * change
