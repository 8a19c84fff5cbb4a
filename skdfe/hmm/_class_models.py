"""One HMM for each class, scored and trained together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._numerics import positions, row_blocks, sequence_blocks, starts_of, thread_map
from ..criteria import normalized
from ..sequences import Sequences
from ._baum_welch import Block, HMMSet, best_nodes, make_blocks
from ._emissions import Emissions
from ._trellis import Graph, Visits


@dataclass(frozen=True)
class ClassModels(HMMSet):
    """Class k has ``sizes[k]`` states, numbered after those of the classes before it.

    Row s of ``transitions`` leads from state s to each state of its class; one row for each
    class follows, with its start probabilities. A sequence of at least ``min_frames[k]`` frames
    must end in the class's last state. Where that is 0, any sequence may end anywhere.
    """

    sizes: np.ndarray
    min_frames: np.ndarray

    @classmethod
    def untrained(cls, sizes: np.ndarray, topology: str, emissions: Emissions) -> Self:
        """Models in which every transition that the topology allows is equally likely."""
        targets = np.arange(sizes.max())
        jumps = targets - positions(sizes)[:, None]
        exists = targets < sizes[:, None]
        allowed, starts = np.repeat(exists, sizes, axis=0), exists
        min_frames = np.zeros_like(sizes)
        if topology != "ergodic":
            longest = 2 if topology == "skip" else 1
            allowed = allowed & (jumps >= 0) & (jumps <= longest)
            starts = exists & (targets == 0)
            min_frames = 1 + -(-(sizes - 1) // longest)
        return cls(normalized(np.vstack([allowed, starts]) * 1.0), emissions, sizes, min_frames)

    @cached_property
    def first_states(self) -> np.ndarray:
        return starts_of(self.sizes)

    @cached_property
    def owners(self) -> np.ndarray:
        """Each state's class."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def graph(self) -> Graph:
        """All the classes side by side: a node for each state."""
        return self._graph_of(np.arange(len(self.owners)))

    def _graph_of(self, states: np.ndarray) -> Graph:
        owners, width = self.owners[states], self.transitions.shape[1]
        places = states - self.first_states[owners]
        loops = places[:, None] == np.arange(width)
        sources, columns = np.nonzero((self.transitions[states] > 0) | loops)
        targets = sources - places[sources] + columns
        arcs = sources, targets, states[sources] * width + columns, np.zeros(len(sources))
        starts = (len(self.owners) + owners) * width + places, np.zeros(len(states))
        min_frames = self.min_frames[owners]
        final = (places == self.sizes[owners] - 1) | (min_frames == 0)
        return Graph.build(states, arcs, starts, final, min_frames)

    def own_blocks(self, X: Sequences, labels: np.ndarray, growth: int = 1) -> list[Block]:
        """Blocks that take each sequence through the model of its own class."""
        spans = zip(self.first_states, self.sizes, strict=True)
        graphs = [self._graph_of(first + np.arange(size)) for first, size in spans]
        return make_blocks(X, graphs, labels, self.emissions, growth)

    def started_from(
        self, X: Sequences, blocks: list[Block], path: np.ndarray, n_jobs: int | None
    ) -> Self:
        """Estimate from a guess at each frame's state within its class."""
        counts = (self.transitions > 0) * 1.0
        statistics = np.zeros(self.emissions.statistics_shape)

        def collect(block: Block) -> np.ndarray:
            evaluation = self.emissions.evaluate(X.frames, block.rows, block.graph.states)
            visits = Visits(np.arange(len(block.rows)), path[block.rows], np.ones(len(block.rows)))
            return self.emissions.statistics(evaluation, visits)

        with thread_map(n_jobs) as run:
            for block, part in zip(blocks, run(collect, blocks), strict=True):
                states, places = block.graph.states, path[block.rows]
                statistics[states] += part
                steps = places[:-1] * counts.shape[1] + places[1:]
                steps = np.delete(steps, starts_of(block.lengths)[1:] - 1)
                taken = np.bincount(steps, minlength=counts[states].size)
                counts[states] += taken.reshape(len(states), -1)
        transitions = normalized(counts * (self.transitions > 0))
        return replace(self, transitions=transitions, emissions=self.emissions.updated(statistics))

    def log_likelihood(self, X: Sequences, n_jobs: int | None = None) -> np.ndarray:
        """(n_sequences, n_classes), summed over all paths."""
        graph = self.graph

        @np.errstate(over="ignore", invalid="ignore")
        def score(items: np.ndarray) -> np.ndarray:
            return self.trellis(X.frames, Block.of(X, graph, items)).scores(self.first_states)

        width = self.emissions.width(len(graph.states))
        with thread_map(n_jobs) as run:
            return np.vstack(list(run(score, sequence_blocks(np.arange(len(X)), X.lengths, width))))

    def best_path(self, X: Sequences, labels: np.ndarray, n_jobs: int | None = None) -> np.ndarray:
        """Each frame's state within the model of its sequence's class."""
        return best_nodes(self, X, self.own_blocks(X, labels), n_jobs)

    def best_states(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The same path, with the states numbered across all classes."""
        return self.best_path(X, labels, n_jobs) + np.repeat(self.first_states[labels], X.lengths)

    def best_components(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """Each frame's likeliest Gaussian on that path, numbered ``state * n_mix + m``."""
        mixtures: Any = self.emissions
        states = self.best_states(X, labels, n_jobs)
        components = states * mixtures.n_mix
        for block in row_blocks(len(states), mixtures.coefficients[0].size):
            design = mixtures.design(X.frames, np.arange(block.start, block.stop))
            scores = np.einsum("tmp,tp->tm", mixtures.coefficients[states[block]], design)
            components[block] += scores.argmax(axis=1)
        return components

    def chain_of(self, label: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A class's states, start probabilities and transition matrix."""
        size = self.sizes[label]
        states = self.first_states[label] + np.arange(size)
        start = self.transitions[len(self.owners) + label, :size]
        return states, start.copy(), self.transitions[states, :size]


def equal_segments(lengths: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each frame's state when sequence i is cut into ``sizes[i]`` equal parts."""
    parts = np.minimum(sizes, lengths)
    return positions(lengths) * np.repeat(parts, lengths) // np.repeat(lengths, lengths)
