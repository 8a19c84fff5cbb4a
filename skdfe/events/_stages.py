"""Running a pipeline's steps on a stream that arrives in chunks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base import LinearTransformer
from ..codebooks import BaseGaussianCodebook
from ..features import Deltas, FrameWise, GapFiller, Splice
from ..sequences import Sequences
from ..transformers import PosteriorCodebook


class Reach(NamedTuple):
    """A step turns each ``hop`` of rows into ``n_out``, from ``before`` and ``after`` rows more.

    ``compute(rows, first, stop)`` gives the output for ``rows[first:stop]``. The rows hold the
    whole reach of that stretch, except where the stream begins or ends.
    """

    compute: Callable[[np.ndarray, int, int], np.ndarray]
    before: int = 0
    after: int = 0
    hop: int = 1
    n_out: int = 1


class Stage:
    """One step of one stream. It keeps only the rows that later output depends on."""

    def __init__(self, reach: Reach) -> None:
        self._reach, self._done = reach, 0
        self._rows: np.ndarray | None = None

    def advance(self, rows: np.ndarray | None, last: bool) -> np.ndarray | None:
        """The output that these rows complete, if any; after the ``last`` rows, all the rest."""
        if rows is not None:
            self._rows = rows if self._rows is None else np.concatenate([self._rows, rows])
        if self._rows is None:
            return None
        compute, before, after, hop, n_out = self._reach
        waiting = len(self._rows) - self._done
        ready = waiting if last else (waiting - after) // hop * hop
        if ready * n_out < hop:
            return None
        output = compute(self._rows, self._done, self._done + ready)
        dropped = max(0, self._done + ready - before) // hop * hop
        self._rows, self._done = self._rows[dropped:].copy(), self._done + ready - dropped
        return output


def reach_of(step: Any) -> Reach:
    """How a fitted step runs live, or an error if its output depends on the whole stream."""
    if hasattr(step, "reach"):
        return step.reach()
    if isinstance(step, Deltas):
        context = step.order * step.width
    elif isinstance(step, Splice):
        context = step.context
    elif isinstance(step, LinearTransformer):
        context = step.context_
    elif isinstance(step, PosteriorCodebook):
        context = step.context
    elif isinstance(step, FrameWise | GapFiller | BaseGaussianCodebook):
        context = 0
    else:
        name = type(step).__name__
        remedy = (
            f"Use LiveFrontEnd({name}(...))" if hasattr(step, "sample_rate") else "Leave it out"
        )
        raise ValueError(f"{name} looks at a whole recording, so it cannot listen. {remedy}.")

    def compute(rows: np.ndarray, first: int, stop: int) -> np.ndarray:
        return step.transform_packed(Sequences(rows, [len(rows)])).frames[first:stop]

    return Reach(compute, context, context)


def whole(reach: Reach, rows: np.ndarray) -> np.ndarray:
    """A step's output for a complete stream."""
    return reach.compute(rows, 0, len(rows))


def forward_filled(rows: np.ndarray, previous: Any) -> np.ndarray:
    """The rows with each missing reading replaced by the one before, or else by ``previous``."""
    known = np.isfinite(rows)
    if known.all():
        return rows
    places = np.arange(len(rows)).reshape(-1, *[1] * (rows.ndim - 1))
    sources = np.maximum.accumulate(np.where(known, places, -1), axis=0)
    return np.where(sources < 0, previous, np.take_along_axis(rows, sources, 0)).astype(rows.dtype)
