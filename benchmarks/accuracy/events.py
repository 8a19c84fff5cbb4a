"""Event F1 on two corpora of sensor streams, with their official splits, on one thread.

Arguments: {shrec21,hapt} {recipe,recipe-32k,recipe-1s,detector,forest,minirocket} [MODEL]. The last
system needs the ``bench`` extra. The first seed's model is saved to MODEL, for listening.py.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from sklearn.base import clone
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.peers.windows import Forest, MiniRocket, SlidingWindows
from benchmarks.report import SEEDS, pipe, print_over_seeds

RATE = 50


class Detector:
    """EventDetector after LDA on its own states, on means of three frames with their deltas."""

    def frames(self, X):
        means = [x[: len(x) // 3 * 3].reshape(-1, 3, x.shape[1]).mean(axis=1) for x in X]
        return sk.Sequences(np.vstack(means), list(map(len, means)), frame_rate=RATE / 3)

    def fit(self, X, y, groups):
        size, aligner = min(30, 3 * X[0].shape[1]), sk.EventDetector(max_iter=0)
        lda = sk.HDATransformer(size, covariance_type="tied", aligner=aligner)
        self.model = pipe(sk.Deltas(), lda, sk.EventDetector()).fit(self.frames(X), y)

    def predict(self, X):
        return self.model.predict(self.frames(X))


SYSTEMS = {
    "recipe": sk.make_event_recipe(frame_rate=RATE),
    "recipe-32k": sk.make_event_recipe(frame_rate=RATE, max_bytes=32000),
    "recipe-1s": sk.make_event_recipe(frame_rate=RATE, max_delay=1),
    "detector": Detector(),
    "forest": SlidingWindows(Forest, RATE),
    "minirocket": SlidingWindows(MiniRocket, RATE),
}


def sensor_streams(name, test):
    """The streams of one part, their marks, and their subjects if those are known."""
    data = dict(np.load(Path(os.environ["SKDFE_DATA"], "streams", f"{name}.npz")))
    X = np.split(data["frames"], np.cumsum(data["lengths"])[:-1])
    y = [[] for _ in X]
    fields = (data[f"event_{field}"].tolist() for field in ("stream", "start", "end", "label"))
    for stream, start, end, label in zip(*fields, strict=True):
        y[stream].append((start / RATE, end / RATE, label))
    chosen = np.flatnonzero(data["test"] == test)
    groups = data["groups"][chosen] if data["groups"].min() >= 0 else None
    return [X[i] for i in chosen], [y[i] for i in chosen], groups


def at_first_row(model, X, y):
    """The hits when each stream is cut at the start of each of its events."""
    cuts = [(x, *mark) for x, marks in zip(X, y, strict=True) for mark in marks]
    excerpts = [x[round(a * RATE) : round((b + 4) * RATE)] for x, a, b, _ in cuts]
    marks = [[(0, b - a, label)] for _, a, b, label in cuts]
    return sk.count_events(marks, model.predict(excerpts)).hits


def measured(model, corpus):
    began = time.perf_counter()
    model.fit(*sensor_streams(corpus, test=False))
    seconds, (X, y, _) = time.perf_counter() - began, sensor_streams(corpus, test=True)
    found = model.predict(X)
    row = {"F1 %": 100 * sk.event_f1(y, found), **sk.count_events(y, found)._asdict()}
    if isinstance(model, sk.events.NeuralEventDetector):
        row["median delay s"] = sk.evaluate(model, X, y).summary["median_delay_seconds"]
        row["hits at the first row"] = at_first_row(model, X, y)
    if isinstance(model, SlidingWindows):
        row |= {"window": model.size_, "altered": float(model.altered_)}
    return row | {"fit s": seconds}


def main(corpus, system, path=None):
    model, runs = SYSTEMS[system], []
    for seed in SEEDS if system.startswith("recipe") else [None]:
        model = model if seed is None else clone(model).set_params(random_state=seed)
        runs.append({system: measured(model, corpus)})
        if path and seed == 0:
            sk.save(model, path)
    print_over_seeds(corpus, runs)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
