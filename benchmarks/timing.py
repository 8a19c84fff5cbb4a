"""What the speed benchmarks share."""

import time

import numpy as np

import skdfe as sk
from benchmarks.tasks import fsdd


def seconds(function, repeats=5):
    """The median time of several calls, after one to warm up if there are several."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return float(np.median(times[-repeats:]))


def by_turns(functions, rounds):
    """Each function's median time. They take turns, so that a drifting machine favours none."""
    times = [[seconds(function, 1) for function in functions.values()] for _ in range(rounds)]
    return dict(zip(functions, np.median(times, axis=0), strict=True))


def fsdd_features():
    """All of fsdd as 39 features in single precision, and its labels."""
    return sk.Deltas().fit_transform(fsdd().X), fsdd().y
