"""Sequences whose graphs have one shape, laid out once for all the fused E steps of a fit."""

from collections.abc import Sequence

import numpy as np

from ..._numerics import N_LANES, read_only
from ..kernels import (
    Densities,
    Jobs,
    Moments,
    Scores,
    Workspace,
    fused_pass,
    negligible_in,
    room_for_visits,
)
from ._graph import MOST_LANE_CELLS, Graph, Stack


class Batch:
    """Job i takes the frames from row ``jobs.firsts[i]`` through ``graphs[jobs.graphs[i]]``."""

    def __init__(self, graphs: Sequence[Graph], jobs: Jobs) -> None:
        order = np.argsort(-jobs.lengths, kind="stable")
        self.jobs, self.stack = Jobs(*(field[order] for field in jobs)), Stack.of(graphs)
        self.states = np.array([graph.states for graph in graphs], dtype=np.int64)
        self.node_states = np.take_along_axis(self.states, self.stack.columns, axis=1).ravel()
        self.longest = int(self.jobs.lengths[0])

    def suits(self, n_mix: int) -> bool:
        """Whether the fused kernel is the better way, with this many Gaussians in each state."""
        cells = self.longest * self.states.shape[1] * n_mix
        return cells <= MOST_LANE_CELLS and self.stack.suits_lanes(self.longest)

    def run(
        self,
        frames: np.ndarray,
        log_transitions: np.ndarray,
        densities: Densities,
        output: Moments | np.ndarray,
    ) -> tuple[float, np.ndarray]:
        """The log-likelihood and the counts of transitions.

        An ``output`` of moments is added to. An array gets each frame's node on the best path.
        """
        if isinstance(output, Moments):
            jobs, moments, path = self.jobs, output, np.empty(0, np.int64)
        else:
            jobs = self.jobs._replace(weights=np.ones(len(self.jobs.weights)))
            moments, path = Moments.zeros(densities.origin, 0), output
        chains, n_mix = self.stack.chains(log_transitions, frames.dtype), densities.n_mix
        components = (self.states[..., None] * n_mix + np.arange(n_mix)).reshape(
            len(self.states), -1
        )
        n_rows = int((jobs.lengths[:N_LANES] + -jobs.lengths[:N_LANES] % N_LANES).sum())
        memory = (
            np.empty(n_rows, np.int64),
            np.empty(N_LANES + 1, np.int64),
            Scores.empty(densities, self.states.shape[1], n_rows + N_LANES, keep=not len(path)),
            Workspace.of(chains, self.longest),
            room_for_visits(n_rows * (1 if len(path) else chains.columns.shape[1])),
        )
        negligible = negligible_in(frames.dtype) * min(1.0, float(jobs.weights.min()))
        scores, counts = np.empty(len(jobs.lengths)), np.zeros(chains.weights.shape)
        graphs = chains, components, self.node_states, chains.columns.ravel()
        results = scores, counts, moments, path
        fused_pass(read_only(frames), densities, *graphs, jobs, negligible, memory, *results)
        return jobs.weights @ scores, self.stack.by_parameter(counts, log_transitions.size)
