"""Training streams cut into segments, shared out among folds, and spliced into new segments."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._numerics import starts_of
from ...validation import ignoring_warning
from .._marks import Span

_N_STRETCHES = 20  # The streams are cut into about this many, unless there are more streams.
_EVENTS_PER_STRETCH = 4  # A stretch is at least as long as this many typical events.
_FEWEST_GROUPS = 2
_GAIN = 6.0  # Decibels: the deviation of the level of a waveform's spliced neighbours.


class Segment(NamedTuple):
    """Samples or frames, with their events in rows. An event may reach beyond either end.

    ``parts`` are the stretches of the events' states. A segment of background that is an event
    played backwards has that event's class in ``reversal_of``. One that is no altered copy has the
    index of its stream and its first row there in ``origin``.
    """

    rows: np.ndarray
    spans: list[Span]
    fold: int = 0
    is_clip: bool = False
    parts: Sequence[Span] = ()
    reversal_of: int | None = None
    origin: tuple[int, int] | None = None

    def excerpt(self, first: int, stop: int) -> "Segment":
        first, stop = max(first, 0), min(stop, len(self.rows))
        spans, parts = (
            [Span(a - first, b - first, unit) for a, b, unit in own if b > first and a < stop]
            for own in (self.spans, self.parts)
        )
        origin = self.origin and (self.origin[0], self.origin[1] + first)
        return self._replace(rows=self.rows[first:stop], spans=spans, parts=parts, origin=origin)

    def resampled(self, rows: np.ndarray, factor: float | None = None) -> "Segment":
        """The same events in other rows, of which there are ``factor`` times as many."""
        return self._replace(
            rows=rows, spans=_moved(self.spans, factor or len(rows) / len(self.rows))
        )

    def gaps(self) -> list[np.ndarray]:
        borders = [0, *(border for span in self.spans for border in span[:2]), len(self.rows)]
        return [self.rows[a:b] for a, b in zip(borders[::2], borders[1::2], strict=True) if b > a]


def joined(segments: Sequence[Segment]) -> Segment:
    """The segments end to end, in the fold of the first."""
    firsts = starts_of(np.array([len(s.rows) for s in segments])).tolist()
    spans, parts = (
        [
            Span(start + first, end + first, unit)
            for segment, first in zip(segments, firsts, strict=True)
            for start, end, unit in getattr(segment, name)
        ]
        for name in ("spans", "parts")
    )
    return Segment(np.concatenate([s.rows for s in segments]), spans, segments[0].fold, parts=parts)


def _moved(spans: list[Span], factor: float, shift: int = 0) -> list[Span]:
    starts = [round(span.start * factor) + shift for span in spans]
    return [
        Span(start, max(start + 1, round(span.end * factor) + shift), span.unit)
        for start, span in zip(starts, spans, strict=True)
    ]


def durations_of(segments: Sequence[Segment]) -> list[np.ndarray]:
    """The lengths of each class's events."""
    starts, ends, units = (
        np.array([span for s in segments for span in s.spans], int).reshape(-1, 3).T
    )
    return [(ends - starts)[units == unit] for unit in range(units.max(initial=-1) + 1)]


def in_folds(
    streams: list[Segment], groups: np.ndarray | None, n_folds: int, seed: int
) -> list[Segment]:
    """Stretches of the streams, in folds that keep groups whole and share out every class.

    Background recordings are shared out whatever their group, since every fold needs some.
    """
    from sklearn.model_selection import StratifiedGroupKFold  # A listener starts without it.

    typical = np.median(np.concatenate(durations_of(streams)))
    size = max(sum(len(s.rows) for s in streams) / _N_STRETCHES, _EVENTS_PER_STRETCH * typical)
    owners = np.unique(np.zeros(len(streams)) if groups is None else groups, return_inverse=True)[1]
    grouped = len(set(owners[[bool(stream.spans) for stream in streams]])) >= _FEWEST_GROUPS
    segments: list[Segment] = []
    blocks = []
    for stream, owner in zip(streams, owners, strict=True):
        for segment in _stretches(stream, size):
            blocks.append(owner if grouped and stream.spans else len(streams) + len(segments))
            segments.append(segment)
    kinds = [[span.unit for span in s.spans] or [-1] for s in segments]
    labels, sources = np.concatenate(kinds), np.repeat(np.arange(len(kinds)), list(map(len, kinds)))
    n_folds = min(n_folds, len(set(blocks)), np.bincount(labels + 1).max())
    folds = np.zeros(len(segments), np.int64)
    if n_folds > 1:
        splitter = StratifiedGroupKFold(n_folds, shuffle=True, random_state=seed)
        with ignoring_warning("The least populated class"):
            splits = splitter.split(labels, labels, np.take(blocks, sources))
            for fold, (_, held) in enumerate(splits):
                folds[sources[held]] = fold
    return [s._replace(fold=int(fold)) for s, fold in zip(segments, folds, strict=True)]


