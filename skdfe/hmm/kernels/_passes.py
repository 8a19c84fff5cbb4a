"""Whole passes over many jobs, a bucket at a time."""

import numpy as np

from ..._numerics import N_LANES, as_written, lean_kernel
from ._buckets import Chains, Jobs, Workspace, backward, forward
from ._diagonal import Densities, Moments, Scores, add_moments, score_frames
from ._visits import Visits


@lean_kernel
def sweep(
    log_emissions: np.ndarray,
    stride: int,
    chains: Chains,
    jobs: Jobs,
    work: Workspace,
    viterbi: bool,
    negligible: float,
    scores: np.ndarray,
    counts: np.ndarray,
    visits: Visits,
) -> int:
    """``forward`` and, if there is room for visits, ``backward``. Returns the number of visits."""
    as_written()
    n_visits = np.int64(0)
    for first in range(0, len(scores), N_LANES):
        own = slice(first, first + N_LANES)
        bucket = Jobs(jobs.graphs[own], jobs.firsts[own], jobs.lengths[own], jobs.weights[own])
        forward(log_emissions, stride, chains, bucket, work, viterbi, scores[own])
        if len(visits.frames):
            n_visits = backward(chains, bucket, work, negligible, counts, visits, n_visits)
    return int(n_visits)


@lean_kernel
def fused_pass(
    frames: np.ndarray,
    densities: Densities,
    chains: Chains,
    components: np.ndarray,
    node_states: np.ndarray,
    node_columns: np.ndarray,
    jobs: Jobs,
    negligible: float,
    memory: tuple[np.ndarray, np.ndarray, Scores, Workspace, Visits],
    scores: np.ndarray,
    counts: np.ndarray,
    moments: Moments,
    path: np.ndarray,
) -> None:
    """An E step that finishes with each bucket's frames while they are in the processor's cache.

    Each graph's Gaussians are a row of ``components``. ``node_states`` and ``node_columns`` run
    over the nodes of all graphs. If there is a ``path``, it gets each frame's node on the Viterbi
    path, and no moments are summed.
    """
    as_written()
    (all_rows, firsts, emitted, work, visits), viterbi = memory, len(path) > 0
    shares, step, n_mix = emitted.shares, emitted.shares_step, densities.n_mix
    for first in range(0, len(scores), N_LANES):
        own, n_rows = slice(first, first + N_LANES), np.int64(0)
        bucket = Jobs(jobs.graphs[own], firsts, jobs.lengths[own], jobs.weights[own])
        for lane in range(len(bucket.lengths)):  # Each job's frames are padded to whole tiles.
            firsts[lane], length = n_rows, bucket.lengths[lane]
            for t in range(length + -length % N_LANES):
                all_rows[n_rows] = jobs.firsts[first + lane] + min(t, length - 1)
                n_rows += 1
            firsts[lane + 1] = n_rows
        rows = all_rows[:n_rows]
        for lane in range(len(bucket.lengths)):
            chosen = components[bucket.graphs[lane]]
            score_frames(frames, rows, firsts[lane], firsts[lane + 1], densities, chosen, emitted)
        forward(emitted.totals, emitted.stride, chains, bucket, work, viterbi, scores[own])
        n = backward(chains, bucket, work, negligible, counts, visits, np.int64(0))
        if viterbi:
            for i in range(n):
                path[rows[visits.frames[i]]] = visits.places[i] % chains.columns.shape[1]
        else:
            found = Visits(visits.frames[:n], visits.places[:n], visits.weights[:n])
            add_moments(
                frames,
                rows,
                found,
                node_columns,
                node_states,
                shares,
                step,
                n_mix,
                negligible,
                moments,
            )
