"""Mean and variance normalisation within each sequence."""

from typing import ClassVar

import numpy as np

from .._numerics import mean_and_scale
from ..base import StatelessTransformer
from ..sequences import Sequences
from ..validation import rules


class SequenceNormalizer(StatelessTransformer):
    """Remove each sequence's own mean, and optionally its spread.

    This cancels a microphone's colour or a sensor's offset. It suits sentences; the mean of
    one short word is part of the word.

    Parameters
    ----------
    with_mean : bool, default=True
        Whether to subtract the mean.
    with_std : bool, default=False
        Whether to divide by the standard deviation, where that is not zero.

    See Also
    --------
    FrameWise : Any scikit-learn transformer, applied to frames.

    Examples
    --------
    >>> import numpy as np
    >>> SequenceNormalizer().fit_transform([np.array([[1.0], [3.0]])])[0].ravel()
    array([-1.,  1.])
    """

    argument_rules: ClassVar = {"with_mean": rules.FLAG, "with_std": rules.FLAG}

    def __init__(self, *, with_mean: bool = True, with_std: bool = False) -> None:
        self.with_mean = with_mean
        self.with_std = with_std

    def transform_packed(self, X: Sequences) -> Sequences:
        output = X.with_frames(np.empty_like(X.frames))
        for frames, normalized in zip(X, output, strict=True):
            mean, scale = mean_and_scale(frames)
            normalized[:] = (frames - mean * self.with_mean) / (scale if self.with_std else 1.0)
        return output
