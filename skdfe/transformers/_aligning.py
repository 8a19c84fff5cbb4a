"""Getting each frame's unit and state from an aligner, and cutting frames into segments."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline

from .._numerics import group_sums, positions, ranges, stretch_of
from ..base import Aligner, known_items, steps_of
from ..classifiers import HMMClassifier, HMMClassifierCV, fit_uncalibrated, settled
from ..hmm import Alignment
from ..sequences import Sequences
from ..validation import check_targets, warn

_SEARCH_FRAMES = 15_000  # The default aligner's sample. It bounds the search's time.
_SEARCH_PASSES = 4  # Of Baum-Welch, after which the states' borders hardly move.
# A matrix is shared by all states, and learns most from a few broad ones. Their floor hardly moves
# an alignment, and a middling one best foretells what a transform will do for any later HMMs.
_FEW_STATES, _MATRIX_FLOOR = (4, 8), 0.1
# Beyond HMMClassifier's usual number, a state needs this many frames. Shorter states would differ
# by the noise that the alignment has sorted, and a transformer would learn that noise.
_USUAL_STATES, _FRAMES_PER_STATE = 5, 3


def aligner_of(estimator: Any) -> Any:
    if estimator.aligner is None:
        return HMMClassifier(n_jobs=estimator.n_jobs, verbose=estimator.verbose)
    return estimator.aligner


def sizing_aligner(estimator: Any, X: Sequences, *, for_matrix: bool) -> Any:
    """The estimator's aligner, or else one that chooses its own sizes and finds any silence."""
    if estimator.aligner is not None:
        return estimator.aligner
    running = {"n_jobs": estimator.n_jobs, "verbose": estimator.verbose}
    search = HMMClassifierCV(max_frames=_SEARCH_FRAMES, max_iter=_SEARCH_PASSES, **running)
    length = int(np.median(X.lengths))
    if for_matrix or length < _FRAMES_PER_STATE * max(_FEW_STATES):
        most = min(length, max(_USUAL_STATES, length // _FRAMES_PER_STATE))
        search.set_params(n_states=np.unique(np.minimum(_FEW_STATES, most)).tolist())
    if for_matrix:
        search.set_params(variance_floor=_MATRIX_FLOOR, max_frames=_SEARCH_FRAMES // 2)
    return search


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


class Aligned(NamedTuple):
    """An ``alignment``, and the aligner's last step, unfitted, with any sizes that it chose."""

    alignment: Alignment
    template: Any


def align(aligner: Aligner | Pipeline | None, X: Sequences, y: np.ndarray) -> Alignment:
    """Fit a clone of the aligner, which may be a pipeline, and align its training data."""
    return fit_and_align(aligner, X, y)[1]


def sized_alignment(aligner: Any, X: Sequences, y: np.ndarray, groups: ArrayLike | None) -> Aligned:
    """The same, where a search keeps the ``groups`` whole and its choice is wanted too."""
    *before, last = steps_of(clone(aligner, safe=False))
    features = make_pipeline(*before).fit_transform(X, y) if before else X
    template = settled(last, features, y, groups)
    return Aligned(_checked(align(template, features, y), X), template)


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
    alignment = _checked(alignment_by(last, features, y), X)
    return aligner, replace(alignment, frame_scores=None)  # It would put X in a cache.


def _checked(alignment: Alignment, X: Sequences) -> Alignment:
    if not np.array_equal(alignment.lengths, X.lengths):
        raise ValueError("aligner.align must return one state for every frame of every sequence.")
    return alignment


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

    def between_units(self) -> Self:
        """The same segments, with the states of a unit no longer each other's rivals."""
        of_variants: Any = self.X.variant_classes
        owners = self.units if self.variant_classes is None else of_variants[self.units]
        classes, n_classes = numbered(owners)
        if n_classes < 2:
            return self
        keys, labels = np.unique(classes * self.n_classes + self.labels, return_inverse=True)
        return replace(self, labels=labels, variant_classes=keys // self.n_classes)

    def sample(self, size: int) -> Self:
        """At most so many of the segments, drawn in the same way each time."""
        kept = np.sort(np.random.default_rng(0).permutation(len(self.labels))[:size])
        names = "starts", "lengths", "labels", "units", "sequences"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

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


def unit_classifier(aligned: Aligned, n_jobs: int | None, *copied: str) -> HMMClassifier:
    """An unfitted classifier of the aligned units, with the aligner's states and topology.

    It also takes those of the aligner's arguments that are named.
    """
    alignment, template = aligned
    states = alignment.states[alignment.units != alignment.background]
    shape = {
        name: getattr(template, name) for name in ("topology", *copied) if hasattr(template, name)
    }
    return HMMClassifier(int(states.max()) + 1, n_jobs=n_jobs, **shape)
