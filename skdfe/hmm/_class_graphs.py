"""The nodes and arcs of one HMM for each class. Training changes none of this."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from .._numerics import positions, starts_of
from .trellis import Graph


class ClassGraphs:
    """The structure that ``ClassModels`` describes. ``allowed`` marks each node's transitions."""

    def __init__(
        self, sizes: np.ndarray, min_frames: np.ndarray, background: int, allowed: np.ndarray
    ) -> None:
        self.sizes, self.min_frames, self.background = sizes, min_frames, background
        self.allowed = allowed

    @cached_property
    def first_nodes(self) -> np.ndarray:
        return starts_of(self.sizes)

    @cached_property
    def owners(self) -> np.ndarray:
        """Each node's class."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def is_own(self) -> np.ndarray:
        """Whether each node is its class's own, and not of the background."""
        places = positions(self.sizes)
        return (places >= self.background) & (places < self.sizes[self.owners] - self.background)

    @property
    def n_states(self) -> int:
        return int(self.is_own.sum()) + self.background

    @cached_property
    def node_states(self) -> np.ndarray:
        """The state that each node emits from. Those of the background come last."""
        states = np.cumsum(self.is_own) - 1
        states[~self.is_own] = np.tile(
            states[-1] + 1 + np.arange(self.background), 2 * len(self.sizes)
        )
        return states

    @cached_property
    def trainable(self) -> np.ndarray:
        """Which rows of ``transitions`` training may change, as a column.

        Those of the background stay alike in all classes, so that a pause favours none.
        """
        return np.append(self.is_own, np.full(len(self.sizes), not self.background))[:, None]

    @cached_property
    def by_class(self) -> list[Graph]:
        nodes = np.split(np.arange(len(self.owners)), self.first_nodes[1:])
        return [replace(self._graph_of(own), n_parts=1) for own in nodes]

    @cached_property
    def side_by_side(self) -> Graph:
        alike = len({graph.shape for graph in self.by_class}) == 1
        return replace(self._graph_of(np.arange(len(self.owners))), n_parts=alike * len(self.sizes))

    def _graph_of(self, nodes: np.ndarray) -> Graph:
        owners, width = self.owners[nodes], self.allowed.shape[1]
        places = nodes - self.first_nodes[owners]
        loops = places[:, None] == np.arange(width)
        sources, columns = np.nonzero(self.allowed[nodes] | loops)
        targets = sources - places[sources] + columns
        arcs = sources, targets, nodes[sources] * width + columns, np.zeros(len(sources))
        starts = (len(self.owners) + owners) * width + places, np.zeros(len(nodes))
        begun, min_frames = places >= self.background, self.min_frames[owners]
        final = (places >= self.sizes[owners] - self.background - 1) | (begun & (min_frames == 0))
        return Graph.build(self.node_states[nodes], arcs, starts, final, min_frames * begun)


def class_graphs(
    sizes: np.ndarray, min_frames: np.ndarray, background: int, transitions: np.ndarray
) -> ClassGraphs:
    """Models of one structure share their graphs: from pass to pass, and from fold to fold."""
    allowed = transitions[: -len(sizes)] > 0
    return _shared(tuple(sizes.tolist()), tuple(min_frames.tolist()), background, allowed.tobytes())


@lru_cache(maxsize=32)  # A recipe has about ten structures.
def _shared(sizes: tuple, min_frames: tuple, background: int, allowed: bytes) -> ClassGraphs:
    table = np.frombuffer(allowed, bool).reshape(sum(sizes), -1)
    return ClassGraphs(np.array(sizes), np.array(min_frames), background, table)
