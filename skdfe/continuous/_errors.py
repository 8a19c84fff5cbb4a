"""Counting recognition errors."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from .language import split_transcripts


class ErrorCounts(NamedTuple):
    """The edits that turn the references into the hypotheses, and the references' length."""

    substitutions: int
    deletions: int
    insertions: int
    n_words: int

    @property
    def errors(self) -> int:
        """All edits."""
        return self.substitutions + self.deletions + self.insertions

    @property
    def rate(self) -> float:
        """Edits for each reference word."""
        if self.n_words == 0:
            raise ValueError("The references hold no words, so there is no error rate.")
        return self.errors / self.n_words


def count_errors(
    y_true: Iterable[str], y_pred: Iterable[str], *, ignore_case: bool = True
) -> ErrorCounts:
    """The fewest substitutions, deletions and insertions, summed over transcripts.

    Examples
    --------
    >>> count_errors(["a b c"], ["a x c d"])
    ErrorCounts(substitutions=1, deletions=0, insertions=1, n_words=3)
    """
    each = errors_of_each(y_true, y_pred, ignore_case)
    return ErrorCounts(*each.sum(axis=0).tolist())


def errors_of_each(
    y_true: Iterable[str], y_pred: Iterable[str], ignore_case: bool = True
) -> np.ndarray:
    """(n_transcripts, 4): the fields of ``ErrorCounts`` for each transcript."""
    references, hypotheses = split_transcripts(y_true), split_transcripts(y_pred)
    if len(references) != len(hypotheses):
        raise ValueError(
            f"There are {len(references)} references for {len(hypotheses)} hypotheses."
        )
    counts = np.zeros((len(references), 4), dtype=np.int64)
    for row, *pair in zip(counts, references, hypotheses, strict=True):
        reference, hypothesis = ([w.casefold() if ignore_case else w for w in s] for s in pair)
        edits = Counter(edit.tag for edit in Levenshtein.editops(reference, hypothesis))
        row[:] = edits["replace"], edits["delete"], edits["insert"], len(reference)
    return counts


def word_error_rate(
    y_true: Iterable[str], y_pred: Iterable[str], *, ignore_case: bool = True
) -> float:
    """All errors over all reference words. Insertions can take it above 1."""
    return count_errors(y_true, y_pred, ignore_case=ignore_case).rate
