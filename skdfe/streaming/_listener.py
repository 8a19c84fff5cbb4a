"""From the chunks of one stream to its events. ``predict`` goes this way too."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._input import as_rows
from ._loop import Found, Loop, Search
from ._stage import Chain, Stage

_BLOCK = 4096  # Frames. A longer chunk is taken in parts, to bound the memory.
_LOST_COST = 0.25  # To an event, of a frame without readings: it outlasts only a brief dropout.


class Event(NamedTuple):
    """Something that happened in a stream.

    Attributes
    ----------
    start, end : float
        Seconds from the stream's start.
    label : str or int
    score : float
        From 0 to 1, and higher for a clearer event. It is not a probability.
    """

    start: float
    end: float
    label: Any
    score: float = 1.0


@dataclass(frozen=True)
class LoopDecoder(Stage):
    """From log-emissions to the events whose scores reach their classes' ``thresholds``.

    Frame t begins at ``t / rate + offset`` seconds.
    """

    loop: Loop
    classes: np.ndarray
    thresholds: np.ndarray
    rate: float
    offset: float = 0.0

    def start(self) -> Any:
        return _Events(self)

    def events(self, found: Found) -> list[tuple[Event, float]]:
        """Each event that is reported, and the time of the frame that decided it."""
        if not len(found.units):
            return []
        scores, frames = self.loop.scores(found), np.array([*found[:2], found.decided])
        kept = scores >= self.thresholds[found.units]
        starts, ends, times = (frames[:, kept] / self.rate + self.offset).round(6).tolist()
        fields = starts, ends, self.classes[found.units[kept]].tolist(), scores[kept].tolist()
        return list(zip(map(Event, *fields), times, strict=True))


class _Events:
    def __init__(self, decoder: LoopDecoder) -> None:
        self._decoder, self._search = decoder, Search(decoder.loop)
        self.times: list[float] | None = None  # Of the decisions, if they are to be kept.

    def advance(self, scores: np.ndarray | None, last: bool) -> list[Event]:
        found = self._search.advance(np.zeros((0, 1)) if scores is None else scores, last)
        timed = self._decoder.events(found)
        if self.times is not None:
            self.times += [time for _, time in timed]
        return [event for event, _ in timed]


def look_ahead(stages: Sequence[Stage]) -> float:
    """How many of its output frames a list of stages typically lags behind its input."""
    rows, unit, block = 0.0, 1.0, 1.0  # All three count rows of the input.
    for field in (stage.receptive_field() for stage in stages):
        rows, block = rows + field.after * unit, max(block, field.hop * unit)
        unit *= field.hop / field.n_out
    return (rows + (block - unit) / 2) / unit


def timed_events(stages: Sequence[Any], stream: Any) -> list[tuple[Event, float]]:
    """A whole stream's events, each with the time at which a listener would report it."""
    listener, wait = Listener(stages), look_ahead(stages) / stages[-1].rate
    times = listener._events.times = []
    events = listener.push(stream) + listener.finish()
    return [(event, time + wait) for event, time in zip(events, times, strict=True)]


class Listener:
    """Finds the events of one live stream. :func:`~skdfe.listen` makes it from a model's stages.

    The events equal those of ``predict`` on the whole stream, however it is cut into chunks.
    Memory does not grow with the stream, and listeners do not affect each other. A listener can
    be pickled between two chunks, and the copy goes on from there.
    """

    def __init__(self, stages: Sequence[Any]) -> None:
        self._input, *_, decoder = stages
        if not isinstance(decoder, LoopDecoder):
            raise ValueError("A listener needs a detector's stages. Run any others in a Chain.")
        self._chain, self._events = Chain(stages[:-1]), decoder.start()
        fields = [stage.receptive_field() for stage in stages]
        self._rows_per_frame = math.prod(field.hop / field.n_out for field in fields)
        self._bias, self._n_frames, self._finished = decoder.loop.bias, 0, False
        self._heard = np.zeros(0, bool)  # Whether each row that awaits decoding has a reading.

    def push(self, chunk: Any) -> list[Event]:
        """Take the next part of the stream, and return the events that are now certain.

        ``chunk`` holds any number of samples or frames, or is one frame. NaN marks a missing
        reading. Push NaN for the length of a dropout, so that later times stay right.
        """
        if self._finished:
            raise ValueError("This listener has finished. Call listen() for another stream.")
        rows, events = as_rows(chunk, self._input.initial.shape, self._input.columns), []
        size = math.ceil(_BLOCK * self._rows_per_frame)
        for first in range(0, len(rows), size):
            block = rows[first : first + size]
            heard = np.isfinite(block).reshape(len(block), -1).any(axis=1)
            self._heard = np.concatenate([self._heard, heard])
            if (scores := self._chain.advance(block)) is not None:
                events += self._events.advance(self._without_lost(scores), False)
        return events

    def finish(self) -> list[Event]:
        """End the stream, and return the events that were still undecided."""
        if self._finished:
            return []
        self._finished, scores = True, self._chain.advance(None, last=True)
        return self._events.advance(None if scores is None else self._without_lost(scores), True)

    def _without_lost(self, scores: np.ndarray) -> np.ndarray:
        """Frames that had no reading at all say nothing, and lean to the background."""
        frames = self._n_frames + np.arange(len(scores) + 1)
        borders = (frames * self._rows_per_frame).astype(np.int64)
        borders -= borders[0]
        lost = ~np.logical_or.reduceat(self._heard[: borders[-1]], borders[:-1])
        scores[lost], scores[lost, 0] = -_LOST_COST, -self._bias
        self._heard, self._n_frames = self._heard[borders[-1] :].copy(), frames[-1]
        return scores
