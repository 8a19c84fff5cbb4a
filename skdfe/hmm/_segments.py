"""The stretches that an alignment lists."""

from typing import NamedTuple

import numpy as np


class Segments(NamedTuple):
    """The result of ``Alignment.segments``: arrays with an entry for each segment.

    Attributes
    ----------
    labels : array
    sequences : array of int
        The sequence that holds the segment.
    starts, lengths : arrays of int
        In frames, counted within that sequence.
    """

    labels: np.ndarray
    sequences: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray


class Gap(NamedTuple):
    """A place where a recording and its text disagree, from ``Alignment.gaps``.

    Attributes
    ----------
    sequence : int
    kind : {"untranscribed", "unspoken"}
        Speech or another sound that the text lacks, or words of the text that were not spoken. A
        passage that was replaced by another gives one of each.
    start, end : float
        In seconds. Unspoken words take no time, so both are where they would have been.
    position : int
        The number of the text's words before the gap.
    words : tuple of str
        The unspoken words.
    """

    sequence: int
    kind: str
    start: float
    end: float
    position: int
    words: tuple[str, ...]
