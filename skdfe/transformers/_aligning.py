"""Getting each frame's unit and state from an aligner, and cutting frames into segments."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline

from .._numerics import group_sums, positions, ranges, stretch_of
from ..base import Aligner, known_items, steps_of
from ..classifiers import HMMClassifier, fit_uncalibrated
from ..hmm import Alignment
from ..sequences import Sequences
from ..validation import check_targets, warn


def aligner_of(estimator: Any) -> Any:
    if estimator.aligner is None:
        return HMMClassifier(n_jobs=estimator.n_jobs, verbose=estimator.verbose)
    return estimator.aligner


def check_alignable(estimator: Any, y: ArrayLike | None, X: Sequences) -> np.ndarray:
    """The targets, with a warning if they are transcripts that the default aligner would get."""
    targets = check_targets(estimator, y, X)
    if estimator.aligner is None:
        phrases = {text for text in targets.tolist() if isinstance(text, str) and " " in text}
        if len(phrases) > max(2, len(targets) / 2):
            warn(
                f"y looks like transcripts, but {type(estimator).__name__} takes each as a class. "
                "For sentences pass aligner=ContinuousRecognizer(...).",
            )
    return targets


def align(aligner: Aligner | Pipeline | None, X: Sequences, y: np.ndarray) -> Alignment:
    """Fit a clone of the aligner, which may be a pipeline, and align its training data."""
    return fit_and_align(aligner, X, y)[1]


def fit_and_align(
    aligner: Aligner | Pipeline | None, X: Sequences, y: np.ndarray
) -> tuple[Any, Alignment]:
    aligner = clone(aligner, safe=False)
    *before, last = steps_of(aligner)
    if not hasattr(last, "align"):
        raise ValueError(
            f"aligner must have an align method, and {type(last).__name__} has none. "
            "Use HMMClassifier or ContinuousRecognizer."
        )
    features = make_pipeline(*before).fit_transform(X, y) if before else X
    fit_uncalibrated(last, features, y)
    alignment = alignment_by(last, features, y)
    if not np.array_equal(alignment.lengths, X.lengths):
        raise ValueError("aligner.align must return one state for every frame of every sequence.")
    return aligner, replace(alignment, frame_scores=None)  # It would put X in a cache.


def alignment_by(aligner: Aligner, X: Sequences, y: np.ndarray) -> Alignment:
    alignment = aligner.align(X, y)
    return alignment if isinstance(alignment, Alignment) else Alignment.from_paths(alignment, y)


def numbered(ids: np.ndarray) -> tuple[np.ndarray, int]:
    """The ids renumbered from 0 without gaps, and how many there are. -1 stays."""
    present = np.unique(ids[ids >= 0])
    return np.where(ids >= 0, np.searchsorted(present, ids), -1), len(present)


@dataclass(frozen=True)
class AlignedSegments:
    """Runs of the frames of ``X``, each with its class, its unit and its sequence.

    If the aligned units are variants, such as a phone in different contexts, ``variant_classes``
    gives the same number to the labels that differ only in the variant.
    """

    X: Sequences
    starts: np.ndarray
    lengths: np.ndarray
    labels: np.ndarray
    units: np.ndarray
    sequences: np.ndarray
    variant_classes: np.ndarray | None = None

    @classmethod
    def cut(cls, X: Sequences, alignment: Alignment, level: str) -> Self:
        """Cut at ``"states"`` or ``"units"``; ``"auto"`` takes units where they are parts.

        A classifier's background is left out: it is no class, and would outweigh those that are.
        """
        if level == "auto":
            parts = alignment.background is None and len(alignment.unit_starts) > len(alignment)
            level = "units" if parts else "states"
        starts, lengths = alignment.spans(level)
        own = alignment.units[starts] != alignment.background
        starts, lengths = starts[own], lengths[own]
        units = alignment.units[starts]
        states = alignment.states[starts] * (level == "states")
        labels, variant_classes = _labels(units, states, _variant_owners(X, alignment))
        sequences = stretch_of(starts, X.offsets)
        return cls(X, starts, lengths, labels, units, sequences, variant_classes)

    def __getitem__(self, items: slice) -> "AlignedSegments":
        """Some of the segments, with a copy of their own frames only."""
        X = self.X.stretches(self.starts[items], self.lengths[items], self.sequences[items])
        parts = X.offsets[:-1], X.lengths, self.labels[items], self.units[items]
        return AlignedSegments(X, *parts, np.arange(len(X)))

    @property
    def n_classes(self) -> int:
        return int(self.labels.max()) + 1

    def rows(self, items: Any = slice(None)) -> np.ndarray:
        return ranges(self.starts[items], self.lengths[items])

    def as_sequences(self) -> Sequences:
        whole = np.array_equal(self.lengths, self.X.lengths)
        return self.X if whole else self.X.stretches(self.starts, self.lengths, self.sequences)

    @property
    def weights(self) -> np.ndarray:
        return self.X.sequence_weights()[self.sequences]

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
        return group_sums(values, owners, len(lengths), self.frame_weights(items, window))


def _variant_owners(X: Sequences, alignment: Alignment) -> np.ndarray | None:
    """The class of each aligned unit, if the units are variants of classes."""
    n_units = len(alignment.unit_names) - (alignment.background is not None)
    return X.variant_classes if np.shape(X.variant_classes) == (n_units,) else None  # type: ignore[arg-type]


def _labels(
    units: np.ndarray, states: np.ndarray, owners: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """A label for each unit and state, and a rising class for each label if units have owners."""
    n_states = states.max() + 1
    if owners is None:
        return numbered(units * n_states + states)[0], None
    classes, _ = numbered(owners[units] * n_states + states)
    keys, labels = np.unique(classes * len(owners) + units, return_inverse=True)
    return labels, keys // len(owners)


def unit_classifier(estimator: Any, alignment: Alignment, units: AlignedSegments) -> HMMClassifier:
    """An unfitted classifier of the aligned units, whose HMMs are shaped like the aligner's."""
    aligner = steps_of(aligner_of(estimator))[-1]
    return HMMClassifier(
        n_states=int(alignment.states[units.rows()].max()) + 1,
        n_mix=getattr(aligner, "n_mix", 1),
        topology=getattr(aligner, "topology", "left-to-right"),
        n_jobs=estimator.n_jobs,
    )
