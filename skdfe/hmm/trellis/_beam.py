"""Paths through one long sequence and a long graph, in time and memory linear in their length."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..kernels import DOUBLE, Beam, forward_in_beam, steps_to_end
from ._graph import Graph
from ._trellis import Trellis

# The first band: its width in log-probability, and its nodes, which are about 30 words. It holds
# the exact path of ordinary speech, and is doubled up to _N_WIDENINGS times where it does not.
_WIDTH = 400.0
_MOST_NODES = 400
_MOST_CELLS = 3e7  # A band widens only as far as this many cells in all.
_N_WIDENINGS = 4


class BeamTrellis(Trellis):
    """A trellis that keeps only a band of nodes at each frame. No arc of the graph may lead back.

    ``chunks()`` yields the sequence's log-emissions a stretch at a time. If no path reaches the
    end, the beam is doubled and the pass repeated. The last attempt is made to get there.
    """

    def __init__(
        self,
        graph: Graph,
        log_transitions: np.ndarray,
        chunks: Callable[[], Iterable[np.ndarray]],
        lengths: np.ndarray,
        viterbi: bool = False,
    ) -> None:
        self._prepare(graph, log_transitions, lengths, viterbi)
        self._precision, self._kept = DOUBLE, np.zeros((lengths[0], 3), dtype=np.int64)
        for beam in self._beams():
            # Only the part of the lattice that gets filled takes up memory.
            lattice, done = np.empty(lengths[0] * beam.most_nodes), 0
            scores, columns = np.full(len(graph.columns), -np.inf), np.array(graph.columns)
            search = *self._arcs, viterbi, beam, scores, self._kept, lattice
            for chunk in chunks():
                forward_in_beam(np.ascontiguousarray(chunk.T), done, columns, *search)
                done += len(chunk)
            self.ends = np.where(graph.final, scores, -np.inf)[None]
            if self.ends.max() > -np.inf:
                break
        self._lattice = lattice[: self._kept[-1, 1:].sum()]

    def _beams(self) -> Iterator[Beam]:
        first_arcs, sources, weights = self._arcs
        nodes = np.arange(len(first_arcs) - 1)
        reach = nodes + 1
        np.maximum.at(reach, sources, np.repeat(nodes + 1, np.diff(first_arcs).astype(np.int64)))
        n_starts = int(np.flatnonzero(weights[len(sources) :] > -np.inf)[-1]) + 1
        shape = (
            np.maximum.accumulate(reach),
            n_starts,
            steps_to_end(first_arcs, sources, self.graph.final),
        )
        affordable = max(_MOST_NODES, int(_MOST_CELLS / len(self._kept)))
        for attempt in range(_N_WIDENINGS + 1):
            most_nodes = min(_MOST_NODES * 2**attempt, affordable)
            yield Beam(_WIDTH * 2**attempt, most_nodes, attempt == _N_WIDENINGS, *shape)

    def _bands(self) -> np.ndarray:
        return self._kept
