"""What a stage is, and how a list of them runs on a stream that arrives in chunks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class ReceptiveField(NamedTuple):
    """A stage turns each ``hop`` of rows into ``n_out``, given ``before`` and ``after`` rows more.

    Beyond the ends of a stream its first and last rows repeat, unless it is ``zero_padded``.
    """

    before: int = 0
    after: int = 0
    hop: int = 1
    n_out: int = 1
    zero_padded: bool = False


class Stage:
    """One operation on a stream, held as a record of arrays that never change.

    A subclass overrides ``apply``, and also ``receptive_field`` if it looks beyond one row. One
    that carries something from row to row, such as a running peak, overrides ``resume`` instead.
    """

    def receptive_field(self) -> ReceptiveField:
        """The rows that each output depends on. By default it is only the row itself."""
        return ReceptiveField()

    def apply(self, rows: np.ndarray) -> np.ndarray:
        """The output for some whole hops. ``rows`` holds them and their receptive field."""
        raise NotImplementedError

    def resume(self, rows: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        """The same output, and the state for the next call. The first call gets None."""
        return self.apply(rows), None

    def start(self) -> Any:
        """The object whose ``advance`` runs this stage on one stream."""
        return _Buffer(self)


@dataclass(frozen=True)
class FunctionStage(Stage):
    """Python code that no arrays describe, such as an encoder. ``name`` is its step's class."""

    name: str
    function: Callable[[np.ndarray], np.ndarray]
    window: ReceptiveField

    def receptive_field(self) -> ReceptiveField:
        return self.window

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return self.function(rows)


class Chain:
    """Runs stages, one after another, on one stream. The chunks make no difference."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._running = [stage.start() for stage in stages]

    def advance(self, rows: np.ndarray | None, last: bool = False) -> Any:
        """What the final stage gives for these rows, or None if they complete no output.

        With ``last`` the stream ends, and all the remaining output is given.
        """
        rows = rows if rows is not None and len(rows) else None
        for running in self._running:
            if rows is not None or last:
                rows = running.advance(rows, last)
        return rows


class _Buffer:
    """One stage of one stream. It keeps only the rows that later output depends on."""

    def __init__(self, stage: Stage) -> None:
        self._stage, self._field, self._state = stage, stage.receptive_field(), None
        self._rows: np.ndarray | None = None

    def advance(self, rows: np.ndarray | None, last: bool) -> np.ndarray | None:
        before, after, hop, n_out, _ = self._field
        if rows is not None:
            earlier = self._padding(rows[:1], before) if self._rows is None else self._rows
            self._rows = np.concatenate([earlier, rows]) if before or len(earlier) else rows
        if self._rows is None:
            return None
        rows, waiting = self._rows, len(self._rows) - before
        ready = waiting if last else max(0, waiting - after) // hop * hop
        self._rows = rows[ready:].copy()
        if ready * n_out < hop:
            return None
        whole_hops = ready + -ready % hop
        if missing := max(0, whole_hops + after - waiting):
            rows = np.concatenate([rows, self._padding(rows[-1:], missing)])
        output, self._state = self._stage.resume(rows[: before + whole_hops + after], self._state)
        return output[: ready * n_out // hop]

    def _padding(self, edge: np.ndarray, count: int) -> np.ndarray:
        return (np.zeros_like(edge) if self._field.zero_padded else edge).repeat(count, axis=0)
