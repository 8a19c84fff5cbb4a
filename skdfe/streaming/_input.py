"""The readings as they arrive: their forms, and those that are missing or wild."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..validation import RangeWatch
from ._stage import ReceptiveField, Stage

_HUGE = 1e60  # A garbled reading is clipped here, so that its square is finite.


@dataclass(frozen=True)
class InputStage(Stage):
    """Replaces a missing reading by the one before it, or at the start by ``initial``.

    That has the shape of a row, which is ``()`` for a waveform. Given the usual ``ranges`` and
    the ``rate`` of the rows, it warns of a channel that is dead, frozen or in other units.
    """

    initial: np.ndarray
    columns: Sequence[str] = ()
    ranges: np.ndarray | None = None
    rate: float = 0.0

    def resume(self, rows: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        if rows.shape[1:] != self.initial.shape:
            raise ValueError(
                f"A row has shape {rows.shape[1:]}, but fit had {self.initial.shape}. Use the same "
                "channels and the same earlier steps."
            )
        previous, watch = state or (self.initial, None)
        if self.ranges is not None:
            watch = watch or RangeWatch(self.ranges, self.rate, self.columns)
            watch.add(rows)
        rows = forward_filled(rows.astype(np.float64, copy=False), previous).clip(-_HUGE, _HUGE)
        return rows, (np.array(rows[-1]), watch)


@dataclass(frozen=True)
class GlitchStage(Stage):
    """Holds the last reading within the (2, n_channels) ``bounds``, for up to ``longest`` rows."""

    bounds: np.ndarray
    longest: int = 3

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(self.longest)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        places = np.arange(len(rows))[:, None]
        sources = _latest((rows >= self.bounds[0]) & (rows <= self.bounds[1]))
        sources = np.where(places - sources > self.longest, places, sources)
        return np.take_along_axis(rows, sources[self.longest :], 0)


def forward_filled(rows: np.ndarray, previous: Any) -> np.ndarray:
    """The rows with each missing reading replaced by the one before, or else by ``previous``."""
    known = np.isfinite(rows)
    if known.all():
        return rows
    sources = _latest(known)
    return np.where(sources < 0, previous, np.take_along_axis(rows, sources, 0)).astype(rows.dtype)


def _latest(chosen: np.ndarray) -> np.ndarray:
    """For each row and channel, the last chosen row up to there, or -1."""
    places = np.arange(len(chosen)).reshape(-1, *[1] * (chosen.ndim - 1))
    return np.maximum.accumulate(np.where(chosen, places, -1), axis=0)


def as_rows(
    chunk: Any, shape: tuple, columns: Sequence[str], name: str = "The chunk"
) -> np.ndarray:
    """An array of rows that each have ``shape``, which is ``()`` for a waveform."""
    if isinstance(chunk, bytes | bytearray | str):
        raise ValueError(f"{name} is not numbers. Decode it first, as np.frombuffer does for PCM.")
    chunk = _by_name(chunk, list(columns), name) if columns else chunk
    try:
        masked = isinstance(chunk, np.ma.MaskedArray)
        rows = chunk.astype(float).filled(np.nan) if masked else np.asarray(chunk)
        if rows.dtype == object and (pandas := sys.modules.get("pandas")):
            rows = np.where(pandas.isna(rows), np.nan, rows)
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


def _by_name(chunk: Any, columns: list[str], name: str) -> Any:
    """A table must have the columns of ``fit``. One row, as a Series, may have any order."""
    given = list(map(str, getattr(chunk, "columns", columns)))
    if hasattr(chunk, "iloc") and chunk.ndim == 1 and len(columns) > 1:
        given = list(map(str, chunk.index))
        if given != columns and sorted(given) == sorted(set(columns)):
            return chunk.iloc[list(map(given.index, columns))]
        if given == list(map(str, range(len(given)))):  # These are no names.
            return chunk
    if given != columns:
        raise ValueError(f"{name} has the columns {given}, but fit had {columns}. Select those.")
    return chunk
