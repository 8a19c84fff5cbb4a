"""One HMM for each class, scored and trained together."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, Self

import numpy as np

from .._numerics import positions, row_blocks, sequence_blocks, thread_map
from ..criteria import normalized
from ..sequences import Sequences
from ._baum_welch import Block, HMMSet, best_nodes, make_blocks
from ._class_graphs import ClassGraphs, class_graphs
from ._fits import FrameFits, shortfalls, state_fits
from .emissions import DiagonalGaussians, Emissions
from .kernels import Visits

# The background's transitions are never trained. At 100 frames a second, it keeps to one of its
# states for about a tenth of a second, and a pause before the word lasts about a second.
_STAY_IN_BACKGROUND, _LEAVE_BACKGROUND = 0.9, 0.01


@dataclass(frozen=True)
class ClassModels(HMMSet):
    """Class k has ``sizes[k]`` nodes, numbered after those of the classes before it.

    A class's first and last ``background`` nodes emit from states that all classes share, and
    may be passed over. Each of its other nodes has a state of its own.

    Row s of ``transitions`` leads from node s to each node of its class; one row for each
    class follows, with its start probabilities. A sequence of at least ``min_frames[k]`` frames
    must reach the class's last own state. Where that is 0, any of its own states will do.
    """

    sizes: np.ndarray
    min_frames: np.ndarray
    background: int = 0

    @classmethod
    def untrained(
        cls, sizes: np.ndarray, topology: str, emissions: Emissions, background: int = 0
    ) -> Self:
        """Models of ``sizes`` own states, whose allowed transitions are equally likely."""
        longest = 2 if topology == "skip" else 1
        min_frames = (1 + -(-(sizes - 1) // longest)) * (topology != "ergodic")
        by_size = {
            size: _untrained_chain(size, topology, background) for size in set(sizes.tolist())
        }
        width = sizes.max() + 2 * background
        padded = {
            n: np.pad(rows, ((0, 0), (0, width - rows.shape[1]))) for n, rows in by_size.items()
        }
        chains = [padded[size] for size in sizes.tolist()]
        transitions = np.vstack([chain[:-1] for chain in chains] + [chain[-1] for chain in chains])
        return cls(transitions, emissions, sizes + 2 * background, min_frames, background)

    @cached_property
    def _graphs(self) -> ClassGraphs:
        return class_graphs(self.sizes, self.min_frames, self.background, self.transitions)

    first_nodes = property(attrgetter("_graphs.first_nodes"))
    owners = property(attrgetter("_graphs.owners"))
    is_own = property(attrgetter("_graphs.is_own"))
    n_states = property(attrgetter("_graphs.n_states"))
    node_states = property(attrgetter("_graphs.node_states"))
    trainable = property(attrgetter("_graphs.trainable"))
    graph = property(attrgetter("_graphs.side_by_side"))

    def own_blocks(self, X: Sequences, labels: np.ndarray, growth: int = 1) -> list[Block]:
        """Blocks that take each sequence through the model of its own class."""
        return make_blocks(X, self._graphs.by_class, labels, self.emissions, growth)

    def updated(self, counts: np.ndarray, statistics: np.ndarray) -> Self:
        return super().updated(counts * self.trainable, statistics)

    def started_from(
        self, X: Sequences, labels: np.ndarray, path: np.ndarray, n_jobs: int | None
    ) -> Self:
        """Estimate from a guess at each frame's node within its class."""
        nodes, weights = self._nodes(path, X, labels), np.repeat(X.sequence_weights(), X.lengths)
        if isinstance(self.emissions, DiagonalGaussians) and self.emissions.n_mix == 1:
            statistics = self.emissions.statistics_along(X.frames, self.node_states[nodes], weights)
        else:
            statistics = self._statistics_along(X, labels, path, n_jobs)
        steps, weights = nodes[:-1] * self.transitions.shape[1] + path[1:], weights[:-1]
        weights[X.offsets[1:-1] - 1] = 0.0
        taken = np.bincount(steps, weights, self.transitions.size).reshape(self.transitions.shape)
        estimates = normalized((1.0 + taken) * (self.transitions > 0))
        transitions = np.where(self.trainable, estimates, self.transitions)
        return replace(self, transitions=transitions, emissions=self.emissions.updated(statistics))

    def _statistics_along(
        self, X: Sequences, labels: np.ndarray, path: np.ndarray, n_jobs: int | None
    ) -> np.ndarray:
        blocks = self.own_blocks(X, labels)
        statistics = np.zeros(self.emissions.statistics_shape)

        def collect(block: Block) -> np.ndarray:
            evaluation = self.emissions.evaluate(X.frames, block.rows, block.graph.states)
            columns = block.graph.columns.view(np.int64)[path[block.rows]]
            visits = Visits(
                np.arange(len(columns)), columns, np.repeat(block.weights, block.lengths)
            )
            return self.emissions.statistics(evaluation, visits)

        with thread_map(n_jobs) as run:
            for block, part in zip(blocks, run(collect, blocks), strict=True):
                statistics[block.graph.states] += part
        return statistics

    def _nodes(self, path: np.ndarray, X: Sequences, labels: np.ndarray) -> np.ndarray:
        return path + np.repeat(self.first_nodes[labels], X.lengths)

    def log_likelihood(self, X: Sequences, n_jobs: int | None = None) -> np.ndarray:
        """(n_sequences, n_classes), summed over all paths."""
        graph = self.graph

        @np.errstate(over="ignore", invalid="ignore")
        def score(items: np.ndarray) -> np.ndarray:
            return self.trellis(X.frames, Block.of(X, graph, items)).scores(self.first_nodes)

        width = max(X.n_features, len(self.owners))
        order, scores = np.argsort(X.lengths, kind="stable"), np.empty((len(X), len(self.sizes)))
        with thread_map(n_jobs) as run:
            scores[order] = np.vstack(
                list(run(score, sequence_blocks(order, X.lengths[order], width)))
            )
        return scores

    def best_path(self, X: Sequences, labels: np.ndarray, n_jobs: int | None = None) -> np.ndarray:
        """Each frame's node within the model of its sequence's class."""
        return best_nodes(self, X, self.own_blocks(X, labels), n_jobs)

    def best_states(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """The states that the same path emits from, numbered across all classes."""
        return self.node_states[self._nodes(self.best_path(X, labels, n_jobs), X, labels)]

    def path_scores(self, X: Sequences, labels: np.ndarray, path: np.ndarray) -> np.ndarray:
        """What ``Alignment.scores`` averages."""
        return shortfalls(self.emissions, X.frames, self.node_states[self._nodes(path, X, labels)])

    def durations(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> np.ndarray:
        """How many frames of each sequence that path spends outside the background."""
        if not self.background:
            return X.lengths
        own = self.best_states(X, labels, n_jobs) < self.n_states - self.background
        return np.maximum(np.add.reduceat(own, X.offsets[:-1], dtype=np.int64), 1)

    def frame_fits(self, X: Sequences, labels: np.ndarray, n_jobs: int | None) -> FrameFits:
        """How well each frame fits its state on the best path through its sequence's class."""
        path, n_own = self.best_states(X, labels, n_jobs), self.n_states - self.background
        scores = state_fits(self.emissions, X.frames, path, n_own)
        visits = np.repeat(np.arange(len(X)), X.lengths) * self.n_states + path
        _, visit_of, durations = np.unique(visits, return_inverse=True, return_counts=True)
        return FrameFits._make([*scores, (path < n_own) / durations[visit_of]])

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
        """The states of a class's nodes, their start probabilities and their transition matrix."""
        size = self.sizes[label]
        nodes = self.first_nodes[label] + np.arange(size)
        start = self.transitions[len(self.owners) + label, :size]
        return self.node_states[nodes], start.copy(), self.transitions[nodes, :size]


def _untrained_chain(size: int, topology: str, background: int) -> np.ndarray:
    """One class's transition matrix, and below it the start probabilities."""
    places = np.arange(size)
    jumps, anywhere = places - places[:, None], topology == "ergodic"
    allowed = anywhere | ((jumps >= 0) & (jumps <= (2 if topology == "skip" else 1)))
    entries = normalized(1.0 * (anywhere | (places == 0)))
    if not background:
        return np.vstack([normalized(1.0 * allowed), entries])
    even, none = np.full(background, 1 / background), np.zeros((background, background))
    within = _STAY_IN_BACKGROUND * np.eye(background) + (1 - _STAY_IN_BACKGROUND) * even
    leaving = np.tile(_LEAVE_BACKGROUND * entries, (background, 1))
    exits = np.outer(anywhere | (places == size - 1), even)
    rows = [
        [(1 - _LEAVE_BACKGROUND) * within, leaving, none],
        [np.zeros((size, background)), allowed, exits],
        [none, np.zeros((background, size)), within],
        [even[None], entries[None], none[:1]],
    ]
    return normalized(np.block(rows))


def state_owners(sizes: np.ndarray, background: int) -> np.ndarray:
    """Each state's class, or -1 for those of the background."""
    return np.append(np.repeat(np.arange(len(sizes)), sizes), np.full(background, -1))


def equal_segments(lengths: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each frame's state when sequence i is cut into ``sizes[i]`` equal parts."""
    parts = np.minimum(sizes, lengths)
    return positions(lengths) * np.repeat(parts, lengths) // np.repeat(lengths, lengths)
