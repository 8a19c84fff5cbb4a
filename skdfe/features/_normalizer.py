"""Mean and variance normalisation within each sequence."""

from typing import ClassVar

import numpy as np

from .. import _arguments as rules
from .._base import StatelessTransformer
from .._blocks import mean_and_scale
from ..sequences import Sequences


class SequenceNormalizer(StatelessTransformer):
    """Remove each sequence's own mean, and optionally its spread.

    This cancels a microphone's colour or a sensor's offset. It suits sentences; the mean of
    one short word is part of the word.

    Parameters
    ----------
    with_mean, with_std : bool
        Subtract the mean; divide by the standard deviation, where that is not zero.

    Examples
    --------
    >>> import numpy as np
    >>> SequenceNormalizer().fit_transform([np.array([[1.0], [3.0]])])[0].ravel()
    array([-1.,  1.])
    """

    _rules: ClassVar = {"with_mean": rules.FLAG, "with_std": rules.FLAG}

    def __init__(self, *, with_mean: bool = True, with_std: bool = False) -> None:
        self.with_mean = with_mean
        self.with_std = with_std

    def _transform(self, X: Sequences) -> Sequences:
        output = Sequences(np.empty_like(X.frames), X.lengths)
        for frames, normalized in zip(X, output, strict=True):
            mean, scale = mean_and_scale(frames)
            normalized[:] = (frames - mean * self.with_mean) / (scale if self.with_std else 1.0)
        return output
