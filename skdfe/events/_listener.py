"""From the chunks of one stream to its events. ``predict`` goes this way too."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ._loop import Loop, Search
from ._marks import Event
from ._range_watch import RangeWatch
from ._stages import Stage, forward_filled, reach_of

_BLOCK = 4096  # Frames. A longer chunk is taken in parts, to bound the memory.
_HUGE = 1e60  # A garbled reading is clipped here, so that its square is finite.
_LOST_COST = 0.25  # To an event, of a frame without readings: it outlasts only a brief dropout.


class Decoder(NamedTuple):
    """What turns frames into events. Frame t begins at ``t / rate + offset`` seconds."""

    log_emissions: Callable[[np.ndarray], np.ndarray]
    loop: Loop
    classes: np.ndarray
    threshold: float
    rate: float
    offset: float = 0.0


class Listener:
    """Finds the events of one live stream. A detector's ``listen`` method makes it.

    The events equal those of ``predict`` on the whole stream, however it is cut into chunks.
    Memory does not grow with the stream, and listeners do not affect each other.
    """

    def __init__(
        self,
        decoder: Decoder,
        steps: Sequence[Any],
        resting: np.ndarray,
        columns: Sequence[str],
        watch: RangeWatch | None = None,
    ) -> None:
        reaches = [reach_of(step) for step in steps]
        self._decoder, self._search = decoder, Search(decoder.loop)
        self._stages = [Stage(reach) for reach in reaches]
        self._rows_per_frame = math.prod(reach.hop / reach.n_out for reach in reaches)
        self._previous, self._columns, self._watch = resting, list(columns), watch
        self._n_frames, self._finished = 0, False
        self._heard = np.zeros(0, bool)  # Whether each row that awaits decoding has a reading.

    def push(self, chunk: Any) -> list[Event]:
        """Take the next part of the stream, and return the events that are now certain.

        ``chunk`` holds any number of samples or frames, or is one frame. NaN marks a missing
        reading. Push NaN for the length of a dropout, so that later times stay right.
        """
        if self._finished:
            raise ValueError("This listener has finished. Call listen() for another stream.")
        rows, events = as_rows(chunk, self._previous.shape, self._columns), []
        size = math.ceil(_BLOCK * self._rows_per_frame)
        for first in range(0, len(rows), size):
            block = rows[first : first + size].astype(np.float64)
            heard = np.isfinite(block).reshape(len(block), -1).any(axis=1)
            if self._watch:
                self._watch.add(block)
            block = forward_filled(block, self._previous).clip(-_HUGE, _HUGE)
            self._heard, self._previous = np.append(self._heard, heard), np.array(block[-1])
            events += self._advance(block, last=False)
        return events

    def finish(self) -> list[Event]:
        """End the stream, and return the events that were still undecided."""
        finished, self._finished = self._finished, True
        return [] if finished else self._advance(None, last=True)

    def _advance(self, rows: np.ndarray | None, last: bool) -> list[Event]:
        log_emissions, loop, classes, threshold, rate, offset = self._decoder
        for stage in self._stages:
            rows = stage.advance(rows, last)
        if rows is None and not last:
            return []
        scores = np.zeros((0, 1)) if rows is None else self._without_lost(log_emissions(rows))
        found = self._search.advance(scores, last)
        times = (np.array(found[:2]) / rate + offset).round(6).tolist()
        fields = *times, classes[found.units].tolist(), loop.scores(found).tolist()
        return [event for event in map(Event, *fields) if event.score >= threshold]

    def _without_lost(self, scores: np.ndarray) -> np.ndarray:
        """Frames that had no reading at all say nothing, and lean to the background."""
        frames = self._n_frames + np.arange(len(scores) + 1)
        borders = (frames * self._rows_per_frame).astype(np.int64)
        borders -= borders[0]
        lost = ~np.logical_or.reduceat(self._heard[: borders[-1]], borders[:-1])
        scores[lost], scores[lost, 0] = -_LOST_COST, -self._decoder.loop.bias
        self._heard, self._n_frames = self._heard[borders[-1] :].copy(), frames[-1]
        return scores


def as_rows(chunk: Any, shape: tuple, columns: list[str], name: str = "The chunk") -> np.ndarray:
    """An array of rows that each have ``shape``, which is ``()`` for a waveform."""
    given = [str(column) for column in getattr(chunk, "columns", columns)]
    if columns and given != columns:
        raise ValueError(f"{name} has the columns {given}, but fit had {columns}. Select those.")
    if isinstance(chunk, bytes | bytearray | str):
        raise ValueError(f"{name} is not numbers. Decode it first, as np.frombuffer does for PCM.")
    try:
        masked = isinstance(chunk, np.ma.MaskedArray)
        rows = chunk.astype(float).filled(np.nan) if masked else np.asarray(chunk)
        if rows.dtype.kind not in "fiub":
            rows = rows.astype(float, casting="unsafe" if rows.dtype == object else "safe")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not an array of real numbers: {error}.") from None
    single = math.prod(shape) == 1 and rows.shape[1:] in ((), (1,))
    if not rows.size or rows.shape == shape or single:
        return rows.reshape(-1, *shape)
    if rows.shape[1:] != shape:
        wanted = f"(n_frames, {shape[0]})" if shape else "(n_samples,). Average the channels"
        raise ValueError(f"{name} has shape {rows.shape}, but the model takes {wanted}.")
    return rows
