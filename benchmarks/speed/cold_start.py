"""How long a new process takes to its first result, beside the imports that it cannot avoid.

The arguments ``fit`` and ``detect`` pick one of the two tables.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import skdfe as sk
from benchmarks.report import print_table
from benchmarks.timing import by_turns, seconds

IMPORTS = "import sklearn.pipeline, numba, pandas"
FIRST_FIT = """
import numpy as np, skdfe
X = list(np.random.default_rng(0).standard_normal((40, 20, 3), np.float32))
skdfe.MCEHMMClassifier(n_mix=2).fit(X, [0, 1] * 20).predict(X[:1])
"""


def python(*arguments, **variables):
    command, environment = [sys.executable, *arguments], os.environ | variables
    return partial(subprocess.run, command, env=environment, check=True, capture_output=True)


def fit(folder):
    """A first fit, with and without compiled kernels."""
    first_fit = python("-c", FIRST_FIT, NUMBA_CACHE_DIR=str(folder))
    times = {
        "first fit after installing": seconds(first_fit, 1),
        "first fit in a later process": seconds(first_fit, 2),
        IMPORTS: seconds(python("-c", IMPORTS), 2),
        "skdfe --help": seconds(python("-m", "skdfe", "--help")),
    }
    print_table("Cold start", ["whole process", "s"], [[n, f"{s:.2f}"] for n, s in times.items()])


def detect(folder):
    """The event recipe on ten seconds of three channels, once its kernels are compiled."""
    rows = pd.DataFrame(np.random.default_rng(0).normal(0, 0.1, (3000, 3)), columns=[*"xyz"])
    marks = [(second, second + 1, "lift") for second in range(5, 60, 6)]
    for start, end, _ in marks:
        rows.iloc[50 * start : 50 * end] += 1
    sk.save(sk.make_event_recipe(frame_rate=50).fit([rows], [marks]), folder / "model")
    rows[:500].assign(time=np.arange(500) / 50).to_csv(folder / "rows.csv", index=False)
    command = python("-m", "skdfe", "detect", folder / "model", folder / "rows.csv")
    assert b"lift" in command().stdout
    times = by_turns({IMPORTS: python("-c", IMPORTS), "skdfe detect": command}, 9)
    table = [[name, f"{s:.2f}", f"{s / times[IMPORTS]:.2f}"] for name, s in times.items()]
    print_table("Detecting", ["whole process", "s", "ratio"], table)


if __name__ == "__main__":
    for name in sys.argv[1:] or ["fit", "detect"]:
        with tempfile.TemporaryDirectory() as folder:
            {"fit": fit, "detect": detect}[name](Path(folder))
