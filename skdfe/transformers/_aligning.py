"""Getting each frame's unit and state from an aligner, and cutting frames into segments."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from .._base import flat_pipeline
from .._blocks import positions
from .._jit import scatter_add
from ..classifiers import HMMClassifier
from ..criteria._estimator import known_items
from ..hmm import Alignment
from ..sequences import Sequences, _ranges


def aligner_of(estimator: Any) -> Any:
    if estimator.aligner is None:
        return HMMClassifier(n_jobs=estimator.n_jobs, verbose=estimator.verbose)
    return estimator.aligner


def align(aligner: Any, X: Sequences, y: np.ndarray) -> Alignment:
    """Fit a clone of the aligner, which may be a pipeline, and align its training data."""
    last = flat_pipeline(aligner)[-1]
    if not hasattr(last, "align"):
        raise ValueError(
            f"aligner must have an align method, and {type(last).__name__} has none. "
            "Use HMMClassifier or ContinuousRecognizer."
        )
    model = clone(aligner, safe=False)
    model.fit(X, y)
    steps = flat_pipeline(model)
    alignment = steps[-1].align(steps[:-1].transform(X) if len(steps) > 1 else X, y)
    if not isinstance(alignment, Alignment):
        alignment = Alignment.from_paths(alignment, y)
    if not np.array_equal(alignment.lengths, X.lengths):
        raise ValueError("aligner.align must return one state for every frame of every sequence.")
    return alignment


def numbered(ids: np.ndarray) -> tuple[np.ndarray, int]:
    """The ids renumbered from 0 without gaps, and how many there are. -1 stays."""
    present = np.unique(ids[ids >= 0])
    return np.where(ids >= 0, np.searchsorted(present, ids), -1), len(present)


@dataclass(frozen=True)
class AlignedSegments:
    """Runs of the frames of ``X``, each with its class, its unit and its sequence."""

    X: Sequences
    starts: np.ndarray
    lengths: np.ndarray
    labels: np.ndarray
    units: np.ndarray
    sequences: np.ndarray

    @classmethod
    def cut(cls, X: Sequences, alignment: Alignment, level: str) -> Self:
        """Cut at ``"states"`` or ``"units"``; ``"auto"`` takes units where they are parts."""
        if level == "auto":
            level = "units" if len(alignment.unit_starts) > len(alignment) else "states"
        starts, lengths = alignment._spans(level)
        units = alignment.units[starts]
        ids = (
            units
            if level == "units"
            else units * (alignment.states.max() + 1) + alignment.states[starts]
        )
        sequences = np.searchsorted(X.offsets, starts, side="right") - 1
        return cls(X, starts, lengths, numbered(ids)[0], units, sequences)

    @property
    def n_classes(self) -> int:
        return int(self.labels.max()) + 1

    def rows(self, items: Any = slice(None)) -> np.ndarray:
        return _ranges(self.starts[items], self.lengths[items])

    def as_sequences(self) -> Sequences:
        whole = self.lengths.sum() == len(self.X.frames)
        return Sequences(self.X.frames if whole else self.X.frames[self.rows()], self.lengths)

    def known(self, held_out: np.ndarray) -> np.ndarray:
        """The segments that a start may use, when the marked sequences are held out."""
        return known_items(self.labels, held_out[self.sequences])

    def frame_weights(self, items: Any, window: bool) -> np.ndarray:
        """Even weights, or a half sine (de la Torre 2002, eq. 18, 19). A segment's sum to 1."""
        lengths = self.lengths[items]
        spans = np.repeat(lengths, lengths)
        if not window:
            return 1 / spans
        angle = np.pi / (spans + 1)
        return np.sin(angle * (positions(lengths) + 1)) * np.tan(angle / 2)

    def averages(self, values: np.ndarray, items: Any, window: bool) -> np.ndarray:
        """Each chosen segment's weighted mean of ``values``, which has a row for each frame."""
        lengths = self.lengths[items]
        owners = np.repeat(np.arange(len(lengths)), lengths)
        weights = self.frame_weights(items, window)
        return scatter_add(len(lengths), owners, values, np.arange(len(values)), weights)
