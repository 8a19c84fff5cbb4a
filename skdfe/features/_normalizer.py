"""Mean and variance normalisation within each sequence."""

from typing import ClassVar

import numpy as np

from .._numerics import group_sums, sequence_blocks, starts_of
from ..base import StatelessTransformer
from ..sequences import Sequences
from ..streaming import Stage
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
        output = np.empty_like(X.frames)
        for items in sequence_blocks(np.arange(len(X)), X.lengths, 8 * X.n_features):
            rows, lengths = slice(X.offsets[items[0]], X.offsets[items[-1] + 1]), X.lengths[items]
            frames, owners = X.frames[rows], np.repeat(np.arange(len(items)), lengths)
            # Sums about a real frame survive huge offsets, and leave a constant feature at zero.
            centred = frames - frames[starts_of(lengths)].astype(np.float64)[owners]
            centred -= (group_sums(centred, owners, len(items)) / lengths[:, None])[owners]
            kept = centred if self.with_mean else frames
            if self.with_std:
                spreads = np.sqrt(group_sums(centred**2, owners, len(items)) / lengths[:, None])
                kept = kept / np.where(spreads > 0, spreads, 1.0)[owners]
            output[rows] = kept
        return X.with_frames(output)

    def streaming_stages(self) -> list[Stage]:
        """It has none, and raises ValueError."""
        raise ValueError(
            "SequenceNormalizer needs the mean of a whole recording, so it cannot listen. Leave it "
            "out, or use FrameWise(StandardScaler())."
        )
