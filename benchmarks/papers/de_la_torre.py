"""De la Torre et al. (2002): Figures 7, 8 and 10, in three folds of AN4's training sentences.

Each system decodes each fold with the language weight that was best for it on the other two.
Arguments: [Discrete | Semi-continuous | words], for one table. The last is on commands.
"""

import sys
import tempfile

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone

import skdfe as sk
from benchmarks.papers.words import outcomes_of
from benchmarks.recognition import recognizer, timed_fit
from benchmarks.report import Outcomes, pipe, print_table, standardized
from benchmarks.tasks import an4_sentences

SIZE = 128  # Of the codebooks.
WEIGHTS = [1.5, 2.5, 4, 6]
PAPER = {"weighted": "0.78", "weighted, window": "0.74", "LDA, paper's PPW": "0.87"}


def families(cache, size=SIZE):
    """``{family: {name: (the system it is measured against, steps)}}``."""
    aligning = {"aligner": recognizer(max_iter=2), "memory": cache}
    symbols, plain = sk.VQCodebook(size), "standardised"
    discrete = {plain: (None, [standardized(), symbols])}
    for name, window in ("weighted", False), ("weighted, window", True):
        weights = sk.MCELinearTransform(
            structure="diagonal", window=window, n_realignments=1, **aligning
        )
        discrete[name] = plain, [weights, symbols]
    lda = sk.HDATransformer(covariance_type="tied", **aligning)
    published = {
        "pool": "joint",
        "segments": "units",
        "n_refits": 0,
        "shrinkage": 0,
        "sharpness": 1,
        "variance_floor": 0.01,
    }
    alone, ours = sk.PPWeighter(size, max_iter=0, **published, **aligning), "LDA, our pool"
    exponents = sk.PPWeighter(size, n_realignments=1, max_iter=3, **published, **aligning)
    plain_descent = {"optimizer": "gpd", "eta": 0.1}
    shared = {
        "paper's pool": (None, [alone]),
        "LDA, paper's pool": ("paper's pool", [lda, alone]),
        "LDA, paper's PPW": ("paper's pool", [lda, clone(exponents).set_params(**plain_descent)]),
        "the same with Adam": ("paper's pool", [lda, exponents]),
        ours: ("paper's pool", [lda, sk.PPWeighter(size, max_iter=0, **aligning)]),
        "LDA, our PPW": (ours, [lda, sk.PPWeighter(size, max_iter=3, **aligning)]),
    }
    return {"Discrete": discrete, "Semi-continuous": shared}


def decodings(steps, task, train, test):
    model = pipe(sk.Deltas(), *steps, recognizer(beam=80.0, max_iter=4))
    timed_fit(model, task.X[train], task.y[train])
    X = model[:-1].transform(task.X[test])
    return [model[-1].set_params(language_weight=weight).decode(X) for weight in WEIGHTS]


def tuned(steps, task):
    """The transcripts in the folds' order, the weights chosen, and the mean of active nodes."""
    folds = list(task.cv.split())
    runs = Parallel(-1)(delayed(decodings)(steps, task, *fold) for fold in folds)
    errors = np.array(
        [
            [sk.count_errors(task.y[test], decoding.transcripts).errors for decoding in run]
            for run, (_, test) in zip(runs, folds, strict=True)
        ]
    )
    best = (errors.sum(axis=0) - errors).argmin(axis=1)
    chosen = [run[index] for run, index in zip(runs, best, strict=True)]
    weights = "/".join(f"{WEIGHTS[index]:g}" for index in best)
    nodes = np.mean([decoding.mean_active_nodes for decoding in chosen])
    return np.concatenate([decoding.transcripts for decoding in chosen]), weights, f"{nodes:.0f}"


def on_words():
    rows, hmm, lda = [], sk.HMMClassifier(), sk.HDATransformer(covariance_type="tied")
    for size in 32, 128:
        steps = {
            "pool": [sk.PPWeighter(size, aligner=hmm, max_iter=0)],
            "exponents": [sk.PPWeighter(size, aligner=hmm)],
            "LDA": [lda.set_params(aligner=hmm), sk.PPWeighter(size, aligner=hmm, max_iter=0)],
        }
        outcomes = outcomes_of({name: pipe(sk.Deltas(), *own, hmm) for name, own in steps.items()})
        ratios = [outcomes.cells(name, "pool")[1] for name in ("exponents", "LDA")]
        rows.append([size, outcomes.cells("pool")[0], *ratios])
    print_table(
        "Word error on commands", ["Gaussians", "our pool %", "with exponents", "after LDA"], rows
    )


def on_sentences(family, systems):
    task = an4_sentences()
    order = np.concatenate([test for _, test in task.cv.split()])
    outcomes, rows = Outcomes(task.y[order], task.groups[order], by_word=True), []
    for name, (against, steps) in systems.items():
        transcripts, *search = tuned(steps, task)
        outcomes.add(name, transcripts)
        cells = outcomes.cells(name, against)
        rows.append([name, against or "", *cells, PAPER.get(name, ""), *search])
    headers = ["system", "against", "word error %", "ratio", "paper", "weights", "nodes"]
    print_table(f"{family}, size {SIZE}", headers, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for table in sys.argv[1:] or [*families(folder), "words"]:
            on_words() if table == "words" else on_sentences(table, families(folder)[table])
