"""The compiled loops of the HMM core: trellises, mixtures and design vectors.

They share a file because numba's cache notices changes only in a kernel's own file.
"""

import math
from functools import partial

import numpy as np
from numpy.polynomial import Polynomial

from .._numerics import kernel

_NEGLIGIBLE = 1e-10  # Posteriors below this are not followed or counted.
_LOG_NEGLIGIBLE = math.log(_NEGLIGIBLE)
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
_EXP_SERIES = tuple(1 / math.factorial(order) for order in range(14, -1, -1))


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


@kernel
def forward(
    log_emissions: np.ndarray,
    offsets: np.ndarray,
    columns: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
) -> np.ndarray:
    """The log-probability of all paths, or the best path, to each (frame, node)."""
    n_nodes, n_arcs = len(columns), len(sources)
    lattice = np.empty((len(log_emissions), n_nodes))
    for sequence in range(len(offsets) - 1):
        first = offsets[sequence]
        for node in range(n_nodes):
            lattice[first, node] = weights[n_arcs + node] + log_emissions[first, columns[node]]
        for t in range(np.uint64(first + 1), np.uint64(offsets[sequence + 1])):
            before = t - np.uint64(1)
            for node in range(n_nodes):
                arc, stop = first_arcs[node], first_arcs[node + 1]
                total = lattice[before, sources[arc]] + weights[arc]
                arc += np.uint64(1)
                while arc < stop:
                    value = lattice[before, sources[arc]] + weights[arc]
                    total = max(total, value) if viterbi else log_add(total, value)
                    arc += np.uint64(1)
                lattice[t, node] = total + log_emissions[t, columns[node]]
    return lattice


