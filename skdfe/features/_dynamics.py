"""Features from neighbouring frames. A sequence's first and last frames repeat beyond its ends."""

from typing import ClassVar

import numpy as np

from .._numerics import map_rows, neighbours, row_blocks
from ..base import StatelessTransformer
from ..sequences import Sequences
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
        n = X.n_features
        frames = np.empty((len(X.frames), (self.order + 1) * n), X.frames.dtype)
        frames[:, :n] = X.frames
        output = X.with_frames(frames)
        for first in range(0, self.order * n, n):
            for rows in row_blocks(len(frames), (2 * self.width + 1) * n):
                near = neighbours(output, rows, self.width, slice(first, first + n))
                frames[rows, first + n : first + 2 * n] = self._slopes(near)
        return output

    def _slopes(self, near: np.ndarray) -> np.ndarray:
        """From (n_rows, 2 * width + 1, n) to (n_rows, n)."""
        lags = np.arange(1, self.width + 1)
        taps = lags / (2 * lags @ lags) if self.method == "regression" else lags == self.width
        # Subtracting first keeps the slopes exact under huge offsets.
        differences = near[:, self.width + lags] - near[:, self.width - lags]
        return np.einsum("tld,l->td", differences, 1.0 * taps)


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
