"""Forward and backward passes of 16 sequences at once, in the precision of the log-emissions.

A job is one sequence in one graph, and a bucket is the 16 jobs that fill the lanes. Their graphs
have the same nodes and arcs, but their own states and probabilities, as the models of different
classes do. So the lanes are full even if a class has few sequences, or there is only one sequence.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from ..._numerics import (
    N_LANES,
    TILE,
    as_written,
    exp,
    filled_like,
    if_above,
    lane_array,
    lanes_above,
    larger,
    load,
    log,
    lowest_bit,
    store,
    subroutine,
    transpose,
    widened,
)
from ._visits import Visits

_NEVER = -np.inf


class Chains(NamedTuple):
    """Graphs of one shape, in which the arcs ``first_arcs[n]:first_arcs[n + 1]`` lead to node n.

    ``sources`` has the node that each arc comes from, times ``N_LANES``.
    The other arrays have a row for each graph. ``weights`` are the log-probabilities of the arcs
    and then of starting in each node, and ``columns`` say where the nodes' log-emissions are. A
    sequence may end in a node if it has fewer frames than ``end_limits``.
    """

    first_arcs: np.ndarray
    sources: np.ndarray
    weights: np.ndarray
    columns: np.ndarray
    end_limits: np.ndarray


class Jobs(NamedTuple):
    """Each job's graph, first frame, number of frames and weight, from the longest job down."""

    graphs: np.ndarray
    firsts: np.ndarray
    lengths: np.ndarray
    weights: np.ndarray


class Workspace(NamedTuple):
    """The memory for one bucket. ``values`` has these parts, of rows of lanes, in this order:

    - The log-probabilities of the arcs and starts, and later the weight that crossed each.
    - For each node, its log-probability at each job's last frame, and later its share of the job.
    - For each node at even steps, and then at odd ones: the log-probability of the paths that lead
      there, and later their weight.
    - The log-emissions of ``TILE`` steps.
    - For each node at even steps, and then at odd ones: a factor on that probability.

    ``choices`` has a row for each step and each arc but a node's first: the arc's share of all
    that the node received through it and the arcs before it. It is empty if nothing is traced.
    """

    values: np.ndarray
    choices: np.ndarray
    starts: np.ndarray
    removed: np.ndarray

    @classmethod
    def of(cls, chains: Chains, n_steps: int) -> Self:
        """Room to trace sequences of up to ``n_steps`` frames back."""
        n_nodes, dtype = chains.columns.shape[1], chains.weights.dtype
        values = lane_array(chains.weights.shape[1] + (5 + TILE) * n_nodes, dtype)
        choices = lane_array(n_steps * (len(chains.sources) - n_nodes), dtype)
        return cls(values, choices, np.empty((n_nodes + 1, N_LANES), np.int64), np.empty(N_LANES))


@subroutine
def _merged(top: Any, total: Any, value: Any, factor: Any, viterbi: bool) -> tuple[Any, Any, Any]:
    """Add ``exp(value) * factor`` to ``exp(top) * total``, and also return its share of the sum.

    Viterbi keeps only the larger, or the earlier of two that are equal.
    """
    if viterbi:
        return larger(value, top), total, if_above(value, top, 1, 0)
    ratio = exp(if_above(value, top, top - value, value - top))
    added = if_above(value, top, factor, factor * ratio)
    total = if_above(value, top, total * ratio, total) + added
    return larger(value, top), total, added / total


