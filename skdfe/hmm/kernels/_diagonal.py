"""Scores and moments of diagonal Gaussian mixtures, in the precision of the frames.

Scoring puts a frame in each lane, and 16 such frames are called a tile. The moments put a feature
in each lane, and are summed in float64.
"""

from typing import NamedTuple, Self

import numpy as np

from ..._numerics import (
    N_LANES,
    TILE,
    as_written,
    exp,
    filled_like,
    lane_array,
    larger,
    lean_kernel,
    load,
    load_clipped,
    log,
    prefetch,
    registers_for,
    store,
    transpose,
    widened,
)
from ._visits import Visits

_AHEAD = 2 * N_LANES  # Frames. A tile is fetched from memory while the two before it are scored.


class Densities(NamedTuple):
    """Weighted Gaussians, of which state s has those from ``s * n_mix`` on.

    Gaussian g gives a frame x the log-density ``constants[g] - sum(distance**2)``, where
    ``distance = (x - origin) * terms[g, :, 0] - terms[g, :, 1]``.
    """

    origin: np.ndarray
    terms: np.ndarray
    constants: np.ndarray
    n_mix: int


class Scores(NamedTuple):
    """The ``totals`` of states at ``state * stride + frame``, and the memory to work them out in.

    ``shares`` has each component's share of its state, at ``[tile * shares_step + component,
    lane]``. With a step of 0 the shares are not kept.
    """

    totals: np.ndarray
    stride: int
    shares: np.ndarray
    shares_step: int
    features: np.ndarray
    starts: np.ndarray

    @classmethod
    def empty(cls, densities: Densities, n_states: int, n_frames: int, keep: bool) -> Self:
        dtype, n_components = densities.terms.dtype, n_states * densities.n_mix
        step = n_components * (keep and densities.n_mix > 1)
        return cls(
            lane_array(n_states * n_frames // N_LANES + 2, dtype).reshape(-1),
            n_frames,
            lane_array(n_components + (n_frames - 1) // N_LANES * step, dtype),
            step,
            lane_array(len(densities.origin) + TILE, dtype),
            np.empty(N_LANES, np.int64),
        )


class Moments(NamedTuple):
    """Each Gaussian's ``counts``, and its ``sums`` of ``x - center`` and of the squares of that.

    ``center`` and the last axis of ``sums`` are padded to whole lanes.
    """

    center: np.ndarray
    counts: np.ndarray
    sums: np.ndarray

    @classmethod
    def zeros(cls, center: np.ndarray, n_gaussians: int) -> Self:
        n_vectors = -(-len(center) // N_LANES)
        memory = lane_array((1 + 2 * n_gaussians) * n_vectors, np.float64).reshape(-1)
        memory[:], width = 0.0, n_vectors * N_LANES
        memory[: len(center)] = center
        return cls(memory[:width], np.zeros(n_gaussians), memory[width:].reshape(-1, 2, width))


@lean_kernel
def score_frames(
    frames: np.ndarray,
    rows: np.ndarray,
    first: int,
    stop: int,
    densities: Densities,
    components: np.ndarray,
    scores: Scores,
) -> None:
    """Score ``frames[rows[first:stop]]`` in the states whose Gaussians are ``components``.

    ``first`` is the start of a tile.
    """
    as_written()
    origin, terms, constants, n_mix = densities
    totals, stride, shares, shares_step, features, starts = scores
    n, last, last_row = frames.shape[1], len(components) - 1, len(rows) - 1
    n_tiles = (stop - first + N_LANES - 1) // N_LANES
    five = registers_for(features) >= 8  # Gaussians at once, if their sums fit. Otherwise one.
    for turn in range(n_tiles):
        # The last tile may spill into the next state's totals, so then it goes first.
        tile = (turn or n_tiles) - 1 if (stop - first) % N_LANES else turn
        start = first + tile * N_LANES
        for lane in range(N_LANES):
            starts[lane] = rows[min(start + lane, last_row)] * n
        ahead = rows[min(start + _AHEAD, last_row)] * n  # Most rows follow each other.
        for j in range(0, n * N_LANES, 64 // frames.itemsize):
            prefetch(frames, ahead + j)
        for j in range(0, n, TILE):
            transpose(frames, starts, j, features, j * N_LANES, N_LANES)
        for j in range(n):
            store(features, j * N_LANES, load(features, j * N_LANES) - origin[j])
        base = start // N_LANES * shares_step
        for k in range(0, last + 1, 5 if five else 1):
            k1, k2, k3, k4 = min(k + 1, last), min(k + 2, last), min(k + 3, last), min(k + 4, last)
            g0, g1, g2 = components[k], components[k1], components[k2]
            g3, g4 = components[k3], components[k4]
            a = b = c = d = e = filled_like(totals, 0)
            for j in range(n):
                x = load(features, j * N_LANES)
                distance = x * terms[g0, j, 0] - terms[g0, j, 1]
                a += distance * distance
                if five:
                    distance = x * terms[g1, j, 0] - terms[g1, j, 1]
                    b += distance * distance
                    distance = x * terms[g2, j, 0] - terms[g2, j, 1]
                    c += distance * distance
                    distance = x * terms[g3, j, 0] - terms[g3, j, 1]
                    d += distance * distance
                    distance = x * terms[g4, j, 0] - terms[g4, j, 1]
                    e += distance * distance
            store(shares, (base + k) * N_LANES, constants[g0] - a)
            if five:
                store(shares, (base + k1) * N_LANES, constants[g1] - b)
                store(shares, (base + k2) * N_LANES, constants[g2] - c)
                store(shares, (base + k3) * N_LANES, constants[g3] - d)
                store(shares, (base + k4) * N_LANES, constants[g4] - e)
        for state in range((last + 1) // n_mix):
            low = (base + state * n_mix) * N_LANES
            top, high = load(shares, low), low + n_mix * N_LANES
            if n_mix > 1:
                total = filled_like(totals, 0)
                for place in range(low, high, N_LANES):
                    top = larger(load(shares, place), top)
                for place in range(low, high, N_LANES):
                    share = exp(load(shares, place) - top)
                    store(shares, place, share)
                    total += share
                total = larger(total, 1)  # It is 0 where every density is.
                top, factor = top + log(total), 1 / total
                for place in range(low, high if shares_step else low, N_LANES):
                    store(shares, place, load(shares, place) * factor)
            store(totals, state * stride + start, top)


@lean_kernel
def add_moments(
    frames: np.ndarray,
    rows: np.ndarray,
    visits: Visits,
    columns: np.ndarray,
    states: np.ndarray,
    shares: np.ndarray,
    shares_step: int,
    n_mix: int,
    negligible: float,
    moments: Moments,
) -> None:
    """Share each visit among its state's Gaussians, and add its frame to their moments.

    A visit's place was scored as state ``columns[place]``, and counts for ``states[place]``.
    """
    as_written()
    (center, counts, sums), n = moments, frames.shape[1]
    width, (times, places, weights) = len(center), visits
    for i in range(len(times)):
        t, place = times[i], places[i]
        first_share = t // N_LANES * shares_step + columns[place] * n_mix
        for m in range(n_mix):
            weight = weights[i]
            if n_mix > 1:
                weight *= shares[first_share + m, t % N_LANES]
                if not abs(weight) > negligible:
                    continue
            g = states[place] * n_mix + m
            counts[g] += weight
            for j in range(0, width, N_LANES):
                x = widened(load_clipped(frames, rows[t] * n + j)) - load(center, j)
                cell, weighted = 2 * g * width + j, weight * x
                store(sums, cell, load(sums, cell) + weighted)
                store(sums, cell + width, load(sums, cell + width) + weighted * x)
