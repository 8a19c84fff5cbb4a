"""How long a new process takes to its first result, with and without compiled kernels."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.report import print_table
from benchmarks.timing import seconds

FIRST_FIT = """
import numpy as np, skdfe
X = list(np.random.default_rng(0).standard_normal((40, 20, 3), np.float32))
skdfe.MCEHMMClassifier(n_mix=2).fit(X, [0, 1] * 20).predict(X[:1])
"""


def main():
    with tempfile.TemporaryDirectory() as cache:

        def python(*arguments):
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            return partial(
                subprocess.run,
                [sys.executable, *arguments],
                env=environment,
                check=True,
                capture_output=True,
            )

        times = {
            "first fit after installing": seconds(python("-c", FIRST_FIT), 1),
            "first fit in a later process": seconds(python("-c", FIRST_FIT), 2),
            "importing scikit-learn and numba alone": seconds(
                python("-c", "import sklearn, numba"), 2
            ),
            "skdfe --help": seconds(python("-m", "skdfe", "--help")),
        }
    print_table("Cold start", ["whole process", "s"], [[n, f"{s:.2f}"] for n, s in times.items()])


if __name__ == "__main__":
    main()
