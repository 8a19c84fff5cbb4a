"""Fit and predict time on all of fsdd, as ratios to per-class hmmlearn in the same run.

Everyone gets a list of arrays. Peers from the ``bench`` extra join in if they are installed.
With mixtures they take minutes each, so they run there only with ``--all``.
"""

import sys
from functools import partial

import numpy as np
from peer_models import N_PASSES, N_STATES, Hmmlearn, Pomegranate, Sequentia
from report import print_table
from threadpoolctl import threadpool_limits
from timing import fsdd_features, seconds

import skdfe as sk


def product_floor(n_frames, n_gaussians):
    """One thread's time for the emission matrix products alone, in cached blocks."""
    design, coefficients = np.ones((1000, 79)), np.ones((79, n_gaussians))
    with threadpool_limits(1):
        return seconds(lambda: [design @ coefficients for _ in range(20)]) * n_frames / 20_000


def main():
    packed, y = fsdd_features()
    X, n_frames = [x.copy() for x in packed], len(packed.frames)
    for n_mix in (1, 4):
        ours = partial(sk.HMMClassifier, N_STATES, n_mix, max_iter=N_PASSES, tol=0)
        systems = {
            "hmmlearn": Hmmlearn(n_mix),
            "skdfe, n_jobs=-1": ours(n_jobs=-1),
            "skdfe, one thread": ours(),
            "hmmlearn, scaling": Hmmlearn(n_mix, "scaling"),
            "hmmlearn, two processes": Hmmlearn(n_mix, n_jobs=2),
            "sequentia": Sequentia(n_mix),
            "pomegranate": Pomegranate(n_mix),
        }
        if n_mix > 1 and "--all" not in sys.argv:
            systems = dict(list(systems.items())[:3])
        times, failures = {}, []
        for name, model in systems.items():
            repeats = 9 if name.startswith("skdfe") else 1
            try:
                if repeats == 1 and n_mix == 1:
                    model.fit(X[::10], y[::10])  # Imports and worker processes are not timed.
                fit = seconds(partial(model.fit, X, y), repeats)
                times[name] = fit, seconds(partial(model.predict, X), repeats)
            except (ImportError, ValueError, RuntimeError) as error:
                failures.append(f"{name} did not run: {str(error).splitlines()[0]}")
        sizes = [1] * 4 + [2] * 4 if n_mix == 4 else []  # The passes before each split.
        times["products alone, one thread"] = (
            sum(product_floor(n_frames, N_STATES * size) for size in sizes + [n_mix] * N_PASSES),
            product_floor(n_frames, 10 * N_STATES * n_mix),
        )
        base = times["hmmlearn"]
        rows = [
            [n, f"{f:.3f}", f"{base[0] / f:.1f}", f"{p:.3f}", f"{base[1] / p:.1f}"]
            for n, (f, p) in times.items()
        ]
        print_table(f"5 x {n_mix}", ["system", "fit s", "speed-up", "predict s", "speed-up"], rows)
        print("", *failures, sep="\n")


if __name__ == "__main__":
    main()
