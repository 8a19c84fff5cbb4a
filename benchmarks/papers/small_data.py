"""The papers' estimators with no arguments, on twelve small problems, beside a tuned HMM.

The baseline is an ``HMMClassifier`` whose states and floor a 3-fold grid search chose. Each
transformer stands before that classifier. Name systems as arguments to run only those.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import skdfe as sk
from benchmarks.report import pipe, print_table
from benchmarks.tasks import commands, fsdd, fsdd_audio, sensor_problem

DEVELOPMENT = ["AllGestureWiimoteX", "Epilepsy", "GesturePebbleZ1", "Libras", "NATOPS", "commands"]
HELD_BACK = [
    *["ArticularyWordRecognition", "GestureMidAirD1", "Handwriting", "PenDigits"],
    *["UWaveGestureLibrary", "fsdd"],
]
GRID = {"n_states": [5, 10], "variance_floor": [0.01, 0.1, 0.3]}
SYSTEMS = {
    "HMMClassifier()": sk.HMMClassifier(),
    "HMMClassifierCV()": sk.HMMClassifierCV(),
    "MCE from that": sk.MCEHMMClassifier(start=sk.HMMClassifierCV()),
    "HDA": sk.HDATransformer(),
    "MCE transform": sk.MCELinearTransform(),
    "PPW": sk.PPWeighter(),
    "MVQ": sk.MVQCodebook(),
}


def problem(name):
    """The training frames and labels, and then the test ones, without deltas."""
    if name == "fsdd":  # The first 8 takes of two speakers; the four others are tested.
        task, takes = fsdd(), [int(Path(n).stem.split("_")[2]) for n in fsdd_audio().names]
        test = ~np.isin(task.groups, np.unique(task.groups)[:2])
        train = ~test & (np.array(takes) < 8)
        return task.X[train], task.y[train], task.X[test], task.y[test]
    if name == "commands":  # The first 20 clips of each word, untrimmed.
        (waveforms, y, _), (tested, truth, _) = commands("training"), commands("testing")
        train = np.concatenate([np.flatnonzero(y == word)[:20] for word in np.unique(y)])
        cepstra = sk.MFCC(16000).transform
        return cepstra([waveforms[i] for i in train]), y[train], cepstra(tested), truth
    return sensor_problem(name)


def run(name, systems):
    """The baseline's errors, and each system's errors and seconds to fit."""
    X, y, tested, truth = problem(name)
    X, tested = map(sk.Deltas().transform, (X, tested))
    search = GridSearchCV(sk.HMMClassifier(background=name == "commands"), GRID, cv=3).fit(X, y)
    errors, seconds = {"baseline": np.sum(search.predict(tested) != truth)}, {}
    for label, system in systems.items():
        began, model = time.process_time(), clone(system).fit(X, y)
        seconds[label] = time.process_time() - began
        if hasattr(model, "transform"):
            model = pipe(model, clone(search.best_estimator_).fit(model.transform(X), y))
        errors[label] = np.sum(model.predict(tested) != truth)
    return errors, seconds


def main(labels):
    # The baseline's grid is the same for every problem, and its floor is idle after a codebook.
    warnings.filterwarnings("ignore", ".*(has no effect|is reduced to|least populated)")
    systems = {label: SYSTEMS[label] for label in labels or SYSTEMS}
    names = DEVELOPMENT + HELD_BACK
    errors, seconds = zip(*(run(name, systems) for name in names), strict=True)
    rows = [[name, *own.values()] for name, own in zip(names, errors, strict=True)]
    print_table("Errors on the test parts", ["problem", "baseline", *systems], rows)
    rows = []
    for label in systems:
        # A count of 0 would make every mean 0 or infinite, so it stands as a half.
        ratios = np.array([max(own[label], 0.5) / max(own["baseline"], 0.5) for own in errors])
        parts = *np.split(ratios, [len(DEVELOPMENT)]), ratios
        means = [f"{np.exp(np.log(part).mean()):.2f}" for part in parts]
        median = np.median([own[label] for own in seconds])
        rows.append([label, *means, f"{ratios.max():.2f}", f"{median:.2f}"])
    headers = ["system", "development", "held back", "all", "worst", "median fit s"]
    print_table("Errors over the baseline's, as geometric means", headers, rows)


if __name__ == "__main__":
    main(sys.argv[1:])
