"""From a list of stages to the runtime's pipeline, and to the memory that it runs in."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..streaming import InputStage, LayerStage, LoopDecoder, MelStage, ReceptiveField, tables_of
from ._routines import Routine, routine_of
from ._syntax import HUGE, Code, Struct

_LOUDEST = 1e12  # A garbled sample is clipped here, so that the powers of its frame are finite.
_SIZES = {"skdfe_cursor": 12, "skdfe_path": 16, "float": 4, "int32_t": 4, "bool": 1}
_PROGRESS_BYTES = 80


class _Link(NamedTuple):
    """A stage in its place. It holds ``capacity`` rows of ``width`` values."""

    routine: Routine
    window: ReceptiveField
    width: int
    capacity: int
    slides: bool
    is_block: bool


class Plan:
    """``pipeline`` is the runtime's record, and ``arrays`` has the state's types and lengths."""

    def __init__(self, stages: Sequence[Any]) -> None:
        self.stages, self.decoder = stages, stages[-1]
        self.is_detector = isinstance(self.decoder, LoopDecoder)
        self.is_audio, self.n_channels = not stages[0].initial.ndim, stages[0].initial.size
        links = _linked(stages)
        self.files = sorted({"stream", "math"}.union(*(link.routine.files for link in links)))
        self.rows_per_frame, most_ahead = _timing([link.window for link in links])
        places, n_values = _placed(links)
        self._scores = places[-1]["rows"], links[-1]
        n_heard = n_paths = 1
        if self.is_detector:
            n_heard = most_ahead // self.rows_per_frame + 3
            loop: Any = links[-1].routine.tables
            offset = self.decoder.offset * self.decoder.rate * self.rows_per_frame
            loop.fields["offset"] = round(offset)
            n_paths = loop.fields["n_nodes"] + loop.fields["n_endings"]
        self.arrays = {
            "cursors": ("skdfe_cursor", len(links)),
            "paths": ("skdfe_path", n_paths),
            "latest": ("float", self.n_channels),
            "values": ("float", n_values),
            "integers": ("int32_t", max(1, *(link.routine.integers for link in links))),
            "heard": ("bool", n_heard),
        }
        records = list(map(_record, links, places))
        records[-1].fields["apply"] = None
        fields: dict[str, Any] = {"initial": tables_of(stages[0])["initial"]}
        fields |= {"limit": _LOUDEST if self.is_audio else HUGE}
        fields |= {"stages": records, "n_stages": len(records), "n_heard": n_heard}
        fields |= {"rows_per_frame": self.rows_per_frame}
        fields |= {"decode": Code(links[-1].routine.function)}
        fields |= {"report": Code("skdfe_loop_report") if self.is_detector else None}
        fields |= {"excess": Code("skdfe_ranges_excess") if "ranges" in self.files else None}
        self.pipeline = Struct("skdfe_pipeline", fields)

    @property
    def state_bytes(self) -> int:
        total = _PROGRESS_BYTES + sum(_SIZES[kind] * n for kind, n in self.arrays.values())
        return total + -total % 8

    def scores_at(self, frame: int) -> int:
        """Where the decoder's input for that frame lies among the state's values."""
        first, link = self._scores
        return first + frame % link.capacity * link.width


def _linked(stages: Sequence[Any]) -> list[_Link]:
    """The runtime fills in missing readings as it takes them, so no later ones are missing."""
    links: list[_Link] = []
    shape, n_arriving = stages[0].initial.shape, 1
    for stage in (stage for stage in stages if type(stage) is not InputStage):
        routine, field = routine_of(stage, shape), stage.receptive_field()
        window = routine.window or field
        # Rows that arrive together must lie together, so they divide the ring evenly.
        capacity = window.before + window.hop + window.after + n_arriving - 1
        capacity += -capacity % n_arriving
        is_block = type(stage) is LayerStage and stage.layer.taps is not None and field.before > 0
        kind = type(stage) is MelStage, is_block and n_arriving == 1
        links.append(_Link(routine, window, math.prod(shape), capacity, *kind))
        if stage is not stages[-1]:
            rows = np.zeros((field.before + field.hop + field.after, *shape))
            shape, n_arriving = stage.resume(rows, None)[0].shape[1:], window.n_out
    return links


def _timing(windows: list[ReceptiveField]) -> tuple[int, int]:
    """The rows in a frame, and the most that must follow one before it reaches the decoder."""
    cycle = math.prod(window.n_out for window in windows)
    rows_per_frame, remainder = divmod(math.prod(window.hop for window in windows), cycle)
    if remainder:
        raise ValueError("A frame must be a whole number of rows. Change the front end's hop.")
    needed = frames = np.arange(1, cycle + 1)
    for window in reversed(windows):
        needed = -(-needed // window.n_out) * window.hop + window.after
    return rows_per_frame, int((needed - frames * rows_per_frame).max())


def _placed(links: list[_Link]) -> tuple[list[dict[str, int]], int]:
    """Where each stage has its rows, memory and work among the values, and their number.

    The values begin with a part that all stages share. It holds their work, and any single row
    that is used as soon as it is made: at its bottom and at its top by turns.
    """
    passing = [link.width * (link.capacity == 1) for link in links[:-1]] + [0, 0]
    works = [link.routine.work for link in links]
    if links[0].slides and links[0].window.n_out == 1 and links[0].capacity > 1:
        # The spectrum runs on into the stage's own rows, over samples that it has used up.
        works[0] = max(0, works[0] - links[0].window.hop)
    end = shared = max(passing[i] + work + passing[i + 1] for i, work in enumerate(works))
    places: list[dict[str, int]] = []
    for ring in _rings(links):
        first, origin = ring[0], 0
        capacity = 1 + sum(link.capacity - 1 for link in ring)
        if passing[len(places)]:
            rows = 0 if len(places) % 2 else shared - first.width
        else:
            rows, end = end, end + capacity * first.width
        for i, link in enumerate(ring, len(places)):
            work = shared - passing[i + i % 2] - works[i]
            slots = {"capacity": capacity, "origin": link.window.before if link.slides else origin}
            places.append({"rows": rows, "memory": end, "work": work} | slots)
            end, origin = end + link.routine.memory, (origin - link.window.before) % capacity
    return places, end


def _rings(links: list[_Link]) -> list[list[_Link]]:
    """Successive residual blocks share one ring: each writes over the oldest row that it read."""
    rings = [links[:1]]
    for earlier, link in pairwise(links):
        if earlier.is_block and link.is_block:
            rings[-1].append(link)
        else:
            rings.append([link])
    return rings


def _record(link: _Link, places: dict[str, int]) -> Struct:
    fields = {"apply": Code(link.routine.function), "tables": link.routine.tables}
    window = dict(zip(ReceptiveField._fields, link.window, strict=True))
    sizes = {"width": link.width, "slides": link.slides}
    return Struct("skdfe_stage", fields | window | sizes | places)
