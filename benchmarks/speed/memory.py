"""The peak of memory beyond the input, as the data grows tenfold."""

import tracemalloc
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.report import print_table
from benchmarks.timing import fsdd_features


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def memory():
    X, y = fsdd_features()
    hmm = sk.HMMClassifier(5, 2, max_iter=2, tol=0)
    calls = {
        "HMM fit": hmm.fit,
        "HMM predict": lambda X, y: hmm.predict(X),
        "HDA fit, context 4": sk.HDATransformer(29, context=4, max_iter=2, aligner=hmm).fit,
        "MCE HMM fit": sk.MCEHMMClassifier(max_iter=1, start_iter=2).fit,
    }
    for call in calls.values():
        call(X[::10], y[::10])
    rows = []
    for times in 1, 10:
        data = X[np.tile(np.arange(len(X)), times)], np.tile(y, times)
        peaks = (peak_megabytes(partial(call, *data)) for call in calls.values())
        rows.append([f"{times} x fsdd", f"{data[0].frames.nbytes / 1e6:.0f}", *peaks])
    print_table("Megabytes", ["data", "input", *calls], rows)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        memory()
