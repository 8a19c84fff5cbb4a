"""Fit and predict time on all of fsdd, as ratios to per-class hmmlearn in the same run.

Everyone gets a list of float32 arrays, the same start, 10 passes and the same number of cores.
Arguments pick the numbers of Gaussians. Pomegranate joins in if it is installed.
"""

import sys
from functools import partial
from importlib.util import find_spec

import numpy as np
from peer_models import N_PASSES, N_STATES, Hmmlearn, Pomegranate
from report import print_table
from threadpoolctl import threadpool_limits
from timing import by_turns, fsdd_features, seconds

import skdfe as sk


def product_floor(n_frames, n_gaussians):
    """The time of the float32 emission products alone, in cached blocks."""
    design, coefficients = np.ones((1000, 79), np.float32), np.ones((79, n_gaussians), np.float32)
    return seconds(lambda: [design @ coefficients for _ in range(20)]) * n_frames / 20_000


def times_of(systems, y, rounds):
    """``{name: (fit seconds, predict seconds)}`` for ``{name: (model, X)}``."""
    for model, X in systems.values():  # Compiling, imports and worker processes are not timed.
        model.fit(X[::25], y[::25]).predict(X[::25])
    fits = by_turns({name: partial(m.fit, X, y) for name, (m, X) in systems.items()}, rounds)
    calls = by_turns({name: partial(m.predict, X) for name, (m, X) in systems.items()}, rounds)
    return {name: (fits[name], calls[name]) for name in systems}


def table(n_mix, X, y):
    ours = partial(sk.HMMClassifier, N_STATES, n_mix, max_iter=N_PASSES, tol=0)
    n_frames, rounds = sum(map(len, X)), 7 if n_mix == 1 else 1
    sizes = [1] * 4 + [2] * 4 if n_mix == 4 else []  # Our passes before each split.
    systems = {
        "hmmlearn, one thread": (Hmmlearn(n_mix), X),
        "skdfe, one thread": (ours(), X),
        "skdfe, float64 input": (ours(), [x.astype(np.float64) for x in X]),
    }
    one = times_of(systems, y, rounds)
    one["matrix products alone"] = (
        sum(product_floor(n_frames, N_STATES * size) for size in sizes + [n_mix] * N_PASSES),
        product_floor(n_frames, 10 * N_STATES * n_mix),
    )
    if n_mix == 1 and find_spec("pomegranate"):
        one |= times_of({"pomegranate, one thread": (Pomegranate(), X)}, y, 1)
    systems = {
        "hmmlearn, two processes": (Hmmlearn(n_mix, n_jobs=2), X),
        "skdfe, two threads": (ours(n_jobs=2), X),
    }
    two = times_of(systems, y, rounds)
    rows = []
    for group in one, two:
        base = next(iter(group.values()))
        for name, (fit, predict) in group.items():
            cells = (
                f"{fit:.3f}",
                f"{base[0] / fit:.1f}",
                f"{predict:.3f}",
                f"{base[1] / predict:.1f}",
            )
            rows.append([name, *cells])
    print_table(f"5 x {n_mix}", ["system", "fit s", "speed-up", "predict s", "speed-up"], rows)


if __name__ == "__main__":
    features, labels = fsdd_features()
    with threadpool_limits(1):
        for n_mix in map(int, sys.argv[1:] or (1, 4)):
            table(n_mix, [x.copy() for x in features], labels)
