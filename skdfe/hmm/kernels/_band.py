"""The forward pass of a beam search, which keeps a band of consecutive nodes at each frame."""

import math
from typing import NamedTuple

import numpy as np

from ..._numerics import kernel
from ._scalar import log_add

_USUAL_ODDS = 0.3 / 0.7  # Of leaving a state at a frame.


class Beam(NamedTuple):
    """A band keeps up to ``most_nodes``, within ``width`` of the best log-probability.

    No arc from node n or before leads to ``reach[n]`` or beyond, and no path starts at ``n_starts``
    or beyond. If ``forced``, nodes whose ``steps_left`` exceed the frames left are dropped.
    """

    width: float
    most_nodes: int
    forced: bool
    reach: np.ndarray
    n_starts: int
    steps_left: np.ndarray


@kernel
def forward_in_beam(
    log_emissions: np.ndarray,
    first_frame: int,
    columns: np.ndarray,
    first_arcs: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    viterbi: bool,
    beam: Beam,
    scores: np.ndarray,
    bands: np.ndarray,
    lattice: np.ndarray,
) -> None:
    """Carry ``scores`` on through more frames of one sequence, keeping a band of nodes for each.

    No arc may lead back. It fills those frames' ``bands``, and their part of the ``lattice``.
    """
    n_arcs, n_frames = len(sources), log_emissions.shape[1]
    for t in range(first_frame, first_frame + n_frames):
        low, high = (bands[t - 1, 0], beam.reach[bands[t - 1, 1] - 1]) if t else (0, beam.n_starts)
        frames_left = len(bands) - 1 - t
        # Nodes are compared as if the rest of the path went at the pace that it must keep.
        steps_left = max(1, beam.steps_left[(low + high) // 2])
        tilt = math.log(max(1, frames_left - steps_left) / steps_left * _USUAL_ODDS)
        best = -np.inf
        for node in range(high - 1, low - 1, -1):
            total = -np.inf if t else weights[n_arcs + node]
            for arc in range(first_arcs[node], first_arcs[node + 1]):
                value = scores[sources[arc]] + weights[arc]
                total = max(total, value) if viterbi else log_add(total, value)
            scores[node] = total + log_emissions[columns[node], t - first_frame]
            if beam.forced and beam.steps_left[node] > frames_left:
                scores[node] = -np.inf
            best = max(best, scores[node] + tilt * beam.steps_left[node])
        while high - low > 1:
            first = scores[low] + tilt * beam.steps_left[low]
            last = scores[high - 1] + tilt * beam.steps_left[high - 1]
            if min(first, last) >= best - beam.width and high - low <= beam.most_nodes:
                break
            scores[low if first < last else high - 1] = -np.inf
            low, high = (low + 1, high) if first < last else (low, high - 1)
        base = bands[t - 1, 2] + bands[t - 1, 1] if t else 0
        bands[t, 0], bands[t, 1], bands[t, 2] = low, high, base - low
        lattice[base : base + high - low] = scores[low:high]


@kernel
def steps_to_end(first_arcs: np.ndarray, sources: np.ndarray, final: np.ndarray) -> np.ndarray:
    """The fewest arcs from each node to a final one, where no arc leads back."""
    steps = np.where(final, 0, len(final))
    for node in range(len(final) - 1, -1, -1):
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            steps[sources[arc]] = min(steps[sources[arc]], steps[node] + 1)
    return steps
