"""Trellises of one sequence at a time, in double precision, and sums of exponentials.

They share a file because numba's cache notices changes only in a kernel's own file.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..._numerics import kernel

_STEPS = 16  # Table rows for each unit of difference.
_REACH = 36  # exp(-36) vanishes beside 1 in double precision.


def _softplus_table() -> np.ndarray:
    """Taylor coefficients of ``log(1 + exp(-d))`` about each row's middle, good to 1e-12."""
    middles = (np.arange(_REACH * _STEPS) + 0.5) / _STEPS
    sigmoid = 1 / (1 + np.exp(middles))
    columns, derivative = [np.log1p(np.exp(-middles))], Polynomial([0, -1])
    for order in range(1, 6):
        columns.append(derivative(sigmoid) / math.factorial(order) / _STEPS**order)
        derivative = derivative.deriv() * Polynomial([0, -1, 1])
    return np.vstack([np.column_stack(columns), np.zeros(6)])


_TABLE = _softplus_table()
_WIDE = 24  # From this many nodes, the forward pass adds all their chain arcs at once.


class Precision(NamedTuple):
    """What differs between single and double precision. The numbers have that type themselves.

    ``series`` gives ``exp(x / 64)``, the highest power first. An ``x`` below ``least`` counts as
    minus infinity, and a posterior below ``negligible`` is neither followed nor counted.
    """

    series: tuple[float, ...]
    least: float
    negligible: float


def _precision(kind: type, n_terms: int, least: float, negligible: float) -> Precision:
    series = (kind(64.0**-order / math.factorial(order)) for order in reversed(range(n_terms)))
    return Precision(tuple(series), kind(least), negligible)


DOUBLE = _precision(np.float64, 15, -_REACH, 1e-10)
SINGLE = _precision(np.float32, 6, -18, 1e-4)
_ATANH_SERIES = tuple(2 / order for order in range(21, 0, -2))


def precision_of(values: np.ndarray) -> Precision:
    return SINGLE if values.dtype == np.float32 else DOUBLE


@partial(kernel, forceinline=True)
def log_add(a: float, b: float) -> float:
    """``log(exp(a) + exp(b))``, several times faster than through ``exp`` and ``log``."""
    gap = abs(a - b)
    gap = (gap if gap < _REACH else _REACH) * _STEPS  # Two infinities give NaN, hence _REACH.
    row = np.uint32(gap)
    x = gap - row - 0.5
    high = _TABLE[row, 3] + x * (_TABLE[row, 4] + x * _TABLE[row, 5])
    low = _TABLE[row, 0] + x * (_TABLE[row, 1] + x * _TABLE[row, 2])
    return max(a, b) + (low + x * x * x * high)


@partial(kernel, forceinline=True)
def small_exp(x: float, precision: Precision) -> float:
    """``exp(x)`` for x <= 0. Unlike ``exp`` it compiles to SIMD instructions."""
    y, value = max(x, precision.least), precision.series[0]
    for order in range(1, len(precision.series)):
        value = value * y + precision.series[order]
    for _ in range(6):
        value *= value
    return value if x > precision.least else value - value


@partial(kernel, forceinline=True)
def _wide_log_add(a: float, b: float, precision: Precision) -> float:
    """``log_add`` without a table: slower for one pair, but SIMD instructions do many at once."""
    kind, gap = type(precision.least), -abs(a - b)
    ratio = small_exp(kind(gap if gap > -_REACH else -_REACH), precision)
    z, value = ratio / (kind(2) + ratio), kind(0)
    for term in range(len(_ATANH_SERIES) - min(len(precision.series), 11), len(_ATANH_SERIES)):
        value = value * (z * z) + kind(_ATANH_SERIES[term])
    return max(a, b) + value * z


@kernel
def forward(
    log_emissions: np.ndarray,
    offsets: np.ndarray,
    columns: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
    precision: Precision,
) -> np.ndarray:
    """The log-probability of all paths, or the best path, to each (frame, node).

    ``log_emissions`` is (n_states, n_frames). Sums are in double precision whatever its type.
    """
    n_nodes, n_arcs = len(columns), len(sources)
    stay, step, others = _chain_arcs(first_arcs, sources, weights)
    lattice, previous = np.empty((log_emissions.shape[1], n_nodes)), np.full(n_nodes + 1, -np.inf)
    earlier, total = previous[1:], np.empty(n_nodes)
    for sequence in range(len(offsets) - 1):
        for t in range(np.uint64(offsets[sequence]), np.uint64(offsets[sequence + 1])):
            if t == offsets[sequence]:
                for n in range(n_nodes):
                    total[n] = weights[n_arcs + n]
            else:
                if viterbi:
                    for n in range(n_nodes):
                        total[n] = max(earlier[n] + stay[n], previous[n] + step[n])
                elif n_nodes >= _WIDE:
                    for n in range(n_nodes):
                        total[n] = _wide_log_add(
                            earlier[n] + stay[n], previous[n] + step[n], precision
                        )
                else:
                    for n in range(n_nodes):
                        total[n] = log_add(earlier[n] + stay[n], previous[n] + step[n])
                for i in range(len(others)):
                    arc, node = others[i, 0], others[i, 1]
                    value = earlier[sources[arc]] + weights[arc]
                    if viterbi or abs(value - total[node]) > -precision.least:
                        total[node] = max(total[node], value)
                    else:
                        total[node] = log_add(total[node], value)
            for n in range(n_nodes):
                lattice[t, n] = earlier[n] = total[n] + log_emissions[columns[n], t]
    return lattice


