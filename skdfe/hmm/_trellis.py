"""Graphs of HMM states, and paths through them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import is_cached, length_buckets, stretch_of
from .kernels import Visits, float32, scalar

_FEWEST_LANES = 4
_LONGEST_IN_LANES = 2000  # Frames. Paths far behind the best lose accuracy as they go on.


@dataclass(frozen=True)
class Graph:
    """The paths that a sequence may take: through one class's model, all of them, or a sentence.

    A node emits from state ``states[columns[node]]``. Its incoming arcs are
    ``first_arcs[node]:first_arcs[node + 1]``, from ``sources``. ``parameters`` and ``biases``
    have an entry for each arc and then for starting in each node: the log-probability is that
    of the transition table's entry ``parameters[i]``, plus ``biases[i]``. A sequence must end
    in a ``final`` node, unless it has fewer than ``min_frames[node]`` frames. In a graph that
    ``is_sentence`` no arc leads back, and only the best paths matter, so a beam may be used.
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


class Trellis:
    """The forward pass of a block of sequences through one graph.

    ``log_emissions`` is (n_frames, len(graph.states)). ``ends`` is the log-probability of
    each sequence ending in each node, over all paths or, with ``viterbi``, the best one.
    """

    def __init__(
        self,
        graph: Graph,
        log_transitions: np.ndarray,
        log_emissions: np.ndarray,
        lengths: np.ndarray,
        viterbi: bool = False,
    ) -> None:
        self._prepare(graph, log_transitions, lengths, viterbi)
        by_state = np.ascontiguousarray(log_emissions.T)
        self._precision = scalar.precision_of(by_state)
        may_end = graph.final | (lengths[:, None] < graph.min_frames)
        self.ends = np.where(may_end, self._forward(by_state), -np.inf)

    def _forward(self, by_state: np.ndarray) -> np.ndarray:
        """Fill the lattice, and return its nodes at each sequence's last frame."""
        graph = np.array(self.graph.columns), *self._arcs
        self._lattice = scalar.forward(
            by_state, self._offsets, *graph, self.viterbi, self._precision
        )
        return self._lattice[self._offsets[1:] - 1]

    def _backward(self, weights: np.ndarray, negligible: float) -> tuple:
        lattice = self._lattice.reshape(-1), self._bands(), self._offsets
        return scalar.backward(*lattice, weights, *self._arcs, self.viterbi, negligible)

    def _prepare(
        self, graph: Graph, log_transitions: np.ndarray, lengths: np.ndarray, viterbi: bool
    ) -> None:
        self.graph, self.viterbi, self._n_parameters = graph, viterbi, log_transitions.size
        self._offsets = np.zeros(len(lengths) + 1, dtype=np.int64)
        lengths.cumsum(out=self._offsets[1:])
        weights = log_transitions.take(graph.parameters) + graph.biases
        self._arcs = np.array(graph.first_arcs), np.array(graph.sources), weights

    def _bands(self) -> np.ndarray:
        n_frames, n_nodes = self._lattice.shape
        bands = np.zeros((n_frames, 3), dtype=np.int64)
        bands[:, 1], bands[:, 2] = n_nodes, np.arange(n_frames) * n_nodes
        return bands

    def scores(self, first_nodes: ArrayLike = (0,)) -> np.ndarray:
        """The score (n_sequences, n_parts) of each part of the graph, given where each begins."""
        combine = np.maximum if self.viterbi else np.logaddexp
        return combine.reduceat(self.ends, np.asarray(first_nodes), axis=1)

    def trace(
        self, slopes: np.ndarray | float = 1.0, first_nodes: ArrayLike = (0,)
    ) -> tuple[Visits, np.ndarray]:
        """Visits to nodes and counts of transitions, each part's weighted by its ``slopes``.

        They are also the gradient of ``sum(slopes * scores)`` by the log-probabilities.
        """
        first_nodes, n_nodes = np.asarray(first_nodes), self.ends.shape[1]
        part = stretch_of(np.arange(n_nodes), first_nodes)
        scores = self.scores(first_nodes)
        gaps = self.ends - np.where(np.isfinite(scores), scores, np.inf)[:, part]
        if self.viterbi:
            candidates = np.where(gaps == 0, np.arange(n_nodes), n_nodes)
            best = np.minimum.reduceat(candidates, first_nodes, axis=1)
            shares = best[:, part] == np.arange(n_nodes)
        else:
            shares = np.exp(gaps)
        weights = shares * (slopes if isinstance(slopes, float) else slopes[:, part])
        negligible = self._precision.negligible * min(1.0, np.abs(weights).max() or 1.0)
        *visits, counts = self._backward(np.ascontiguousarray(weights), negligible)
        return Visits(*visits), np.bincount(self.graph.parameters, counts, self._n_parameters)

    def in_columns(self, visits: Visits) -> Visits:
        """Visits to nodes, as visits to the columns of the emissions."""
        return visits._replace(places=self.graph.columns.view(np.int64)[visits.places])

    def best_path(self) -> np.ndarray:
        """Each frame's node on the Viterbi path, or -1 in a sequence that has no path."""
        visits, _ = self.trace()
        path = np.full(self._offsets[-1], -1)
        path[visits.frames] = visits.places
        return path


class LaneTrellis(Trellis):
    """The same for float32 emissions, with a sequence in each of the processor's lanes."""

    def _forward(self, by_state: np.ndarray) -> np.ndarray:
        self._buckets = length_buckets(np.diff(self._offsets))
        *links, weights = self._arcs
        self._arcs = (*links, np.maximum(weights, float32.IMPOSSIBLE).astype(np.float32))  # type: ignore[assignment]
        graph = np.array(self.graph.columns), *self._arcs
        self._lattice, ends = float32.forward(
            by_state, self._offsets, self._buckets, *graph, self.viterbi
        )
        return np.where(ends > float32.IMPOSSIBLE / 2, ends, -np.inf)

    def _backward(self, weights: np.ndarray, negligible: float) -> tuple:
        lattice = self._lattice, self._offsets, self._buckets
        return float32.backward(*lattice, weights, *self._arcs, self.viterbi, negligible)


def trellis_of(
    graph: Graph,
    log_transitions: np.ndarray,
    log_emissions: np.ndarray,
    lengths: np.ndarray,
    viterbi: bool = False,
) -> Trellis:
    """The faster kind. Lanes pay only if several are busy for as long as the longest sequence."""
    longest = lengths.max()
    busy = 1 < longest <= min(_LONGEST_IN_LANES, len(log_emissions) // _FEWEST_LANES)
    kind = LaneTrellis if busy and log_emissions.dtype == np.float32 else Trellis
    return kind(graph, log_transitions, log_emissions, lengths, viterbi)


def is_compiled() -> bool:
    """Whether the kernels that nearly all training needs are in the cache already."""
    return is_cached(scalar.backward) or is_cached(float32.backward)
