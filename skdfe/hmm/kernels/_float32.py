"""The kernels for float32 frames: diagonal Gaussians, and trellises of many sequences at once.

Only short runs of arithmetic are in single precision. Sums over many frames are in double.
"""

from functools import partial
from typing import Any

import numpy as np

from ..._numerics import N_LANES, any_above, filled, gather, if_above, kernel, load, prefetch, store

GAUSSIANS_AT_ONCE = 5  # Their sums and the frames' values then just fill the registers.
IMPOSSIBLE = -1e30  # Stands for minus infinity, whose differences would be NaN.
_AHEAD = 24  # Frames.
_RUN = 64  # Visits that are added in single precision.

_inline = partial(kernel, forceinline=True)


@kernel
def log_densities(
    frames: np.ndarray, rows: np.ndarray, standardizer: np.ndarray, coefficients: np.ndarray
) -> np.ndarray:
    """``coefficients @ [1, z, z**2]``, (n_gaussians, n_rows), where z is the standardised frame.

    z is ``(frame - standardizer[0]) * standardizer[1] + standardizer[2]``. The last term makes up
    for the rounding of the first, so a large offset costs no accuracy.
    """
    n, n_rows, last = frames.shape[1], len(rows), len(coefficients) - 1
    size = len(coefficients) * n_rows
    output = np.empty(size + N_LANES, np.float32)
    terms, places = np.ones((1 + 2 * n) * N_LANES, np.float32), np.empty(N_LANES, np.int64)
    # The last lanes repeat some frames, or with very few they spill into the next Gaussian's row.
    for start in range(0, n_rows, N_LANES):
        start = max(0, min(start, n_rows - N_LANES))
        for lane in range(N_LANES):
            places[lane] = rows[min(start + lane, n_rows - 1)] * n
            for j in range(0, n, N_LANES):
                prefetch(frames, rows[min(start + lane + _AHEAD, n_rows - 1)] * n + j)
        for j in range(n):
            shifted = gather(frames, j, places) - standardizer[0, j]
            z = shifted * standardizer[1, j] + standardizer[2, j]
            store(terms, (1 + j) * N_LANES, z)
            store(terms, (1 + n + j) * N_LANES, z * z)
        for g in range(0, last + 1, GAUSSIANS_AT_ONCE):
            own = g, min(g + 1, last), min(g + 2, last), min(g + 3, last), min(g + 4, last)
            a = b = c = d = e = filled(0)
            for j in range(1 + 2 * n):
                term = load(terms, j * N_LANES)
                a += term * coefficients[np.uint64(own[0]), j]
                b += term * coefficients[np.uint64(own[1]), j]
                c += term * coefficients[np.uint64(own[2]), j]
                d += term * coefficients[np.uint64(own[3]), j]
                e += term * coefficients[np.uint64(own[4]), j]
            store(output, own[0] * n_rows + start, a)
            store(output, own[1] * n_rows + start, b)
            store(output, own[2] * n_rows + start, c)
            store(output, own[3] * n_rows + start, d)
            store(output, own[4] * n_rows + start, e)
    return output[:size].reshape(last + 1, n_rows)


