"""Accuracy on ten gesture, pen and motion problems, with their official splits, on one thread.

Usage: sensors.py {recipe,hmm,minirocket,multirocket-hydra}. The last two need the ``bench`` extra.
"""

import sys
import time

import numpy as np
from peer_models import Rocket
from report import pipe, print_table
from tasks import sensor_problem
from threadpoolctl import threadpool_limits

import skdfe as sk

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
    "hmm": pipe(sk.Deltas(), sk.HMMClassifier(12, 2, shrinkage=0.3)),
    "minirocket": Rocket("MiniRocketClassifier"),
    "multirocket-hydra": Rocket("MultiRocketHydraClassifier"),
}


def main(system):
    model, rows = SYSTEMS[system], []
    model.fit(*sensor_problem("Libras")[:2])  # Compiling is not timed.
    for name, published in HIVE_COTE_2.items():
        X, y, X_test, y_test = sensor_problem(name)
        began = time.perf_counter()
        model.fit(X, y)
        rows.append([time.perf_counter() - began, 100 * model.score(X_test, y_test), published])
    named = zip([*HIVE_COTE_2, "mean"], [*rows, np.mean(rows, axis=0)], strict=True)
    cells = [[name, *(f"{value:.1f}" for value in row)] for name, row in named]
    print_table(system, ["problem", "fit s", "accuracy %", "HIVE-COTE 2"], cells)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1])
