"""Adapting a detector to a new subject, and to its own false alarms.

Arguments: {digits,hapt} [MODEL]. With ``hapt``, each test subject's first recording is adapted to,
and the others are scored. MODEL is one that events.py saved. With ``digits``, the detector learns
zero to four from three speakers of FSDD. Two others then give three takes of each word, or feed
back the false alarms that the other digits cause. The settings were chosen without these two.
"""

import os
import sys
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.accuracy.events import sensor_streams
from benchmarks.accuracy.sounds import read
from benchmarks.report import print_table

RATE, WORDS = 8000, range(5)


def takes(speakers, digits, numbers):
    keys = [(digit, speaker, n) for speaker in speakers for digit in digits for n in numbers]
    files = {path.stem: path for path in Path(os.environ["SKDFE_DATA"], "fsdd").rglob("*.wav")}
    paths = [files["_".join(map(str, key))] for key in keys]
    return [soundfile.read(path)[0] for path in paths], [digit for digit, *_ in keys]


def talk(number):
    return resample_poly(read(f"keywords/train/_background_/{number}.opus", 180), 1, 2)


def stream_of(clips, digits):
    """The takes in random order and faint noise, 2 s apart, as X and y."""
    rng, marks = np.random.default_rng(0), []
    stream = rng.normal(0, 1e-4, (len(clips), 2 * RATE))
    for slot, index in enumerate(rng.permutation(len(clips))):
        clip = clips[index][: RATE * 3 // 2]
        stream[slot, RATE // 2 :][: len(clip)] += clip
        marks += [(2 * slot + 0.4, 2 * slot + 2, digits[index])] * (digits[index] in WORDS)
    return [stream.ravel()], [marks]


def digit_model():
    X, y = takes(["george", "jackson", "lucas"], WORDS, range(6))
    return sk.make_event_recipe(RATE).fit([*X, talk(0), talk(1)], [*y, [], []])


def digit_trials(model, speakers=("theo", "yweweler")):
    """Each kind of trial, with the adapted model and the later data."""
    for speaker in speakers:
        X, y = stream_of(*takes([speaker], WORDS, range(20, 50)))
        theirs = sk.adapt(model, *takes([speaker], WORDS, range(3)))
        yield "three takes", model, theirs, [*X, talk(2)], [*y, []]
        earlier, _ = stream_of(*takes([speaker], range(5, 10), range(20)))
        alarms = sk.evaluate(theirs, earlier, [[]]).mistaken_clips(earlier)
        later = stream_of(*takes([speaker], range(10), range(20, 50)))
        yield (
            "then false alarms",
            theirs,
            sk.adapt(theirs, *alarms) if alarms[0] else theirs,
            *later,
        )


def hapt_trials(model, X, y, groups):
    for subject in np.unique(groups):
        first, *rest = np.flatnonzero(groups == subject)
        theirs = sk.adapt(model, [X[first]], [y[first]])
        yield "one recording", model, theirs, [X[i] for i in rest], [y[i] for i in rest]


def rows(trials, overlap):
    totals = {}
    for kind, *models, X, y in trials:
        counts = [sk.count_events(y, model.predict(X), overlap=overlap) for model in models]
        totals[kind] = totals.get(kind, 0) + np.array(counts)
    return [[kind, *(f"{a} to {b}" for a, b in own.T)] for kind, own in totals.items()]


def main(corpus, path=None):
    if corpus == "digits":
        found = rows(digit_trials(sk.load(path) if path else digit_model()), "middle")
    else:
        found = rows(hapt_trials(sk.load(path), *sensor_streams("hapt", test=True)), 0.5)
    print_table(corpus, ["adapted to", "hits", "misses", "false alarms"], found)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
