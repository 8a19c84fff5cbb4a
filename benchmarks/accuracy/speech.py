"""``make_speech_recipe`` beside a small CNN, on untrimmed, noisy and unknown sounds.

Arguments: {commands,rejection,room} {recipe,hmm,cnn} [N_SEEDS [validation]]
"""

import sys
import time
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from sklearn.metrics import log_loss, roc_auc_score

import skdfe as sk
from benchmarks.accuracy.members import alone_and_left_out
from benchmarks.report import SEEDS, pipe, print_over_seeds
from benchmarks.tasks import commands, fsdd_audio, in_room, noise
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


def trained(system, seed, sample_rate, waveforms, y, speakers, kept):
    """The system fitted on one thread, and the seconds that took."""
    if system == "cnn":
        from benchmarks.peers.cnn import TemporalResNet

        model = TemporalResNet(sample_rate, seed)
    elif system == "hmm":  # The size of the recipe's HMMs, with its front end and its copies.
        hmm = sk.HMMClassifier(10, 4, background=True, variance_floor=0.15)
        steps = pipe(speech_front_end(sample_rate), sk.Deltas(), hmm)
        model = sk.Augmented(steps, speech_alterations(sample_rate), "auto", random_state=seed)
    else:
        model = sk.make_speech_recipe(sample_rate, seed)
    began = time.perf_counter()
    model.fit([waveforms[i] for i in np.flatnonzero(kept)], y[kept], groups=speakers[kept])
    return model, time.perf_counter() - began


def bursts(model, X, y):
    """Half a second before each word comes a click or a tone, at three times the word's peak."""
    moments, row = np.arange(4000) / 16000, {}
    click = np.random.default_rng(0).normal(size=80).clip(-1, 1) * np.exp(-np.arange(80) / 24)
    tone = np.sin(2 * np.pi * 880 * moments) * np.exp(-10 * moments)
    for name, burst in {"a click": click, "a tone": tone}.items():
        start = np.pad(3 * burst, (400, 7600 - len(burst)))
        clips = [np.append(np.abs(x).max() * start, x).astype(np.float32) for x in X]
        row[f"after {name}, error %"] = 100 * np.mean(model.predict(clips) != y)
    return row


def on_commands(system, seed, part):
    """The system's figures, and those of its members."""
    train, (X, y, _) = commands("training"), commands(part)
    model, fit = trained(system, seed, 16000, *train, np.ones(len(train[1]), dtype=bool))
    row = {"error %": 100 * np.mean(model.predict(X) != y), "fit s": fit}
    row["log-loss"] = log_loss(y, model.predict_proba(X))
    if system == "recipe":
        return row | bursts(model, X, y), alone_and_left_out(model, X, y)
    return row, {}


def rejection(system, seed, part):
    train, (X, y, _) = commands("training"), commands(part)
    model, _ = trained(system, seed, 16000, *train, ~np.isin(train[1], UNKNOWN))
    sounds = [clip for n in NOISES for clip in noise(n, 16000)[: 50 * 16000].reshape(50, -1)]
    scores, unknown = model.score_samples(X), np.isin(y, UNKNOWN)
    known, row = scores[~unknown], {}
    others = {"other words": scores[unknown], "noises": model.score_samples(sounds)}
    for name, other in others.items():
        truth = np.repeat([1, 0], [len(known), len(other)])
        row[f"AUC %, {name}"] = 100 * roc_auc_score(truth, np.append(known, other))
    for name, values in ({"known": known} | others).items() if system == "recipe" else ():
        row[f"{name} rejected %"] = 100 * np.mean(values < model.threshold_)
    return row, {}


def room(system, seed, _):
    data = fsdd_audio()
    conditions = {
        "clean": data.waveforms,
        "zeros": [np.pad(word, 4000) for word in data.waveforms],
        "40 dB": in_room(data.waveforms, 40, 8000),
        "10 dB": in_room(data.waveforms, 10, 8000),
    }

    def errors(speaker):
        test = data.speakers == speaker
        model, _ = trained(system, seed, 8000, data.waveforms, data.labels, data.speakers, ~test)
        row = {name: wrong(model, X, test) for name, X in conditions.items()}
        if system == "recipe":
            first = np.char.endswith([Path(name).stem for name in data.names], "_0")
            examples = np.flatnonzero(test & first)
            adapted = sk.adapt(model, [data.waveforms[i] for i in examples], data.labels[examples])
            row["clean, adapted"] = wrong(adapted, data.waveforms, test & ~first)
        return row

    def wrong(model, X, test):
        return model.predict([X[i] for i in np.flatnonzero(test)]) != data.labels[test]

    rows = Parallel(-1)(map(delayed(errors), np.unique(data.speakers)))
    return {name: 100 * np.mean([row[name] for row in rows]) for name in rows[0]}, {}


def main(task, system, n_seeds=None, part="testing"):
    run = {"commands": on_commands, "rejection": rejection, "room": room}[task]
    seeds = range(int(n_seeds)) if n_seeds else SEEDS
    rows, members = zip(*(run(system, seed, part) for seed in seeds), strict=True)
    print_over_seeds(task, [{system: row} for row in rows], digits=2)
    if members[0]:
        print_over_seeds("members", members)


if __name__ == "__main__":
    main(*sys.argv[1:])