@subroutine
def forward(
    log_emissions: np.ndarray,
    stride: int,
    chains: Chains,
    bucket: Jobs,
    work: Workspace,
    viterbi: bool,
    scores: np.ndarray,
) -> None:
    """Fill ``scores`` with each job's log-probability, over all paths or the best one.

    ``log_emissions`` is flat, with frame t of a column at ``column * stride + t``. At each step the
    best node's log-probability is taken off all nodes, which keeps float32 accurate. Taking
    a logarithm is slow, so with two arcs a node's factor may grow for ``TILE`` steps before that.
    """
    as_written()
    first_arcs, sources, weights, columns, end_limits = chains
    values, choices, starts, removed = work
    graphs, firsts, lengths, _ = bucket
    n_nodes, n_arcs, last = columns.shape[1], len(sources), len(graphs) - 1
    ends, size = n_arcs + n_nodes, n_nodes * N_LANES
    even, tile = (ends + n_nodes) * N_LANES, (ends + 3 * n_nodes) * N_LANES
    for lane in range(N_LANES):
        job = min(lane, last)
        starts[n_nodes, lane] = graphs[job] * ends
        for node in range(n_nodes):
            starts[node, lane] = columns[graphs[job], node] * stride + firsts[job]
    for row in range(0, ends, TILE):
        transpose(weights, starts[n_nodes], row, values, row * N_LANES, N_LANES)
    for row in range(ends, ends + n_nodes):
        store(values, row * N_LANES, filled_like(values, _NEVER))
    one, peak, taken = filled_like(values, 1), filled_like(values, 0), filled_like(removed, 0)
    ending, slot, traced, to_factor = last, 0, len(choices) > 0, (2 + TILE) * size
    for t in range(lengths[0]):
        if t % TILE == 0:
            for node in range(n_nodes):
                transpose(log_emissions, starts[node], t, values, tile + node * N_LANES, size)
        now, before, emitted = (
            even + t % 2 * size,
            even + (1 - t % 2) * size,
            tile + t % TILE * size,
        )
        best, arc = filled_like(values, _NEVER), 0
        for node in range(n_nodes):
            top, total, first = load(values, (n_arcs + node) * N_LANES), one, arc
            if t > 0:
                source = before + sources[np.uint64(arc)]
                top = load(values, source) + load(values, arc * N_LANES)
                total, arc = load(values, source + to_factor), arc + 1
                while arc < first_arcs[np.uint64(node + 1)]:
                    source = before + sources[np.uint64(arc)]
                    value = load(values, source) + load(values, arc * N_LANES)
                    factor = load(values, source + to_factor)
                    top, total, choice = _merged(top, total, value, factor, viterbi)
                    if traced:
                        store(choices, slot, choice)
                    arc, slot = arc + 1, slot + N_LANES
                if not viterbi and (t % TILE == 0 or arc - first > 2):
                    top, total = top + log(total), one
            store(values, now + node * N_LANES + to_factor, total)
            top = larger(top - peak + load(values, emitted + node * N_LANES), _NEVER)
            store(values, now + node * N_LANES, top)
            best = larger(best, top)
        while ending >= 0 and lengths[ending] == t + 1:
            store(removed, 0, taken)
            scores[ending] = removed[ending]
            for node in range(n_nodes):
                if t + 1 < end_limits[graphs[ending], node]:
                    row = now // N_LANES + node
                    logged = math.log(values[row + to_factor // N_LANES, ending])
                    values[ends + node, ending] = values[row, ending] + logged
            ending -= 1
        peak = if_above(best, _NEVER, best, 0)
        taken += widened(peak)
    top, total, rest = filled_like(values, _NEVER), one, one
    for cell in range(ends * N_LANES, even, N_LANES):
        top, total, choice = _merged(top, total, load(values, cell), one, viterbi)
        store(values, cell, choice)
    for cell in range(even - N_LANES, (ends - 1) * N_LANES, -N_LANES):
        share = rest * load(values, cell)
        store(values, cell, share)
        rest -= share
    store(removed, 0, widened(top) + widened(log(total)))
    for job in range(last + 1):
        scores[job] += removed[job]


@subroutine
def backward(
    chains: Chains,
    bucket: Jobs,
    work: Workspace,
    negligible: float,
    counts: np.ndarray,
    visits: Visits,
    n_visits: int,
) -> int:
    """Hand each job's weight back from its last frame, by the choices that ``forward`` recorded.

    A node's weight is shared among its incoming arcs as they contributed to it, which gives the
    forward-backward posteriors while touching only the nodes that matter. What crosses each arc
    and start is added to ``counts``, which is shaped like ``chains.weights``. Visits to the places
    ``graph * n_nodes + node`` are written from ``n_visits`` on, and their new number is returned.
    """
    as_written()
    first_arcs, sources, values, choices = (
        chains.first_arcs,
        chains.sources,
        work.values,
        work.choices,
    )
    graphs, firsts, lengths, job_weights = bucket
    times, places, weights = visits
    n_nodes, n_arcs = len(first_arcs) - 1, len(sources)
    ends, zero, joining = n_arcs + n_nodes, filled_like(values, 0), 0
    for row in range(ends + 3 * n_nodes):
        if not ends <= row < ends + n_nodes:
            store(values, row * N_LANES, zero)
    for t in range(lengths[0] - 1, -1, -1):
        now, before = ends + (1 + t % 2) * n_nodes, (ends + (2 - t % 2) * n_nodes) * N_LANES
        while joining < len(lengths) and lengths[joining] == t + 1:
            for node in range(n_nodes):
                values[now + node, joining] = values[ends + node, joining] * job_weights[joining]
            joining += 1
        for node in range(n_nodes):
            weight = load(values, (now + node) * N_LANES)
            size = larger(weight, 0 - weight)
            active = lanes_above(size, negligible)
            if active:
                while active:
                    lane, slot = np.uint64(lowest_bit(active)), np.uint64(n_visits)
                    times[slot], places[slot] = firsts[lane] + t, graphs[lane] * n_nodes + node
                    weights[slot] = values[np.uint64(now + node), lane]
                    active, n_visits = active & (active - 1), n_visits + 1
                weight, first = if_above(size, negligible, weight, 0), first_arcs[node]
                if t == 0:
                    store(values, (n_arcs + node) * N_LANES, weight)
                else:
                    chosen = (t - 1) * (n_arcs - n_nodes) - node - 1
                    for arc in range(first_arcs[node + 1] - 1, first - 1, -1):
                        share = weight
                        if arc > first:
                            share *= load(choices, (chosen + arc) * N_LANES)
                        source, weight = before + sources[np.uint64(arc)], weight - share
                        store(values, arc * N_LANES, load(values, arc * N_LANES) + share)
                        store(values, source, load(values, source) + share)
            store(values, (now + node) * N_LANES, zero)
    for job in range(len(graphs)):
        for row in range(ends):
            counts[graphs[job], row] += values[row, job]
    return n_visits
