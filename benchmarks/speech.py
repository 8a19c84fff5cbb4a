"""``make_speech_recipe`` beside a small CNN, on untrimmed, noisy and unknown sounds.

Usage: speech.py {commands,rejection,room} {recipe,cnn} [validation]
"""

import resource
import sys
import time

import numpy as np
from joblib import Parallel, delayed
from report import print_table
from sklearn.metrics import log_loss, roc_auc_score
from tasks import commands, fsdd_audio, in_room, noise
from timing import seconds

import skdfe as sk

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
        from cnn import TemporalResNet

        model = TemporalResNet(sample_rate, n_threads=1)
    else:
        model = sk.make_speech_recipe(sample_rate)
    began = time.perf_counter()
    model.fit([waveforms[i] for i in np.flatnonzero(kept)], y[kept], groups=speakers[kept])
    return model, time.perf_counter() - began


def on_commands(system, part):
    train, (X, y, _) = commands("training"), commands(part)
    model, fit = trained(system, 16000, *train, np.ones(len(train[1]), dtype=bool))
    return {
        "error %": f"{100 * np.mean(model.predict(X) != y):.2f}",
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
        heard = ([X[i] for i in np.flatnonzero(test)] for X in conditions.values())
        return [np.sum(model.predict(X) != data.labels[test]) for X in heard]

    counts = np.sum(Parallel(2)(map(delayed(errors), np.unique(data.speakers))), axis=0)
    return {name: f"{100 * n / len(data):.2f}" for name, n in zip(conditions, counts, strict=True)}


if __name__ == "__main__":
    task, system, part = [*sys.argv[1:], "testing"][:3]
    row = {"commands": on_commands, "rejection": rejection, "room": room}[task](system, part)
    print_table(task, ["system", *row], [[system, *row.values()]])
