"""Accuracy on ten gesture, pen and motion problems, with their official splits, on one thread.

Arguments: {recipe,hmm,minirocket,multirocket-hydra}. The last two need the ``bench`` extra.
For the recipe it also shows what is rejected, and each member alone and left out.
"""

import sys
import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.accuracy.members import alone_and_left_out
from benchmarks.peers.classifiers import Rocket
from benchmarks.report import SEEDS, pipe, print_over_seeds
from benchmarks.tasks import sensor_problem
from skdfe.augmentation import RandomEdges, RandomScale, RandomTimeWarp

HIVE_COTE_2 = {  # As tsml-eval publishes them.
    "AllGestureWiimoteX": 74.3,
    "ArticularyWordRecognition": 99.3,
    "Epilepsy": 100.0,
    "GestureMidAirD1": 78.5,
    "GesturePebbleZ1": 89.5,
    "Handwriting": 54.8,
    "Libras": 93.3,
    "NATOPS": 89.4,
    "PenDigits": 97.9,
    "UWaveGestureLibrary": 92.8,
}
SYSTEMS = {
    "hmm": sk.Augmented(  # With the altered copies that the recipe's ridges get.
        pipe(sk.Deltas(), sk.HMMClassifier(12, 2, shrinkage=0.3)),
        [RandomTimeWarp(), RandomScale(), RandomEdges(0.15)],
        n_copies=4,
    ),
    "minirocket": Rocket("MiniRocketClassifier"),
    "multirocket-hydra": Rocket("MultiRocketHydraClassifier"),
}


def accepted(model, X):
    """The percentages above the threshold: as recorded, lying still, and in other units."""
    X, rng = X[:: 1 + len(X) // 300], np.random.default_rng(0)
    still = [x.mean(axis=0) + rng.normal(0, 0.02 * X.frames.std(axis=0), x.shape) for x in X]
    inputs = {"good %": X, "still %": still, "other units %": [x / 9.81 for x in X]}
    with warnings.catch_warnings(action="ignore"):
        return {
            k: 100 * np.mean(model.score_samples(Z) >= model.threshold_) for k, Z in inputs.items()
        }


def run(model):
    """Each problem's figures; and each member's, as means over the problems in which it votes."""
    problems, members = {}, {}
    for name, published in HIVE_COTE_2.items():
        X, y, X_test, y_test = sensor_problem(name)
        began = time.perf_counter()
        model.fit(X, y)
        seconds, accuracy = time.perf_counter() - began, 100 * model.score(X_test, y_test)
        problems[name] = {"accuracy %": accuracy, "HIVE-COTE 2": published, "fit s": seconds}
        if hasattr(model, "threshold_"):
            problems[name] |= accepted(model, X_test)
            for member, row in alone_and_left_out(model, X_test, y_test).items():
                members.setdefault(member, []).append(row | {"the vote's error %": 100 - accuracy})
    members = {name: means(rows) | {"problems": len(rows)} for name, rows in members.items()}
    return problems | {"mean": means(list(problems.values()))}, members


def means(rows):
    return {column: np.mean([row[column] for row in rows]) for column in rows[0]}


def main(system):
    models = [sk.make_recipe(seed) for seed in SEEDS] if system == "recipe" else [SYSTEMS[system]]
    models[0].fit(*sensor_problem("Libras")[:2])  # Compiling is not timed.
    problems, members = zip(*map(run, models), strict=True)
    print_over_seeds(system, problems)
    if members[0]:
        print_over_seeds("members", members)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1])
