"""Graphs of HMM states, which say what paths exist."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics import N_LANES
from ..kernels import Chains

# Frames. In float32, paths far behind the best lose accuracy as they go on. Up to this length
# they keep the accuracy that the manual states.
_LONGEST_IN_LANES = 2000
MOST_LANE_CELLS = 2**18  # Frames times arcs or Gaussians. It bounds a bucket's arrays to 32 MB.


@dataclass(frozen=True)
class Graph:
    """The paths that a sequence may take: through one class's model, all of them, or a sentence.

    A node emits from state ``states[columns[node]]``. Its incoming arcs are
    ``first_arcs[node]:first_arcs[node + 1]``, from ``sources``. ``parameters`` and ``biases``
    have an entry for each arc and then for starting in each node: the log-probability is that
    of the transition table's entry ``parameters[i]``, plus ``biases[i]``. A sequence must end
    in a ``final`` node, unless it has fewer than ``min_frames[node]`` frames. In a graph that
    ``is_sentence`` no arc leads back, and only the best paths matter, so a beam may be used.

    ``n_parts``, unless it is 0, says that the graph is that many models side by side, which have
    the same nodes and arcs, and which are always scored apart.
    """

    states: np.ndarray
    columns: np.ndarray
    first_arcs: np.ndarray
    sources: np.ndarray
    parameters: np.ndarray
    biases: np.ndarray
    final: np.ndarray
    min_frames: np.ndarray
    is_sentence: bool = False
    n_parts: int = 0

    @classmethod
    def build(
        cls,
        node_states: ArrayLike,
        arcs: tuple[ArrayLike, ...],
        starts: tuple[ArrayLike, ArrayLike],
        final: ArrayLike,
        min_frames: ArrayLike = 0,
    ) -> Self:
        """From arcs (sources, targets, parameters, biases) and starts (parameters, biases).

        Every node needs an incoming arc; its own loop will do.
        """
        states, columns = np.unique(node_states, return_inverse=True)
        sources, targets, parameters, biases = map(np.asarray, arcs)
        order = np.lexsort((sources, targets))
        return cls(
            states,
            columns.astype(np.uint64),
            np.searchsorted(targets[order], np.arange(len(columns) + 1)).astype(np.uint64),
            sources[order].astype(np.uint64),
            np.concatenate([parameters[order], starts[0]]).astype(np.int64),
            np.concatenate([biases[order], starts[1]]),
            np.asarray(final, dtype=bool),
            np.zeros(len(columns), dtype=np.int64) + np.asarray(min_frames),
        )

    @cached_property
    def stack(self) -> "Stack":
        """The parts of the graph, or else the whole of it as one."""
        n_parts, n_arcs = self.n_parts or 1, len(self.sources)

        def by_part(values: np.ndarray) -> np.ndarray:
            return np.hstack([part.reshape(n_parts, -1) for part in np.split(values, [n_arcs])])

        return Stack(
            self.first_arcs[: len(self.columns) // n_parts + 1].astype(np.int64),
            self.sources[: n_arcs // n_parts].astype(np.int64) * N_LANES,
            by_part(self.parameters),
            by_part(self.biases),
            self.columns.astype(np.int64).reshape(n_parts, -1),
            np.where(self.final, np.iinfo(np.int64).max, self.min_frames).reshape(n_parts, -1),
        )

    @cached_property
    def shape(self) -> tuple[bytes, bytes, int]:
        """What graphs must have in common to be stacked."""
        return self.first_arcs.tobytes(), self.sources.tobytes(), len(self.states)


class Stack(NamedTuple):
    """Graphs with the same nodes and arcs, as rows of arrays. A model makes them ``Chains``."""

    first_arcs: np.ndarray
    sources: np.ndarray
    parameters: np.ndarray
    biases: np.ndarray
    columns: np.ndarray
    end_limits: np.ndarray

    @classmethod
    def of(cls, graphs: Sequence[Graph]) -> Self:
        fields = zip(*(graph.stack[2:] for graph in graphs), strict=True)
        return cls(*graphs[0].stack[:2], *map(np.concatenate, fields))

    def chains(self, log_transitions: np.ndarray, dtype: np.dtype) -> Chains:
        weights = (log_transitions.take(self.parameters) + self.biases).astype(dtype, copy=False)
        return Chains(self.first_arcs, self.sources, weights, self.columns, self.end_limits)

    def by_parameter(self, counts: np.ndarray, n_parameters: int) -> np.ndarray:
        """Counts of arcs and starts, as counts of the entries of the transition table."""
        return np.bincount(self.parameters.ravel(), counts.ravel(), n_parameters)

    def suits_lanes(self, longest: int) -> bool:
        """Whether the kernels with a sequence in each lane can take sequences of this length."""
        return longest <= min(_LONGEST_IN_LANES, MOST_LANE_CELLS // len(self.sources))