@kernel
def moments(
    frames: np.ndarray,
    rows: np.ndarray,
    standardizer: np.ndarray,
    n_gaussians: int,
    gaussians: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Add ``weights[i] * [1, z, z**2]`` of frame ``rows[i]`` to row ``gaussians[i]``.

    The rows of ``standardizer`` are padded to whole lanes.
    """
    n, width = frames.shape[1], standardizer.shape[1]
    totals, counts = np.zeros((n_gaussians, 1 + 2 * n)), np.zeros(n_gaussians, np.int64)
    recent, spare = np.zeros((n_gaussians, 2, width), np.float32), np.zeros((1, width), np.float32)
    for i in range(len(rows)):
        g, first, weight = np.uint64(gaussians[i]), rows[i] * n, filled(weights[i])
        near_end = first + width > frames.size
        if near_end:
            for d in range(n):
                spare[0, d] = frames[rows[i], d]
        for d in range(0, width, N_LANES):
            prefetch(frames, rows[min(i + _AHEAD, len(rows) - 1)] * n + d)
            x = load(spare, d) if near_end else load(frames, first + d)
            shifted = x - load(standardizer, d)
            z = shifted * load(standardizer, width + d) + load(standardizer, 2 * width + d)
            place = 2 * gaussians[i] * width + d
            store(recent, place, load(recent, place) + weight * z)
            store(recent, place + width, load(recent, place + width) + weight * z * z)
        totals[g, 0] += weights[i]
        counts[g] += 1
        if counts[g] % _RUN == 0:
            for power in range(2):
                for d in range(n):
                    totals[g, 1 + power * n + d] += recent[g, power, d]
                    recent[g, power, d] = 0
    for row in range(n_gaussians):
        for power in range(2 * (counts[row] > 0)):
            for d in range(n):
                totals[row, 1 + power * n + d] += recent[row, power, d]
    return totals


@_inline
def _larger(a: Any, b: Any) -> Any:
    return if_above(a, b, a, b)


@_inline
def _exp(x: Any) -> Any:
    """For x <= 0, good to 1e-6. Below -18 it is 0."""
    y = _larger(x, -18) * (1 / 16)
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    y *= y
    y *= y
    y *= y
    return if_above(x, -18, y * y, 0)


@_inline
def _log_add(a: Any, b: Any) -> Any:
    top = _larger(a, b)
    ratio = _exp(if_above(a, b, b, a) - top)
    z = ratio / (2 + ratio)
    square = z * z
    tail = 2 / 7 + square * (2 / 8.3)  # Not 2 / 9, to make up for the terms that are left out.
    return top + z * (2 + square * (2 / 3 + square * (2 / 5 + square * tail)))


@kernel
def log_sums(parts: np.ndarray) -> np.ndarray:
    """The log of the sum of exponentials, along the middle of (n_states, n_mix, n_frames)."""
    n_states, n_mix, n_frames = parts.shape
    sums = np.empty((n_states, n_frames), np.float32)
    for state in range(n_states):
        for t in range(0, n_frames, N_LANES):
            t = min(t, n_frames - N_LANES)  # The last lanes repeat some frames.
            total = load(parts, state * n_mix * n_frames + t)
            for m in range(1, n_mix):
                total = _log_add(total, load(parts, (state * n_mix + m) * n_frames + t))
            store(sums, state * n_frames + t, total)
    return sums


@kernel
def forward(
    log_emissions: np.ndarray,
    offsets: np.ndarray,
    buckets: np.ndarray,
    columns: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The forward pass, with a sequence in each lane. Each row of ``buckets`` fills the lanes once.

    Returns the lattice, which is (step, node, lane) and relative to each lane's best node a step
    before, and each sequence's log-probability of ending in each node.
    """
    n_nodes, n_arcs, lengths = len(columns), len(sources), offsets[1:] - offsets[:-1]
    lattice = np.empty((lengths[buckets[:, 0]].sum(), n_nodes, N_LANES), np.float32)
    ends, places, step = np.empty((len(lengths), n_nodes)), np.empty(N_LANES, np.int64), 0
    peaks, stride = np.empty(N_LANES, np.float32), n_nodes * N_LANES
    for bucket in buckets:
        peak = filled(0)
        removed = np.zeros(N_LANES)
        firsts = offsets[bucket]
        own_lengths = lengths[bucket]
        for t in range(own_lengths[0]):
            store(peaks, 0, peak)
            for lane in range(N_LANES):
                places[lane] = firsts[lane] + min(t, own_lengths[lane] - 1)
                removed[lane] += peaks[lane]
            best, before = filled(IMPOSSIBLE), (step - 1) * stride
            for node in range(n_nodes):
                total = filled(weights[n_arcs + node])
                for arc in range(first_arcs[node], first_arcs[node + 1] if t else first_arcs[0]):
                    value = load(lattice, before + np.int64(sources[arc]) * N_LANES) + weights[arc]
                    if arc == first_arcs[node]:
                        total = value
                    else:
                        total = _larger(total, value) if viterbi else _log_add(total, value)
                emitted = gather(
                    log_emissions, np.int64(columns[node]) * log_emissions.shape[1], places
                )
                total = _larger(total - peak + emitted, IMPOSSIBLE)
                store(lattice, step * stride + node * N_LANES, total)
                best = _larger(best, total)
            for lane in range(N_LANES):
                if t == own_lengths[lane] - 1:
                    for node in range(n_nodes):
                        ends[bucket[lane], node] = lattice[step, node, lane] + removed[lane]
            peak, step = best, step + 1
    return lattice, ends


@kernel
def backward(
    lattice: np.ndarray,
    offsets: np.ndarray,
    buckets: np.ndarray,
    final_weights: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
    negligible: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """What the double-precision ``backward`` returns, from the lattice of ``forward``."""
    n_nodes, n_arcs, lengths = lattice.shape[1], len(sources), offsets[1:] - offsets[:-1]
    room = offsets[-1] * n_nodes + 1
    frames, nodes, visits = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    counts, shares = np.zeros(len(weights)), np.empty((n_arcs, N_LANES), np.float32)
    held = np.zeros((n_nodes, N_LANES), np.float32)
    handed = np.zeros((n_nodes, N_LANES), np.float32)
    step, n_visits = len(lattice), 0
    for bucket in buckets[::-1]:
        crossed = np.zeros((len(weights), N_LANES), np.float32)
        firsts = offsets[bucket]
        own_lengths = lengths[bucket]
        for t in range(own_lengths[0] - 1, -1, -1):
            step, held, handed = step - 1, handed, held
            for lane in range(N_LANES):
                if t == own_lengths[lane] - 1 and (lane == 0 or bucket[lane] != bucket[lane - 1]):
                    for node in range(n_nodes):
                        held[node, lane] = final_weights[bucket[lane], node]
            for node in range(n_nodes):
                weight = load(held, node * N_LANES)
                size = _larger(weight, 0 - weight)
                if any_above(size, negligible):
                    for lane in range(N_LANES):
                        slot, value = np.uint64(n_visits), held[node, lane]
                        frames[slot], nodes[slot], visits[slot] = firsts[lane] + t, node, value
                        n_visits += abs(value) > np.float32(negligible)
                    weight = if_above(size, negligible, weight, 0)
                    if t == 0:
                        store(crossed, (n_arcs + node) * N_LANES, weight)
                    else:
                        arcs = np.int64(first_arcs[node]), np.int64(first_arcs[node + 1])
                        before = (step - 1) * n_nodes * N_LANES
                        weight /= _shares(lattice, before, arcs, sources, weights, viterbi, shares)
                        for arc in range(*arcs):
                            share = weight * load(shares, arc * N_LANES)
                            source = np.int64(sources[arc]) * N_LANES
                            store(crossed, arc * N_LANES, load(crossed, arc * N_LANES) + share)
                            store(handed, source, load(handed, source) + share)
                store(held, node * N_LANES, filled(0))
        for arc in range(len(counts)):
            for lane in range(N_LANES):
                counts[arc] += crossed[arc, lane]
    return frames[:n_visits], nodes[:n_visits], visits[:n_visits], counts


@_inline
def _shares(
    lattice: np.ndarray,
    before: int,
    arcs: tuple[int, int],
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
    shares: np.ndarray,
) -> Any:
    """Store what each arc gave to its node, relative to the best arc, and return their sum."""
    top, total = filled(3 * IMPOSSIBLE), filled(0)
    for arc in range(*arcs):
        value = load(lattice, before + np.int64(sources[arc]) * N_LANES) + weights[arc]
        store(shares, arc * N_LANES, value)
        top = _larger(top, value)
    for arc in range(*arcs):
        gap = load(shares, arc * N_LANES) - top
        share = if_above(0, gap, 0, 1 - total) if viterbi else _exp(gap)
        store(shares, arc * N_LANES, share)
        total += share
    return total
