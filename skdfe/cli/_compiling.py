"""The first run after installing, which compiles the kernels."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from joblib import Parallel, cpu_count, delayed, effective_n_jobs, parallel_config
from sklearn.pipeline import make_pipeline

from ..classifiers import HMMClassifier, MCEHMMClassifier
from ..codebooks import GaussianCodebook, VQCodebook
from ..events import is_search_compiled
from ..hmm import is_compiled
from ..transformers import MCELinearTransform, StateEmbedding
from ..validation import held_warnings
from ._messages import report

_N_SHARES = 2


def announce_compiling(arguments: Namespace, for_events: bool = False) -> bool:
    if needed := not (is_search_compiled() if for_events else is_compiled()):
        report(arguments, "Compiling for this machine. A first run takes up to a minute longer...")
    return needed


def sharing_cores(n_jobs: int) -> parallel_config:
    """Without this, each worker would start as many threads as OMP_NUM_THREADS allows all."""
    return parallel_config(
        "loky", inner_max_num_threads=max(1, cpu_count() // effective_n_jobs(n_jobs))
    )


@contextmanager
def workers_preparing(arguments: Namespace) -> Iterator[None]:
    """While the block runs, a comparison's workers start, and each compiles its share of kernels.

    Otherwise they would start only afterwards, and every one of them would compile all.
    """
    needed, n_jobs = announce_compiling(arguments), effective_n_jobs(arguments.jobs)
    if n_jobs == 1:
        yield
        return
    tasks = (delayed(_compile)(share if needed else None) for share in range(_N_SHARES))
    running = Parallel(arguments.jobs, return_as="generator")(tasks)
    try:
        yield
    finally:
        list(running)


def _compile(share: int | None) -> None:
    """Tiny fits: one share needs the kernels of single precision, and the other the rest."""
    X = list(np.random.default_rng(0).standard_normal((8, 20, 3), np.float32))
    shares = [
        [
            [MCELinearTransform(max_iter=1), MCEHMMClassifier(n_mix=2, max_iter=1)],
            [StateEmbedding()],
        ],
        [
            [VQCodebook(4), HMMClassifier()],
            [GaussianCodebook(4), HMMClassifier()],
        ],
    ]
    with held_warnings():
        for steps in [] if share is None else shares[share]:
            make_pipeline(*steps).fit(X, [0, 1] * 4)
