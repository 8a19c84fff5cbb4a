"""The ranges of training, outside which a classifier rejects an example."""

from dataclasses import dataclass

import numpy as np

from ..validation import UsualRanges
from ._stage import Stage


@dataclass(frozen=True)
class RangesStage(Stage):
    """Passes on its rows, and marks the place where a whole example is held to the ``ranges``.

    The classifier's ``confidence`` and the exported C do that, but ``ClassScores`` leaves it out.
    """

    ranges: UsualRanges

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return rows
