"""Time and peak memory as the corpus and the classes grow, on one thread.

Memory is the peak of arrays allocated during the call, beyond the packed input.
"""

import resource
import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
from recognition import recognizer
from report import pipe, print_table
from tasks import an4_sentences
from timing import fsdd_features, seconds

import skdfe as sk


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth():
    X, y = fsdd_features()
    many = np.char.add(y, (np.arange(len(y)) % 10).astype(str))
    cases = {
        "fsdd": (X, y),
        "10 x corpus": (X[np.tile(np.arange(len(X)), 10)], np.tile(y, 10)),
        "10 x classes": (X, many),
    }
    hmm = sk.HMMClassifier(5, 2, max_iter=2, tol=0)
    calls = {
        "HMM fit": hmm.fit,
        "HMM predict": lambda X, y: hmm.predict(X),
        "HDA fit": sk.HDATransformer(29, aligner=sk.HMMClassifier(max_iter=2)).fit,
        "MCE HMM fit": sk.MCEHMMClassifier(max_iter=1).fit,
    }
    for call in calls.values():
        call(X[::10], y[::10])
    rows = []
    for case, data in cases.items():
        rows.append([case, f"{data[0].frames.nbytes / 1e6:.0f}"])
        for call in calls.values():
            run = partial(call, *data)
            rows[-1].append(f"{seconds(run, 1):.2f} s, {peak_megabytes(run):.0f} MB")
    print_table("Growth", ["data", "input MB", *calls], rows)


def semicontinuous():
    task = an4_sentences()
    model = pipe(sk.Deltas(), sk.GaussianCodebook(512, max_iter=1), recognizer(max_iter=1, tol=1e9))
    model.fit(sk.Sequences(task.X.frames.astype(np.float64), task.X.lengths), task.y)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\n512 Gaussians on AN4's training set in float64: the process peaks at {peak:.2f} GB")


if __name__ == "__main__":
    if sys.argv[1:] == ["semicontinuous"]:
        semicontinuous()
    else:
        subprocess.run([sys.executable, __file__, "semicontinuous"], check=True)
        growth()
