"""Sequences as the rows of a table."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags

from .._numerics import kernel, map_rows, mean_and_scale
from .._typing import SequenceInput
from ..base import (
    Aligner,
    SequenceEstimator,
    begin_fit,
    fitted_input,
    last_step_and_input,
    steps_of,
)
from ..classifiers import HMMClassifier, fit_uncalibrated
from ..continuous import ContinuousRecognizer
from ..hmm import PAUSE
from ..sequences import Sequences
from ._aligning import aligner_of, alignment_by, check_alignable, fit_and_align

_FRAMES_AT_ONCE = 10_000  # Little input is aligned to several classes in one call, to save time.


class StateEmbedding(TransformerMixin, SequenceEstimator):
    """Describe each sequence by one row of numbers, so that any scikit-learn model can follow.

    A sequence is aligned to the HMM of every class in turn. For each state of each class, the row
    holds the share of the frames that fell to that state, their mean, and their magnitude, which
    is their root mean square. The features are standardised first. Alignment undoes differences
    in timing, so a column means the same in a slow take and in a fast one.

    Parameters
    ----------
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifier``. A ``ContinuousRecognizer`` aligns each sequence once,
        to the words that it recognises. Frames of a classifier's background are left out.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    aligner_ : estimator
        The fitted clone.
    labels_ : array of shape (n_classes,), or None
        The classes in the order of the columns; None with a recogniser.
    n_units_, n_states_ : int
        The number of classes or phones, and the most states that one has. A row has
        ``n_units_ * n_states_ * (1 + 2 * n_features)`` numbers, in that order of axes.

    See Also
    --------
    PosteriorCodebook : A scikit-learn classifier of single frames, before an HMM.

    Examples
    --------
    >>> from sklearn.linear_model import RidgeClassifier
    >>> from sklearn.pipeline import make_pipeline
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = make_pipeline(StateEmbedding(), RidgeClassifier())
    >>> model.fit([ramp, ramp[::-1]], ["up", "down"]).predict([ramp[::2]]).tolist()
    ['up']
    """

    fitted_attribute = "aligner_"

    def __init__(
        self,
        aligner: Aligner | Pipeline | None = None,
        *,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.aligner = aligner
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Train the aligner on X and its labels or transcripts."""
        X = begin_fit(self, X)
        y = check_alignable(self, y, X)
        aligner, alignment = fit_and_align(aligner_of(self), X, y)
        self.mean_, self.scale_ = mean_and_scale(X.frames)
        own = alignment.units != alignment.background
        self.n_units_ = len(alignment.unit_names) - (alignment.background is not None)
        self.n_states_ = int(alignment.states[own].max()) + 1
        self.labels_ = (
            None if isinstance(steps_of(aligner)[-1], ContinuousRecognizer) else np.unique(y)
        )
        self.aligner_ = aligner
        return self

    def transform(self, X: SequenceInput) -> np.ndarray:
        """A table with a row for each sequence."""
        X = fitted_input(self, X)
        dtype, width = X.frames.dtype, 1 + 2 * X.n_features
        values = map_rows(lambda rows: (X.frames[rows] - self.mean_) / self.scale_, X, X.n_features)
        table = np.zeros((len(X), self.n_units_, self.n_states_, width), dtype)
        for units, states in self._paths(X):
            _summarize(values, X.offsets, units, np.minimum(states, self.n_states_ - 1), table)
        return table.reshape(len(X), -1)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Names such as ``unit0_state2_mean_x1``."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        ends = ["share", *(f"{kind}_{name}" for kind in ("mean", "magnitude") for name in names)]
        cells = np.ndindex(self.n_units_, self.n_states_)
        return np.array([f"unit{u}_state{s}_{end}" for u, s in cells for end in ends], dtype=object)

    def _paths(self, X: Sequences) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each frame's unit, or -1 to leave it out, and its state, under each alignment."""
        last, features = last_step_and_input(self.aligner_, X)
        if self.labels_ is None:
            alignment = last.align(features)
            yield alignment.units, alignment.states
            return
        at_once = max(1, _FRAMES_AT_ONCE // len(X.frames))
        for first in range(0, len(self.labels_), at_once):
            labels = self.labels_[first : first + at_once]
            copies = features[np.tile(np.arange(len(X)), len(labels))] if at_once > 1 else features
            alignment = alignment_by(last, copies, np.repeat(labels, len(X)))
            skipped = (alignment.units == alignment.background) | (alignment.units < 0)
            units = np.where(skipped, -1, first + np.arange(len(skipped)) // len(X.frames))
            parts = (np.split(values, len(labels)) for values in (units, alignment.states))
            yield from zip(*parts, strict=True)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


@kernel
def _summarize(
    values: np.ndarray,
    offsets: np.ndarray,
    units: np.ndarray,
    states: np.ndarray,
    table: np.ndarray,
) -> None:
    """Fill the visited cells of the table from the standardised frames."""
    n_features, seen = values.shape[1], np.zeros(table.shape[1], np.bool_)
    for i in range(len(table)):
        seen[:], n_frames = False, 0
        for t in range(offsets[i], offsets[i + 1]):
            if units[t] >= 0:
                cell, row = table[i, units[t], states[t]], values[t]
                seen[units[t]], n_frames = True, n_frames + 1
                cell[0] += 1
                for j in range(n_features):
                    cell[1 + j] += row[j]
                for j in range(n_features):
                    cell[1 + n_features + j] += row[j] * row[j]
        for unit in np.flatnonzero(seen):
            for cell in table[i, unit]:
                count = max(cell[0], 1)
                cell[0] /= n_frames
                for j in range(1, 1 + n_features):
                    cell[j] /= count
                    cell[j + n_features] = math.sqrt(cell[j + n_features] / count)


class WordPooling(TransformerMixin, SequenceEstimator):
    """A row for each sequence: the mean and the maximum of the frames of its word.

    The ``aligner`` has a background, and finds the word, so that pauses and noise are left out.
    """

    fitted_attribute = "aligner_"

    def __init__(self, aligner: HMMClassifier) -> None:
        self.aligner = aligner

    def fit(self, X: SequenceInput, y: ArrayLike) -> Self:
        self.aligner_ = fit_uncalibrated(clone(self.aligner), begin_fit(self, X), y)
        return self

    def transform(self, X: SequenceInput) -> np.ndarray:
        X = fitted_input(self, X)
        found = self.aligner_.align(X).segments("words", exclude=PAUSE)
        spans = zip(X, found.starts, found.lengths, strict=True)
        words = (x[start : start + length] for x, start, length in spans)
        return np.array([np.concatenate([word.mean(axis=0), word.max(axis=0)]) for word in words])
