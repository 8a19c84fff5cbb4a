"""What the speed benchmarks share."""

import time

import numpy as np
from tasks import fsdd

import skdfe as sk


def seconds(function, repeats=5):
    """The median time of several calls, after one to warm up if there are several."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        began = time.perf_counter()
        function()
        times.append(time.perf_counter() - began)
    return float(np.median(times[-repeats:]))


def fsdd_features():
    """All of fsdd as 39 features in single precision, and its labels."""
    return sk.Deltas().fit_transform(fsdd().X), fsdd().y
