"""Events as stretches of the packed frames of several streams."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics import ranges, stretch_of
from ...sequences import Sequences
from ...streaming import Found
from .._marks import Annotation, Clip, Span, spans_of


class Examples(NamedTuple):
    """Stretches of packed frames: their first rows, their lengths and their classes."""

    starts: np.ndarray
    lengths: np.ndarray
    units: np.ndarray

    @classmethod
    def of(cls, triples: ArrayLike) -> "Examples":
        return cls(*np.array(triples, np.int64).reshape(-1, 3).T)

    def cut(self, X: Sequences) -> Sequences:
        return X.stretches(self.starts, self.lengths, stretch_of(self.starts, X.offsets))

    def rows(self) -> np.ndarray:
        return ranges(self.starts, self.lengths)

    def joined(self, other: "Examples") -> "Examples":
        return Examples(*map(np.concatenate, zip(self, other, strict=True)))

    def durations(self) -> list[np.ndarray]:
        """The lengths of each class's examples."""
        return [self.lengths[self.units == unit] for unit in range(self.units.max() + 1)]

    def by_stream(self, X: Sequences) -> list[list[Span]]:
        spans: list[list[Span]] = [[] for _ in X]
        for start, length, unit in sorted(np.transpose(self).tolist()):
            index = int(stretch_of(start, X.offsets))
            first = start - X.offsets[index]
            spans[index].append(Span(first, first + length, unit))
        return spans


def examples_of(
    X: Sequences, marks: list[Annotation], classes: np.ndarray, rate: float, offset: float
) -> tuple[Examples, Examples]:
    """The marked events, and the whole clips."""
    marked, clips = [], []
    for entry, first, length in zip(marks, X.offsets[:-1], X.lengths, strict=True):
        if isinstance(entry, Clip):
            clips.append((first, length, classes.tolist().index(entry.label)))
        else:
            spans = spans_of(entry, classes, length, rate, offset)
            marked += [(first + start, end - start, unit) for start, end, unit in spans]
    return Examples.of(marked), Examples.of(clips)


def strongest_first(X: Sequences, found: list[Found]) -> np.ndarray:
    """(n_events, 2): the first row and the length of what was found in each stream."""
    starts, ends, _, evidence, _ = map(np.concatenate, zip(*found, strict=True))
    firsts = starts + np.repeat(X.offsets[:-1], [len(own.starts) for own in found])
    return np.column_stack([firsts, ends - starts])[np.argsort(-evidence)]


def at_random(X: Sequences, lengths: np.ndarray, rng: np.random.RandomState) -> np.ndarray:
    """The same for stretches of about these lengths, anywhere in the streams."""
    firsts = rng.randint(len(X.frames), size=len(lengths))
    room = X.offsets[stretch_of(firsts, X.offsets) + 1] - firsts
    return np.column_stack([firsts, np.minimum(lengths, room)])


def background_among(X: Sequences, stretches: np.ndarray, events: Examples, most: int) -> Examples:
    """The first ``most`` stretches that touch no event, as one more class."""
    n_marked = np.append(0, np.cumsum(np.bincount(events.rows(), minlength=len(X.frames))))
    firsts, lengths = stretches[n_marked[stretches.sum(axis=1)] == n_marked[stretches[:, 0]]][
        :most
    ].T
    return Examples(firsts, lengths, np.full(len(firsts), events.units.max() + 1))