@kernel
def _chain_arcs(
    first_arcs: np.ndarray, sources: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights to each node from itself and the one before, and every other (arc, target)."""
    n_nodes, n_others = len(first_arcs) - 1, 0
    stay, step = np.full(n_nodes, -np.inf), np.full(n_nodes, -np.inf)
    others = np.empty((len(sources), 2), np.uint64)
    for node in range(n_nodes):
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            if sources[arc] == node and stay[node] == -np.inf:
                stay[node] = weights[arc]
            elif sources[arc] == node - 1 and step[node] == -np.inf:
                step[node] = weights[arc]
            else:
                others[n_others, 0], others[n_others, 1] = arc, node
                n_others += 1
    return stay, step, others[:n_others]


@kernel
def backward(
    lattice: np.ndarray,
    bands: np.ndarray,
    offsets: np.ndarray,
    final_weights: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
    negligible: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Hand each sequence's ``final_weights`` (n_sequences, n_nodes) back through the lattice.

    Frame t has the nodes from ``bands[t, 0]`` up to ``bands[t, 1]``, and node n of them is
    ``lattice[bands[t, 2] + n]``. A node's weight is shared among its incoming arcs as they
    contributed to it, which gives the forward-backward posteriors while touching only the nodes
    that matter. Returns the visits as (frames, nodes, weights), and the weight that crossed each
    arc and each start.
    """
    n_nodes, n_arcs, room = len(first_arcs) - 1, len(sources), lattice.size + 1
    frames, nodes = np.empty(room, np.int64), np.empty(room, np.int64)
    visits, n_visits = np.empty(room), 0
    counts, shares = np.zeros(len(weights)), np.zeros(len(weights))
    handed, reached = np.zeros(n_nodes), np.empty(n_arcs + n_nodes, np.uint64)
    least = math.log(negligible)
    for sequence in range(len(offsets) - 1):
        n_reached = n_nodes
        for n in range(n_nodes):
            handed[n], reached[n] = final_weights[sequence, n], n
        for t in range(offsets[sequence + 1] - 1, offsets[sequence] - 1, -1):
            first_visit = n_visits
            for i in range(n_reached):
                node = reached[i]
                frames[n_visits], nodes[n_visits], visits[n_visits] = t, node, handed[node]
                n_visits += abs(handed[node]) > negligible
                handed[node] = 0.0
            n_reached = 0
            for visit in range(first_visit, n_visits):
                node, weight = np.uint64(nodes[visit]), visits[visit]
                if t == offsets[sequence]:
                    counts[n_arcs + nodes[visit]] += weight
                    continue
                first, stop = first_arcs[node], first_arcs[node + np.uint64(1)]
                best, top, total = first, -np.inf, 1.0
                for arc in range(first, stop):
                    source, shares[arc] = np.int64(sources[arc]), -np.inf
                    if bands[t - 1, 0] <= source < bands[t - 1, 1]:
                        shares[arc] = lattice[np.uint64(bands[t - 1, 2] + source)] + weights[arc]
                    if shares[arc] > top:
                        best, top = arc, shares[arc]
                for arc in range(first, stop):
                    gap, shares[arc] = shares[arc] - top, 1.0 if arc == best else 0.0
                    if not viterbi and arc != best and gap > least:
                        shares[arc] = math.exp(gap)
                        total += shares[arc]
                for arc in range(first, stop):
                    if shares[arc] > 0:
                        share = weight / total * shares[arc]
                        counts[arc] += share
                        handed[sources[arc]] += share
                        reached[n_reached] = sources[arc]
                        n_reached += 1
    return frames[:n_visits], nodes[:n_visits], visits[:n_visits], counts


@kernel
def exponentiate(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In place, turn each row of logs into values relative to its largest.

    Returns the log of each row's largest, and each row's new sum.
    """
    n_rows, n = values.shape
    peaks, sums, flat = np.empty(n_rows), np.empty(n_rows), values.reshape(-1)
    for row in range(n_rows):
        peak = values[row, 0]
        for k in range(n):
            peak = max(peak, values[row, k])
        for k in range(n):
            values[row, k] -= peak
        peaks[row] = peak
    for i in range(len(flat)):
        flat[i] = small_exp(flat[i], DOUBLE)
    for row in range(n_rows):
        total = 0.0
        for k in range(n):
            total += values[row, k]
        sums[row] = total
    return peaks, sums
