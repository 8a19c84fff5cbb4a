"""What a supervised transformer asks of its aligner."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ..hmm import Alignment
from ..sequences import Sequences


@runtime_checkable
class Aligner(Protocol):
    """Anything that can tell which state each frame of a labelled sequence is in.

    Every HMM classifier is an aligner, and so is ``ContinuousRecognizer``.
    """

    def fit(self, X: Sequences, y: np.ndarray) -> object:
        """Learn from sequences and their labels or transcripts."""

    def align(self, X: Sequences, y: np.ndarray) -> Alignment | Sequence[ArrayLike]:
        """Return an ``Alignment``, or one path of state numbers for each sequence."""
