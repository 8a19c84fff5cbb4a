"""The frames that the networks learn from: summaries of the segments and of distorted copies."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..._numerics import interpolated
from ._segments import Segment, joined
from ._summaries import Summaries

_MOST_FRAMES = 160_000
_N_EVENTS, _COPIES = 2000, (1, 30)  # Copies are made until there are about so many events.
_SPARSE = 0.1  # If events and their surroundings are less of the frames, only they are copied.
_PACE = 0.25  # The greatest change of a copy's speed, as a logarithm.
_GAIN = _MIXING = 0.15  # The deviations of its size, and of the leak between its channels.
_OFFSET = 0.7  # Times the deviation of an event's mean from its class's.
_RUNS, _RUNS_PER_COPY = 100, 25  # Of events close together. Few recorded events need more.
_REPEATS = 0.4  # The share of those runs that repeat one class.
_BACKGROUND = 3.0  # The background's greatest share of the batches, over all the events'.


class TrainingSet(NamedTuple):
    """Summaries, with each one's state, fold, and chance of being drawn."""

    inputs: np.ndarray
    states: np.ndarray
    folds: np.ndarray
    weights: np.ndarray


def training_set(
    segments: list[Segment], summaries: Summaries, n_states: int, rng: np.random.Generator
) -> TrainingSet:
    """From segments whose rows are the channels of ``summaries``."""
    n_events = sum(len(s.spans) for s in segments)
    n_copies = int(np.clip(_N_EVENTS // max(n_events, 1), *_COPIES))
    originals = _around_events(segments, 2 * max(summaries.extent) * summaries.hop_)
    n_runs = min(_RUNS + _RUNS_PER_COPY * n_copies, n_copies * n_events)
    runs = list(crowded(segments, n_runs, summaries, rng))
    counts = _counts(segments + runs, summaries.hop_, n_states)
    counts += n_copies * _counts(originals, summaries.hop_, n_states)
    shares = _shares(counts)
    kept = np.minimum(1, _MOST_FRAMES * shares / np.maximum(counts, 1))
    parts = []
    plain = ((summaries.cells(t.rows), _states(t, summaries.hop_), t.fold) for t in segments)
    copies = _copies(
        [s for s in originals for _ in range(n_copies)] + runs, _offsets(originals), summaries, rng
    )
    for cells, own, fold in chain(plain, copies):
        if len(rows := np.flatnonzero(rng.random(len(own)) < kept[own])):
            inputs = summaries.of_cells(cells, rows).astype(np.float32)
            parts.append((inputs, own[rows], np.full(len(rows), fold)))
    inputs, states, folds = map(np.concatenate, zip(*parts, strict=True))
    return TrainingSet(inputs, states, folds, shares[states] / np.bincount(states)[states])


def _around_events(segments: list[Segment], margin: int) -> list[Segment]:
    """The segments that are worth copying: excerpts, if the events are sparse in long segments."""
    excerpts = [s.excerpt(a - margin, b + margin) for s in segments for a, b, _ in s.spans]
    sparse = sum(len(e.rows) for e in excerpts) < _SPARSE * sum(len(s.rows) for s in segments)
    return excerpts if sparse and excerpts else segments


def crowded(
    segments: list[Segment], n_runs: int, summaries: Summaries, rng: np.random.Generator
) -> Iterator[Segment]:
    """Runs of a few events of one fold, with little or nothing before, between and after them."""
    margin = (summaries.extent[1] + 2) * summaries.hop_
    events = [
        (s, span) for s in segments for span in s.spans if 0 <= span.start < span.end <= len(s.rows)
    ]
    folds, units = np.array([(s.fold, span.unit) for s, span in events]).reshape(-1, 2).T
    for first in rng.integers(len(events), size=n_runs) if events else ():
        alike = (folds == folds[first]) & ((units == units[first]) | (rng.random() > _REPEATS))
        chosen, pieces = rng.choice(np.flatnonzero(alike), rng.integers(1, 4)), []
        for place, index in enumerate(chosen):
            segment, (start, end, _) = events[index]
            before, after = rng.integers(
                1 + min(margin, (end - start) // 4), size=2
            ) * rng.integers(2)
            before = min([before, *(start - b for _, b, _ in segment.spans if b <= start)])
            after = min([after, *(a - end for a, _, _ in segment.spans if a >= end)])
            after = margin if place == len(chosen) - 1 and rng.random() < 0.75 else after
            pieces.append(segment.excerpt(start - before, end + after))
        if len((run := joined(pieces)).rows) >= margin:
            yield run


def _counts(segments: list[Segment], hop: int, n_states: int) -> np.ndarray:
    return np.bincount(np.concatenate([_states(s, hop) for s in segments]), minlength=n_states)


def _shares(counts: np.ndarray) -> np.ndarray:
    """Each state's share of the batches. Rare states get more than their frames would give them."""
    shares = np.sqrt(counts)
    if not counts[1:].any():
        return np.sign(shares)
    shares[0] = min(_BACKGROUND * shares[1:].sum(), counts[0] / shares[1:][counts[1:] > 0].min())
    return shares / shares.sum()


def _copies(
    segments: list[Segment], offsets: np.ndarray, summaries: Summaries, rng: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """The cells, states and fold of a copy of each segment, as another person might move."""
    for segment in segments:
        center, n = segment.rows.mean(axis=0), segment.rows.shape[1]
        leaks = rng.normal(0, _MIXING / np.sqrt(n), (n, n))
        mixing = np.exp(rng.normal(0, _GAIN)) * np.eye(n) + leaks
        offset = rng.normal(0, _OFFSET, len(offsets)) @ offsets
        cells = summaries.cells((segment.rows - center) @ mixing + center + offset)
        # Stretching the cells and not the frames leaves a vibration its frequency.
        pace = np.exp(rng.uniform(-_PACE, _PACE))
        times = np.arange(pace / 2, max(len(cells), pace), pace) - 0.5
        paced = interpolated(cells.reshape(len(cells), -1), times.clip(0))
        states = _states(segment, summaries.hop_ * pace, len(times))
        yield paced.reshape(len(times), *cells.shape[1:]), states, segment.fold


def _offsets(segments: list[Segment]) -> np.ndarray:
    """A square root of the covariance of the events' means within their classes."""
    events = [(s.rows[max(a, 0) : b], unit) for s in segments for a, b, unit in s.spans]
    if not events:
        return np.zeros((1, segments[0].rows.shape[1]))
    means = np.array([rows.mean(axis=0) for rows, _ in events if len(rows)])
    units = np.array([unit for rows, unit in events if len(rows)])
    for unit in np.unique(units):
        means[units == unit] -= means[units == unit].mean(axis=0)
    return np.linalg.qr(means / np.sqrt(len(means))).R


def _states(segment: Segment, hop: float, n_hops: int | None = None) -> np.ndarray:
    """The state at the middle of each hop. The background's is 0."""
    middles = (np.arange(len(segment.rows) // hop if n_hops is None else n_hops) + 0.5) * hop
    states = np.zeros(len(middles), np.int64)
    for start, end, state in segment.parts:
        states[slice(*np.searchsorted(middles, [start, end]))] = state
    return states
