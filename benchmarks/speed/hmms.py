"""Fit and predict time on all of fsdd, as ratios to per-class hmmlearn in the same run.

Every system has the same states and Gaussians, the same start, 10 passes and the same number of
cores. hmmlearn computes in float64 only, so it gets float64 arrays; skdfe is timed on both kinds.
Arguments pick the numbers of Gaussians. ``two`` adds rows for two cores, and ``pomegranate`` adds
that library.
"""

import sys
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.peers.classifiers import N_PASSES, N_STATES, Hmmlearn, Pomegranate
from benchmarks.report import print_table
from benchmarks.timing import by_turns, fsdd_features

ROUNDS = 3


def times_of(systems, y, rounds):
    """``{name: (fit seconds, predict seconds)}`` for ``{name: (model, X)}``."""
    for model, X in systems.values():  # Compiling, imports and worker processes are not timed.
        model.fit(X[::25], y[::25]).predict(X[::25])
    fits = by_turns({name: partial(m.fit, X, y) for name, (m, X) in systems.items()}, rounds)
    calls = by_turns({name: partial(m.predict, X) for name, (m, X) in systems.items()}, rounds)
    return {name: (fits[name], calls[name]) for name in systems}


def table(n_mix, single, y):
    ours = partial(sk.HMMClassifier, N_STATES, n_mix, max_iter=N_PASSES, tol=0)
    double, rounds = [x.astype(np.float64) for x in single], ROUNDS if n_mix == 1 else 1

    def systems(n_jobs, ours_on, theirs_on):
        return {
            f"hmmlearn, float64, {theirs_on}": (Hmmlearn(n_mix, n_jobs=n_jobs), double),
            f"skdfe, float32, {ours_on}": (ours(n_jobs=n_jobs), single),
            f"skdfe, float64, {ours_on}": (ours(n_jobs=n_jobs), double),
        }

    groups = [times_of(systems(None, "one thread", "one thread"), y, rounds)]
    if n_mix == 1 and "pomegranate" in sys.argv:
        groups[0] |= times_of({"pomegranate, float32, one thread": (Pomegranate(), single)}, y, 1)
    if "two" in sys.argv:
        groups.append(times_of(systems(2, "two threads", "two processes"), y, rounds))
    rows = []
    for group in groups:
        base = next(iter(group.values()))
        for name, (fit, predict) in group.items():
            cells = (
                f"{fit:.3f}",
                f"{base[0] / fit:.1f}",
                f"{predict:.3f}",
                f"{base[1] / predict:.1f}",
            )
            rows.append([name, *cells])
    print_table(
        f"{N_STATES} states x {n_mix} Gaussians",
        ["system", "fit s", "speed-up", "predict s", "speed-up"],
        rows,
    )


if __name__ == "__main__":
    features, labels = fsdd_features()
    with threadpool_limits(1):
        for n_mix in [int(word) for word in sys.argv[1:] if word.isdigit()] or (1, 4):
            table(n_mix, [x.copy() for x in features], labels)
