"""Time on one thread as the data grows tenfold, and the peak of memory beyond the input.

The arguments ``growth`` and ``memory`` pick one of the two.
"""

import sys
import tracemalloc
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.recognition import recognizer
from benchmarks.report import pipe, print_table
from benchmarks.tasks import an4, an4_sentences, an4_words, commands
from benchmarks.timing import fsdd_features, seconds


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f}"


def growth():
    words, sentences = an4_words(), an4_sentences()
    sentence_recipe = sk.make_sentence_recipe(an4().lexicon, an4().language_model)
    cases = {
        "make_recipe, an4-words": (sk.make_recipe(), words.X, words.y),
        "make_speech_recipe, commands": (sk.make_speech_recipe(16000), *commands("training")[:2]),
        "make_sentence_recipe, AN4": (sentence_recipe, sentences.X, sentences.y),
        "ContinuousRecognizer, AN4": (
            pipe(sk.Deltas(), recognizer(n_mix=4, max_iter=4, tol=0)),
            sentences.X,
            sentences.y,
        ),
    }
    rows = []
    for name, (model, X, y) in cases.items():
        model.fit(X[::60], y[::60])  # Compiling is not timed.
        tenth, whole = (seconds(partial(model.fit, X[::n], y[::n]), 1) for n in (10, 1))
        rows.append([name, len(y), f"{tenth:.1f}", f"{whole:.1f}", f"{whole / tenth:.1f}"])
    print_table("Growth", ["fit", "items", "a tenth s", "all s", "ratio"], rows)


def memory():
    X, y = fsdd_features()
    hmm = sk.HMMClassifier(5, 2, max_iter=2, tol=0)
    calls = {
        "HMM fit": hmm.fit,
        "HMM predict": lambda X, y: hmm.predict(X),
        "HDA fit, context 4": sk.HDATransformer(29, context=4, max_iter=2, aligner=hmm).fit,
        "MCE HMM fit": sk.MCEHMMClassifier(max_iter=1, start_iter=2).fit,
    }
    for call in calls.values():
        call(X[::10], y[::10])
    rows = []
    for times in 1, 10:
        data = X[np.tile(np.arange(len(X)), times)], np.tile(y, times)
        peaks = (peak_megabytes(partial(call, *data)) for call in calls.values())
        rows.append([f"{times} x fsdd", f"{data[0].frames.nbytes / 1e6:.0f}", *peaks])
    print_table("Megabytes", ["data", "input", *calls], rows)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        for name in sys.argv[1:] or ("growth", "memory"):
            {"growth": growth, "memory": memory}[name]()
