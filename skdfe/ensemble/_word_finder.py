"""Finding the word in an untrimmed recording."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._numerics import ranges, starts_of
from ..base import last_step_and_input
from ..hmm import PAUSE, Alignment, Segments
from ..sequences import Sequences

# Both were chosen on fsdd, whose words are trimmed, and tested with pauses added.
_MARGIN = 10  # The frames of background that are kept on each side of a word.
_PADDING = 4  # The frames of silence that are added at an end without such a margin.


@dataclass
class WordFinder:
    """Cuts each word out, where a fitted ``classifier`` with a background finds it.

    Discriminative training has not seen long noises, and may take one for a word such as "six".
    So a maximum-likelihood model finds the word, and the others score only that stretch.
    """

    classifier: Any
    silence: np.ndarray  # One frame.

    @classmethod
    def of(cls, classifier: Any, X: Sequences) -> Self:
        """Its silence is the frame of X whose first feature, the level, is the lowest."""
        return cls(classifier, X.frames[X.frames[:, 0].argmin()].copy())

    def find(self, X: Sequences, y: np.ndarray | None = None) -> Segments:
        """Where each sequence's word lies: that of its label, or else the likeliest one."""
        last, features = last_step_and_input(self.classifier, X)
        return last.align(features, y).segments("words", exclude=PAUSE)

    def cut(self, X: Sequences, y: np.ndarray | None = None) -> Sequences:
        """The sequences without most of their background."""
        words = self.find(X, y)
        firsts = np.maximum(words.starts - _MARGIN, 0)
        kept = np.minimum(words.starts + words.lengths + _MARGIN, X.lengths) - firsts
        cut = X.stretches(X.offsets[:-1] + firsts, kept, np.arange(len(X)))
        return self._padded(cut, _paddings(X, words))

    def align(self, X: Sequences, y: np.ndarray) -> Alignment:
        paddings = _paddings(X, self.find(X, y))
        last, features = last_step_and_input(self.classifier, self._padded(X, paddings))
        alignment = last.align(features, y)
        rows = ranges(starts_of(alignment.lengths) + paddings[0], X.lengths)
        return alignment.at_rows(rows, X.lengths)

    def _padded(self, X: Sequences, paddings: np.ndarray) -> Sequences:
        lengths = X.lengths + paddings.sum(axis=0)
        frames = np.tile(self.silence.astype(X.frames.dtype), (lengths.sum(), 1))
        frames[ranges(starts_of(lengths) + paddings[0], X.lengths)] = X.frames
        return X.with_frames(frames, lengths)


def _paddings(X: Sequences, words: Segments) -> np.ndarray:
    """(2, n_sequences): the silence to add at each end, so that a trimmed word is like the rest."""
    return _PADDING * (np.array([words.starts, X.lengths - words.starts - words.lengths]) < _MARGIN)
