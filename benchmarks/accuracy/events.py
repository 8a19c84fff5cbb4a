"""Event F1 on two corpora of sensor streams, with their official splits, on one thread.

Arguments: {shrec21,hapt} {recipe,recipe-32k,recipe-1s,detector,forest,minirocket} [MODEL]. The last
system needs the ``bench`` extra. The fitted model is saved to MODEL, for listening.py.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.peers.windows import Forest, MiniRocket, SlidingWindows
from benchmarks.report import pipe, print_table
from skdfe.evaluation._compare import event_errors
from skdfe.evaluation._comparison import summarize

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
    """The hits and the events, when each stream is cut at the start of each of its events."""
    cuts = [(x, *mark) for x, marks in zip(X, y, strict=True) for mark in marks]
    excerpts = [x[round(a * RATE) : round((b + 4) * RATE)] for x, a, b, _ in cuts]
    marks = [[(0, b - a, label)] for _, a, b, label in cuts]
    return sk.count_events(marks, model.predict(excerpts)).hits, len(cuts)


def main(corpus, system, path=None):
    model, began = SYSTEMS[system], time.perf_counter()
    model.fit(*sensor_streams(corpus, test=False))
    seconds, (X, y, groups) = time.perf_counter() - began, sensor_streams(corpus, test=True)
    if path:
        sk.save(model, path)
    errors, sizes = event_errors(y, found := model.predict(X))
    owners = np.arange(len(X)) if groups is None else groups
    [result] = summarize({system: errors}, sizes, owners, {system: (seconds, 0)})
    f1, high, low = (f"{100 * (1 - error):.1f}" for error in result[1:4])
    row = [system, f"{f1} ({low}-{high})", *map(str, sk.count_events(y, found)), f"{seconds:.0f}"]
    print_table(corpus, ["system", "F1 %", "hits", "misses", "false alarms", "fit s"], [row])
    if system.startswith("recipe"):
        print(f"median delay {sk.evaluate(model, X, y).summary['median_delay_seconds']} s")
        print(
            "found in excerpts that begin with the event: {} of {}".format(
                *at_first_row(model, X, y)
            )
        )
    if isinstance(model, SlidingWindows):
        print(f"window {model.size_} frames; altered copies {model.altered_}")
        print(f"smoothing, bias, least duration {model.setting_}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
