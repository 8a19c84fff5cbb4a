"""Choose the main defaults without any fold's test speakers.

For each outer fold, every candidate is trained on one of the two other folds and tested on the
other, both ways round. Defaults follow the errors in those runs. Arguments pick searches by name.
"""

import sys
from itertools import permutations

import numpy as np
from joblib import Parallel, delayed
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import make_pipeline
from tabulate import tabulate

import skdfe as sk
from benchmarks.report import standardized
from benchmarks.tasks import an4_phones, an4_words


def count_errors(model, task, train_fold, test_fold):
    train, test = (task.cv.test_fold == fold for fold in (train_fold, test_fold))
    model.fit(task.X[train], task.y[train])
    return np.sum(model.predict(task.X[test]) != task.y[test])


def select(task, before, estimator, after, grid):
    pairs, rows = list(permutations(range(3), 2)), []
    for setting in ParameterGrid(grid):
        model = make_pipeline(*before, clone(estimator).set_params(**setting), *after)
        errors = Parallel(-1)(delayed(count_errors)(model, task, *pair) for pair in pairs)
        by_fold = [
            sum(e for e, pair in zip(errors, pairs, strict=True) if k not in pair) for k in range(3)
        ]
        rows.append([str(setting), *by_fold])
    print(f"\n{task.name}, {estimator}: errors inside each fold's training speakers")
    print(tabulate(rows, ["setting", "fold 0", "fold 1", "fold 2"], "github"), flush=True)


def main(names):
    words, deltas, hmm = an4_words(), [sk.Deltas()], [sk.HMMClassifier()]
    shrinkages, alphas = {"shrinkage": [0.3, 0.5, 0.7, 0.85]}, {"alpha": [0.25, 0.5, 1]}
    weighting = sk.MCELinearTransform(structure="diagonal")
    lda, rates = sk.HDATransformer(covariance_type="tied"), {"alpha": [0.5, 1], "eta": [0.01, 0.03]}
    pools = [
        {"discriminant": ["mixture", "hmm"]},
        {"max_iter": [0], "sharpness": [0.5, 1], "shrinkage": [0, 0.5]},
        {"pool": ["frames", "joint"]},
    ]
    searches = {
        "hda": (words, [], sk.HDATransformer(29, context=4), hmm, shrinkages),
        "reduced-rank": (words, deltas, sk.ReducedRankHMMClassifier(29), [], shrinkages),
        "mce-hmm": (words, deltas, sk.MCEHMMClassifier(), [], alphas),
        "mce-transform": (words, deltas, sk.MCELinearTransform(), hmm, alphas),
        "weights": (words, deltas, weighting, [sk.VQCodebook(), *hmm], rates),
        "transforms": (an4_phones(mel=True), [], sk.TransformedHMMClassifier(13, 3), [], alphas),
        "mvq": (words, [*deltas, standardized()], sk.MVQCodebook(), hmm, {"beta": [0.5, 1, 2]}),
        "ppw": (words, [*deltas, lda], sk.PPWeighter(), hmm, pools),
    }
    for name in names or searches:
        select(*searches[name])


if __name__ == "__main__":
    main(sys.argv[1:])
