"""Choose the recogniser's default passes and weights on the training speakers of AN4 alone."""

from itertools import product

import numpy as np
from joblib import Parallel, delayed

import skdfe as sk
from benchmarks.recognition import recognizer, timed_fit
from benchmarks.report import print_table
from benchmarks.tasks import an4_sentences

WEIGHTS, PENALTIES = [6, 8, 10], [0, 10]


def fold_errors(model, X, y, train, held_out):
    timed_fit(model, X[train], y[train])
    settings = (
        {"language_weight": w, "insertion_penalty": p} for w, p in product(WEIGHTS, PENALTIES)
    )
    predictions = (model.set_params(**setting).predict(X[held_out]) for setting in settings)
    return [sk.count_errors(y[held_out], words).errors for words in predictions]


def main():
    task = an4_sentences()
    X, cases = sk.Deltas().fit_transform(task.X), list(product([8, 20], task.cv.split()))
    jobs = (
        delayed(fold_errors)(recognizer(n_mix=8, max_iter=n), X, task.y, *fold) for n, fold in cases
    )
    errors = np.reshape(Parallel(-1)(jobs), (2, 3, -1)).sum(axis=1)
    headers = ["max_iter", *(f"weight {w}, penalty {p}" for w, p in product(WEIGHTS, PENALTIES))]
    print_table("Word errors of monophones", headers, [[8, *errors[0]], [20, *errors[1]]])


if __name__ == "__main__":
    main()
