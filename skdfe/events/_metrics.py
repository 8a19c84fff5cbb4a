"""Counting hits, misses and false alarms."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching
from sklearn.metrics import make_scorer

from ..validation import check_argument, number, one_of
from ._marks import Clip, parse_marks

OVERLAP = number(0, 1) | one_of("middle")
_SLACK = 1e-9  # An overlap of exactly the required share must not fail by rounding.


class EventCounts(NamedTuple):
    """The true events that were found and were missed, and the found events that are not true."""

    hits: int
    misses: int
    false_alarms: int

    @property
    def precision(self) -> float:
        """The share of the found events that are true, or 1 if none was found."""
        return self.hits / (self.hits + self.false_alarms) if self.hits + self.false_alarms else 1.0

    @property
    def recall(self) -> float:
        """The share of the true events that were found, or 1 if there are none."""
        return self.hits / (self.hits + self.misses) if self.hits + self.misses else 1.0

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return 2 * self.hits / (self.hits + sum(self)) if sum(self) else 1.0


def count_events(y_true: Any, y_pred: Any, *, overlap: float | str = 0.5) -> EventCounts:
    """Hits, misses and false alarms, summed over streams.

    A found event hits a true one that has its label and lies in the same place. Each event is
    paired at most once, so a wrong label counts as both a miss and a false alarm.

    Parameters
    ----------
    y_true : list
        For each stream its ``(start, end, label)`` marks, or the label of a clip. A clip's event
        may be found anywhere in it.
    y_pred : list
        For each stream the events that were found.
    overlap : float or "middle", default=0.5
        The least time that the two events share, as a fraction of the time that either covers.
        With ``"middle"``, the middle of the found event must lie inside the true one, which suits
        marks that were drawn loosely.

    Examples
    --------
    >>> count_events([[(1, 2, "wave"), (4, 5, "tap")]], [[(1.1, 2, "wave"), (7, 8, "tap")]])
    EventCounts(hits=1, misses=1, false_alarms=1)
    """
    check_argument("overlap", overlap, OVERLAP)
    truths, founds = parse_marks(y_true, "y_true"), parse_marks(y_pred, "y_pred")
    if len(truths) != len(founds):
        raise ValueError(f"y_true has {len(truths)} streams, but y_pred has {len(founds)}.")
    hits = n_true = n_found = 0
    for index, (true, found) in enumerate(zip(truths, founds, strict=True)):
        if isinstance(found, Clip):
            raise ValueError(f"Stream {index} has a bare label in y_pred. Pass y_true first.")
        if isinstance(true, Clip):
            hits, n_true = hits + any(event.label == true.label for event in found), n_true + 1
        else:
            hits, n_true = hits + int(is_hit(true, found, overlap).sum()), n_true + len(true)
        n_found += len(found)
    return EventCounts(hits, n_true - hits, n_found - hits)


def event_f1(y_true: Any, y_pred: Any, *, overlap: float | str = 0.5) -> float:
    """Twice the hits, over the true and the found events together. See :func:`count_events`.

    Examples
    --------
    >>> event_f1([[(1, 2, "wave"), (4, 5, "tap")]], [[(1.1, 2, "wave"), (7, 8, "tap")]])
    0.5
    """
    return count_events(y_true, y_pred, overlap=overlap).f1


#: A scorer for ``GridSearchCV`` and :func:`~skdfe.compare`: the event F1.
event_scorer = make_scorer(event_f1)


def is_hit(true: Sequence[Any], found: Sequence[Any], overlap: float | str = 0.5) -> np.ndarray:
    return partners(true, found, overlap) >= 0


def partners(true: Sequence[Any], found: Sequence[Any], overlap: float | str = 0.5) -> np.ndarray:
    """Each found event's partner in the largest pairing with the sorted true ones, or else -1."""
    starts, reached = [event[0] for event in true], list(accumulate((e[1] for e in true), max))
    pairs = [
        (row, column)
        for row, event in enumerate(found)
        for column in range(bisect_right(reached, event[0]), bisect_left(starts, event[1]))
        if event[2] == true[column][2] and _coincide(true[column], event, overlap)
    ]
    rows, columns = np.array(pairs, np.int32).reshape(-1, 2).T
    links = csr_array((np.ones(len(pairs)), (rows, columns)), (len(found), len(true)))
    return maximum_bipartite_matching(links, perm_type="column")


def _coincide(true: Any, found: Any, overlap: float | str) -> bool:
    if isinstance(overlap, str):
        return true[0] <= (found[0] + found[1]) / 2 <= true[1]
    shared = min(true[1], found[1]) - max(true[0], found[0])
    return (
        shared > 0
        and shared / (max(true[1], found[1]) - min(true[0], found[0])) >= overlap - _SLACK
    )