def _stretches(stream: Segment, size: float) -> list[Segment]:
    """Parts of about ``size`` rows. A cut near an event moves to the middle of a gap."""
    n_parts = 1 if stream.is_clip else max(1, round(len(stream.rows) / size))
    cuts = np.linspace(0, len(stream.rows), n_parts + 1).astype(np.int64)
    middles = np.array([(a.end + b.start) // 2 for a, b in pairwise(stream.spans)] + [0])
    for place, cut in enumerate(cuts[1:-1], 1):
        if any(
            abs(cut - (start + end) / 2) < 1.5 * (end - start) for start, end, _ in stream.spans
        ):
            cuts[place] = middles[np.abs(middles - cut).argmin()]
    return [stream.excerpt(first, stop) for first, stop in pairwise(np.unique(cuts).tolist())]


class Splicer:
    """Makes new segments from the events and the background of one fold.

    A clip's event gets new neighbours, so that the ends of a clip cannot give it away. Stretches
    of background get the same treatment, so that the joins cannot either.
    """

    def __init__(
        self, segments: list[Segment], margin: int, reverse: bool, rng: np.random.Generator
    ) -> None:
        self._segments, self._margin, self._reverse, self._rng = segments, margin, reverse, rng
        self._gaps = [gap for s in segments for gap in s.gaps()]
        self._chances = np.array([len(gap) for gap in self._gaps], float)

    def copies(self, n_copies: Callable[[Segment, Span], int]) -> Iterator[Segment]:
        """Each event in a short segment, ``n_copies`` times, and as many segments of background.

        With ``reverse``, half of those are the event played backwards: it has the event's voice and
        room, so a model cannot go by those.
        """
        for segment in self._segments:
            for span in segment.spans:
                for _ in range(n_copies(segment, span)):
                    yield self._copy(segment, span)
                    if self._reverse and self._rng.random() < 0.5:
                        own = self._copy(segment, span)
                        if len(own.spans) == 1:
                            yield Segment(own.rows[::-1], [], segment.fold, reversal_of=span.unit)
                    elif self._gaps:
                        rows = self._background(
                            span.end - span.start + 2 * self._margin * (not segment.is_clip)
                        )
                        yield self._copy(
                            segment._replace(rows=rows, spans=[]), Span(0, len(rows), 0)
                        )

    def _copy(self, segment: Segment, span: Span) -> Segment:
        if not segment.is_clip:
            return segment.excerpt(span.start - self._margin, span.end + self._margin)
        before, after = self._rng.integers(self._margin + 1, size=2)
        own = segment.excerpt(span.start - before, span.end + after)
        first = min(before, span.start)
        last = len(own.rows) - first - (span.end - span.start)
        head = self._neighbour(own.rows, first)
        tail = self._neighbour(own.rows[::-1], last, after=True)
        rows = np.concatenate([head, own.rows, tail])
        return own._replace(rows=rows, spans=_moved(own.spans, 1, len(head)))

    def _neighbour(self, rows: np.ndarray, n_own: int, after: bool = False) -> np.ndarray:
        """What fills the margin beyond ``n_own`` rows: other background, or more of the same."""
        length, rng = self._margin - n_own, self._rng
        if self._gaps and rng.random() < 0.5:
            gain = 10 ** (rng.normal(0, _GAIN) / 20) if rows.ndim == 1 else 1.0
            return gain * self._background(length)
        if rows.ndim == 1 and n_own < self._margin / 4:
            return np.zeros(length, rows.dtype)
        places = np.pad(np.arange(min(max(n_own, 3), len(rows))), (length, 0), "reflect")[:length]
        return rows[places[::-1] if after else places]

    def _background(self, length: int) -> np.ndarray:
        gap = self._gaps[self._rng.choice(len(self._gaps), p=self._chances / self._chances.sum())]
        first = self._rng.integers(max(1, len(gap) - length))
        return gap[first : first + length]
