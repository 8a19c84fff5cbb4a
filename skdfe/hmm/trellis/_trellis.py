"""Paths through graphs: their scores, and the weight that each node and arc has in them."""

import numpy as np
from numpy.typing import ArrayLike

from ..._numerics import is_cached, stretch_of
from ..kernels import (
    Jobs,
    Visits,
    Workspace,
    fused_pass,
    negligible_among,
    room_for_visits,
    scalar,
    sweep,
)
from ._graph import Graph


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
        self._lattice = scalar.forward(
            by_state, self._offsets, np.array(graph.columns), *self._arcs, viterbi, self._precision
        )
        may_end = graph.final | (lengths[:, None] < graph.min_frames)
        self.ends = np.where(may_end, self._lattice[self._offsets[1:] - 1], -np.inf)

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
    """The same for a graph with ``n_parts``, with one sequence in one part in each SIMD lane.

    It keeps no lattice, which would not fit in the processor's cache. ``trace`` runs the forward
    pass again, for those pairs of sequence and part that have a slope.
    """

    def __init__(
        self,
        graph: Graph,
        log_transitions: np.ndarray,
        log_emissions: np.ndarray,
        lengths: np.ndarray,
        viterbi: bool = False,
    ) -> None:
        self.graph, self.viterbi, self._n_parameters = graph, viterbi, log_transitions.size
        self._by_state, self._lengths = np.ascontiguousarray(log_emissions.T), lengths
        self._offsets = np.concatenate([[0], lengths.cumsum()])
        self._chains = graph.stack.chains(log_transitions, log_emissions.dtype)
        self._scores: np.ndarray | None = None

    def scores(self, first_nodes: ArrayLike = (0,)) -> np.ndarray:
        if self._scores is None:
            self._swept(np.ones((len(self._lengths), self.graph.n_parts)), 0.0, 0)
        return self._scores  # type: ignore[return-value]

    def trace(
        self, slopes: np.ndarray | float = 1.0, first_nodes: ArrayLike = (0,)
    ) -> tuple[Visits, np.ndarray]:
        weights = slopes + np.zeros((len(self._lengths), self.graph.n_parts))
        negligible = negligible_among(weights, self._by_state.dtype)
        return self._swept(
            weights, negligible, 1 if self.viterbi else self._chains.columns.shape[1]
        )

    def _swept(
        self, weights: np.ndarray, negligible: float, visits_per_frame: int
    ) -> tuple[Visits, np.ndarray]:
        """Run the pairs whose ``weights`` count. If that is all of them, keep their scores."""
        order = np.argsort(-self._lengths, kind="stable")
        ranks, parts = np.nonzero(np.abs(weights[order]) > negligible)
        items = order[ranks]
        jobs = Jobs(parts.copy(), self._offsets[items], self._lengths[items], weights[items, parts])
        scores, counts = np.empty(len(items)), np.zeros(self._chains.weights.shape)
        room = room_for_visits(visits_per_frame * jobs.lengths.sum())
        work = Workspace.of(self._chains, self._lengths.max() if visits_per_frame else 0)
        emissions = self._by_state.reshape(-1), self._by_state.shape[1]
        n = sweep(
            *emissions,
            self._chains,
            jobs,
            work,
            self.viterbi,
            negligible,
            scores,
            counts,
            room,
        )
        if len(scores) == weights.size:
            self._scores = np.empty(weights.shape)
            self._scores[items, parts] = scores
        visits = Visits(room.frames[:n], room.places[:n], room.weights[:n])
        return visits, self.graph.stack.by_parameter(counts, self._n_parameters)


def trellis_of(
    graph: Graph,
    log_transitions: np.ndarray,
    log_emissions: np.ndarray,
    lengths: np.ndarray,
    viterbi: bool = False,
) -> Trellis:
    """The faster kind that suits the graph and the lengths."""
    kind = LaneTrellis if graph.n_parts and graph.stack.suits_lanes(lengths.max()) else Trellis
    return kind(graph, log_transitions, log_emissions, lengths, viterbi)


def is_compiled() -> bool:
    """Whether the kernel that nearly all training needs is in the cache already."""
    return is_cached(fused_pass)
