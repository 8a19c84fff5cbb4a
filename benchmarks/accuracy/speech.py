"""``make_speech_recipe`` beside a small CNN, on untrimmed, noisy and unknown sounds.

Arguments: {commands,rejection,room} {recipe,hmm,cnn} [validation]
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import log_loss, roc_auc_score

import skdfe as sk
from benchmarks.accuracy.members import alone_and_left_out
from benchmarks.report import pipe, print_table, with_interval
from benchmarks.tasks import commands, fsdd_audio, in_room, noise
from benchmarks.timing import seconds
from skdfe.recipes import speech_front_end
from skdfe.recipes._recordings import speech_alterations

UNKNOWN = ["right", "stop"]
NOISES = [
    "doing_the_dishes",
    "dude_miaowing",
    "exercise_bike",
    "pink_noise",
    "running_tap",
    "white_noise",
]


def trained(system, sample_rate, waveforms, y, speakers, kept):
    """The system fitted on one thread, and the seconds that took."""
    if system == "cnn":
        from benchmarks.peers.cnn import TemporalResNet

        model = TemporalResNet(sample_rate, n_threads=1)
    elif system == "hmm":  # The size of the recipe's HMMs, with its front end and its copies.
        hmm = sk.HMMClassifier(10, 4, background=True, variance_floor=0.15)
        steps = pipe(speech_front_end(sample_rate), sk.Deltas(), hmm)
        model = sk.Augmented(steps, speech_alterations(sample_rate), "auto")
    else:
        model = sk.make_speech_recipe(sample_rate)
    began = time.perf_counter()
    model.fit([waveforms[i] for i in np.flatnonzero(kept)], y[kept], groups=speakers[kept])
    return model, time.perf_counter() - began


def bursts(model, X, y):
    """Half a second before each word comes a click or a tone, at three times the word's peak."""
    moments, rows = np.arange(4000) / 16000, []
    click = np.random.default_rng(0).normal(size=80).clip(-1, 1) * np.exp(-np.arange(80) / 24)
    tone = np.sin(2 * np.pi * 880 * moments) * np.exp(-10 * moments)
    for name, burst in {"nothing": 0 * click, "5 ms click": click, "250 ms tone": tone}.items():
        start = np.pad(3 * burst, (400, 7600 - len(burst)))
        clips = [np.append(np.abs(x).max() * start, x).astype(np.float32) for x in X]
        shares = np.mean(model.predict(clips) != y), np.mean(model.confidence(clips) >= 0.5)
        rows.append([name, *(f"{100 * share:.1f}" for share in shares)])
    return rows


def on_commands(system, part):
    train, (X, y, speakers) = commands("training"), commands(part)
    model, fit = trained(system, 16000, *train, np.ones(len(train[1]), dtype=bool))
    if system == "recipe":
        found = alone_and_left_out(model, X, y).items()
        cells = [[name, *(f"{value:.1f}" for value in row)] for name, row in found]
        print_table("members", ["member", "share %", "error alone %", "left out"], cells)
        print_table("bursts", ["before the word", "error %", "accepted %"], bursts(model, X, y))
    return {
        "error %": with_interval(model.predict(X) != y, speakers),
        "log-loss": f"{log_loss(y, model.predict_proba(X)):.3f}",
        "fit s": f"{fit:.0f}",
        "peak GB": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f}",
        "one clip ms": f"{1000 * seconds(lambda: model.predict_proba(X[:1]), 21):.1f}",
    }


def rejection(system, part):
    train, (X, y, _) = commands("training"), commands(part)
    model, _ = trained(system, 16000, *train, ~np.isin(train[1], UNKNOWN))
    sounds = [clip for n in NOISES for clip in noise(n, 16000)[: 50 * 16000].reshape(50, -1)]
    scores, unknown = model.score_samples(X), np.isin(y, UNKNOWN)
    known, row = scores[~unknown], {}
    others = {"other words": scores[unknown], "noises": model.score_samples(sounds)}
    for name, other in others.items():
        truth = np.repeat([1, 0], [len(known), len(other)])
        row[f"AUC, {name}"] = f"{roc_auc_score(truth, np.append(known, other)):.3f}"
    for name, values in ({"known": known} | others).items() if system == "recipe" else ():
        row[f"{name} rejected %"] = f"{100 * np.mean(values < model.threshold_):.1f}"
    return row


def room(system, _):
    data = fsdd_audio()
    conditions = {
        "clean": data.waveforms,
        "zeros": [np.pad(word, 4000) for word in data.waveforms],
        "40 dB": in_room(data.waveforms, 40, 8000),
        "10 dB": in_room(data.waveforms, 10, 8000),
    }

    def errors(speaker):
        test = data.speakers == speaker
        model, _ = trained(system, 8000, data.waveforms, data.labels, data.speakers, ~test)
        row = {name: wrong(model, X, test) for name, X in conditions.items()}
        if system == "recipe":
            first = np.char.endswith([Path(name).stem for name in data.names], "_0")
            examples, began = np.flatnonzero(test & first), time.perf_counter()
            adapted = sk.adapt(model, [data.waveforms[i] for i in examples], data.labels[examples])
            print(f"Adapting to {speaker} took {time.perf_counter() - began:.2f} s.")
            row["clean, adapted"] = wrong(adapted, data.waveforms, test & ~first)
        return row

    def wrong(model, X, test):
        return model.predict([X[i] for i in np.flatnonzero(test)]) != data.labels[test]

    rows = Parallel(-1)(map(delayed(errors), np.unique(data.speakers)))
    wrongs = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    return {
        name: with_interval(w.ravel(), np.indices(w.shape)[0].ravel()) for name, w in wrongs.items()
    }


if __name__ == "__main__":
    task, system, part = [*sys.argv[1:], "testing"][:3]
    row = {"commands": on_commands, "rejection": rejection, "room": room}[task](system, part)
    print_table(task, ["system", *row], [[system, *row.values()]])
