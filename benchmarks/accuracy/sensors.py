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
from benchmarks.report import pipe, print_table, with_interval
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
    "recipe": sk.make_recipe(),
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
    inputs = X, still, [x / 9.81 for x in X]
    with warnings.catch_warnings(action="ignore"):
        return [f"{100 * np.mean(model.score_samples(Z) >= model.threshold_):.0f}" for Z in inputs]


def main(system):
    model, rows, accuracies, members = SYSTEMS[system], [], [], {}
    model.fit(*sensor_problem("Libras")[:2])  # Compiling is not timed.
    for name, published in HIVE_COTE_2.items():
        X, y, X_test, y_test = sensor_problem(name)
        began = time.perf_counter()
        model.fit(X, y)
        seconds, right = time.perf_counter() - began, model.predict(X_test) == y_test
        accuracies.append(100 * right.mean())
        rows.append([name, f"{seconds:.1f}", with_interval(right), published])
        if system == "recipe":
            rows[-1] += accepted(model, X_test)
            for member, (share, *errors) in alone_and_left_out(model, X_test, y_test).items():
                members.setdefault(member, []).append([share, 100 - accuracies[-1], *errors])
    headers = [
        "problem",
        "fit s",
        "accuracy %",
        "HIVE-COTE 2",
        "good %",
        "still %",
        "other units %",
    ]
    print_table(f"{system}: mean {np.mean(accuracies):.2f}", headers[: len(rows[0])], rows)
    cells = [[k, len(v), *(f"{x:.1f}" for x in np.mean(v, axis=0))] for k, v in members.items()]
    headers = ["member", "problems", "share %", "vote's error %", "alone", "left out"]
    if cells:
        print_table("members, over the problems in which each votes", headers, cells)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1])