@kernel
def backward(
    lattice: np.ndarray,
    offsets: np.ndarray,
    final_weights: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Hand each sequence's ``final_weights`` (n_sequences, n_nodes) back through the lattice.

    A node's weight is shared among its incoming arcs as they contributed to it, which gives
    the forward-backward posteriors while touching only the nodes that matter. Returns the
    visits as (frames, nodes, weights), and the weight that crossed each arc and each start.
    """
    n_nodes, n_arcs = lattice.shape[1], len(sources)
    frames, nodes = np.empty(lattice.size, np.int64), np.empty(lattice.size, np.int64)
    visits, n_visits = np.empty(lattice.size), 0
    counts, shares = np.zeros(len(weights)), np.zeros(len(weights))
    now, earlier = np.zeros(n_nodes), np.zeros(n_nodes)
    for sequence in range(len(offsets) - 1):
        for node in range(n_nodes):
            now[node] = final_weights[sequence, node]
        for t in range(offsets[sequence + 1] - 1, offsets[sequence] - 1, -1):
            for node in range(n_nodes):
                weight, now[node] = now[node], 0.0
                if not abs(weight) > _NEGLIGIBLE:
                    continue
                frames[n_visits], nodes[n_visits], visits[n_visits] = t, node, weight
                n_visits += 1
                if t == offsets[sequence]:
                    counts[n_arcs + node] += weight
                    continue
                first, stop = first_arcs[node], first_arcs[node + 1]
                best, top, second = first, -np.inf, -np.inf
                for arc in range(first, stop):
                    shares[arc] = lattice[t - 1, sources[arc]] + weights[arc]
                    second = max(second, min(top, shares[arc]))
                    if shares[arc] > top:
                        best, top = arc, shares[arc]
                if viterbi or second - top < _LOG_NEGLIGIBLE:
                    counts[best] += weight
                    earlier[sources[best]] += weight
                    continue
                total = 0.0
                for arc in range(first, stop):
                    shares[arc] = math.exp(shares[arc] - top) if arc != best else 1.0
                    total += shares[arc]
                for arc in range(first, stop):
                    share = weight / total * shares[arc]
                    counts[arc] += share
                    earlier[sources[arc]] += share
            now, earlier = earlier, now
    return frames[:n_visits], nodes[:n_visits], visits[:n_visits], counts


@partial(kernel, forceinline=True)
def small_exp(x: float) -> float:
    """``exp(x)`` for x <= 0, to 1e-13, and 0 below -36. Unlike ``exp`` it compiles to SIMD."""
    y, value = max(x, -_REACH) / 64, 0.0
    for coefficient in _EXP_SERIES:
        value = value * y + coefficient
    for _ in range(6):
        value *= value
    return value if x > -_REACH else 0.0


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
        flat[i] = small_exp(flat[i])
    for row in range(n_rows):
        total = 0.0
        for k in range(n):
            total += values[row, k]
        sums[row] = total
    return peaks, sums


@kernel
def split_visits(
    frames: np.ndarray, states: np.ndarray, weights: np.ndarray, parts: np.ndarray, sums: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Share each visit to a state among its components, numbered ``state * n_mix + m``.

    ``parts`` (n_frames, n_states, n_mix) add up to ``sums`` (n_frames, n_states).
    """
    n_mix = parts.shape[2]
    size, n = len(frames) * n_mix, 0
    new_frames, components = np.empty(size, np.int64), np.empty(size, np.int64)
    new_weights = np.empty(size)
    for i in range(len(frames)):
        t, state = frames[i], states[i]
        weight = weights[i] / sums[t, state]
        for m in range(n_mix):
            new_frames[n], components[n] = t, state * n_mix + m
            new_weights[n] = weight * parts[t, state, m]
            n += abs(new_weights[n]) > _NEGLIGIBLE
    return new_frames[:n], components[:n], new_weights[:n]


@partial(kernel, forceinline=True)
def _fill_design(design: np.ndarray, frame: np.ndarray, standardizer: np.ndarray) -> None:
    """``[1, z, z**2]``, with z the frame less ``standardizer[0]``, times ``standardizer[1]``."""
    n = len(frame)
    linear, squares = design[1 : 1 + n], design[1 + n :]
    design[0] = 1.0
    for d in range(n):
        z = (frame[d] - standardizer[0, d]) * standardizer[1, d]
        linear[d], squares[d] = z, z * z


@kernel
def _blank_design(frames: np.ndarray) -> np.ndarray:
    """Room for one design, padded to whole rounds of the SIMD loops."""
    return np.zeros((2 * frames.shape[1] + 16) // 16 * 16)


@kernel
def diagonal_design(frames: np.ndarray, rows: np.ndarray, standardizer: np.ndarray) -> np.ndarray:
    design = np.empty((len(rows), 1 + 2 * frames.shape[1]))
    for t in range(len(rows)):
        _fill_design(design[t], frames[rows[t]], standardizer)
    return design


@partial(kernel, fastmath={"contract", "reassoc"})
def diagonal_products(
    frames: np.ndarray, rows: np.ndarray, standardizer: np.ndarray, coefficients: np.ndarray
) -> np.ndarray:
    """``diagonal_design(...) @ coefficients.T``, without the design's trip through memory."""
    design, products = _blank_design(frames), np.empty((len(rows), len(coefficients)))
    padded = np.zeros((len(coefficients), len(design)))
    for k in range(len(coefficients)):
        for j in range(coefficients.shape[1]):
            padded[k, j] = coefficients[k, j]
    for t in range(len(rows)):
        _fill_design(design, frames[rows[t]], standardizer)
        for k in range(len(coefficients)):
            total = 0.0
            for j in range(len(design)):
                total += design[j] * padded[k, j]
            products[t, k] = total
    return products


@kernel
def diagonal_sums(
    frames: np.ndarray,
    rows: np.ndarray,
    standardizer: np.ndarray,
    n_places: int,
    places: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Add ``weights[i]`` times the design of ``frames[rows[i]]`` to row ``places[i]``."""
    design = _blank_design(frames)
    sums = np.zeros((n_places, len(design)))
    for i in range(len(rows)):
        if i == 0 or rows[i] != rows[i - 1]:
            _fill_design(design, frames[rows[i]], standardizer)
        place, weight = places[i], weights[i]
        for j in range(len(design)):
            sums[place, j] += weight * design[j]
    return sums[:, : 1 + 2 * frames.shape[1]]


@kernel
def outer_design(vectors: np.ndarray) -> np.ndarray:
    """The upper triangle of each row's outer product with itself."""
    n = vectors.shape[1]
    design = np.empty((len(vectors), n * (n + 1) // 2))
    for t in range(len(vectors)):
        start = 0
        for i in range(n):
            factor, tail, products = vectors[t, i], vectors[t, i:], design[t, start:]
            for j in range(n - i):
                products[j] = factor * tail[j]
            start += n - i
    return design
