"""Describing each sequence by the frames of its word."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import TransformerMixin, clone

from .._typing import SequenceInput
from ..base import SequenceEstimator, begin_fit, fitted_input
from ..classifiers import HMMClassifier, fit_uncalibrated
from ..hmm import PAUSE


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
