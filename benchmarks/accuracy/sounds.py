"""Everyday sounds from ten clips each: the share found and the false alarms, by threshold.

Arguments: {recipe,forest} [SEEDS] [CLASS CLASS]. Two classes of ESC-10, by default sneeze and
chainsaw, are to be found in a stream of all four classes' clips from folds 4 and 5. A label counts
once for each clip. The figures are means over SEEDS fits.
"""

import os
import sys
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import find_objects, label, uniform_filter1d
from sklearn.ensemble import RandomForestClassifier
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.report import print_over_seeds

RATE, CLIP, GAP = 16000, 5, 2
THRESHOLDS = np.arange(10) / 10
BACKGROUND = (
    "keywords/train/_background_/0.opus",
    "commands/_background_noise_/doing_the_dishes.flac",
)


@cache
def read(path, seconds=CLIP):
    return soundfile.read(Path(os.environ["SKDFE_DATA"], path), seconds * RATE, dtype="float32")[0]


def clips_in(folds, name="*"):
    return sorted(
        Path(os.environ["SKDFE_DATA"], "sounds").resolve().glob(f"{name}/[{folds}]-*.opus")
    )


def training_set(classes):
    paths = [path for name in classes for path in clips_in("12", name)[:10]]
    X = [*map(read, paths), *(read(path, 180) for path in BACKGROUND)]
    return X, [path.parent.name for path in paths] + [[], []]


def stream_of(paths):
    """The clips in random order and faint noise, each amid its slot; and their labels."""
    rng = np.random.default_rng(0)
    paths = rng.permutation(paths)
    stream = rng.normal(0, 1e-3, (len(paths), (CLIP + GAP) * RATE))
    for slot, path in zip(stream, paths, strict=True):
        slot[GAP * RATE // 2 :][: len(read(path))] += read(path)
    return stream.ravel(), [path.parent.name for path in paths]


def counts(events, labels, classes):
    """The percentage of the classes' clips that are found, and the false alarms."""
    found = {(int((start + end) / 2 // (CLIP + GAP)), name) for start, end, name, *_ in events}
    wanted = {(slot, name) for slot, name in enumerate(labels) if name in classes}
    return 100 * len(found & wanted) / len(wanted), len(found - wanted)


def recipe_curve(classes, seed):
    model = sk.make_event_recipe(RATE, random_state=seed).fit(*training_set(classes))
    stream, labels = stream_of(clips_in("45"))
    [events] = model.set_params(threshold=0).predict([stream])
    return [counts([e for e in events if e.score >= t], labels, classes) for t in THRESHOLDS]


class Forest:
    """A random forest on the means and deviations of cepstra, in windows of a second."""

    def __init__(self, classes, seed, altered):
        X, y = training_set(classes)
        X, rng, tables, labels = list(X), np.random.default_rng(seed), [], []
        for clip, name in list(zip(X, y, strict=True)) * 4 * altered:
            for alter in sk.make_event_recipe(RATE).alterations:
                clip = alter(clip, rng)
            X, y = [*X, clip], [*y, name]
        for waveform, name in zip(X, y, strict=True):
            powers = np.add.reduceat(waveform**2, np.arange(0, len(waveform), RATE // 10))
            table = self.windows(waveform)
            levels = sliding_window_view(powers, 10).sum(axis=1)[: len(table)]
            tables.append(table[: len(levels)][levels > 0.1 * levels.max()] if name else table[::2])
            labels += [name or ""] * len(tables[-1])
        self.forest = RandomForestClassifier(class_weight="balanced", random_state=seed)
        self.forest.fit(np.vstack(tables), labels)

    def windows(self, waveform):
        [cepstra] = sk.MFCC(RATE, normalize_gain=False).fit_transform([waveform])
        windows = sliding_window_view(cepstra, 100, axis=0)[::10]
        return np.hstack([windows.mean(axis=2), windows.std(axis=2)])

    def curves(self, stream, labels):
        """The curve over thresholds on the probability, for each width of smoothing."""
        raw, names = self.forest.predict_proba(self.windows(stream)), self.forest.classes_[1:]
        for width in 1, 5, 10:
            shares = uniform_filter1d(raw, width, axis=0)[:, 1:]
            best = shares * (shares == shares.max(axis=1, keepdims=True))
            curve = []
            for threshold in THRESHOLDS:
                events = [
                    (run.start / 10 + 0.5, run.stop / 10 + 0.5, name)
                    for name, own in zip(names, best.T, strict=True)
                    for (run,) in find_objects(label(own > max(threshold, 0.05))[0])
                ]
                curve.append(counts(events, labels, names))
            yield curve


def forest_curve(classes, seed):
    """Fold 3 chooses the smoothing, and whether training has the recipe's alterations."""
    forests = [Forest(classes, seed, altered) for altered in (False, True)]
    trials = [c for forest in forests for c in forest.curves(*stream_of(clips_in("3")))]
    merits = [
        np.mean([max([0] + [f for f, n in c if n <= most]) for most in range(9)]) for c in trials
    ]
    forest, width = list(product(forests, range(3)))[np.argmax(merits)]
    return list(forest.curves(*stream_of(clips_in("45"))))[width]


def main(system, seeds="3", *classes):
    curve, classes = (
        {"recipe": recipe_curve, "forest": forest_curve}[system],
        classes or ("sneeze", "chainsaw"),
    )
    runs = [
        {
            f"threshold {threshold:.1f}": {"found %": found, "false alarms": alarms}
            for threshold, (found, alarms) in zip(THRESHOLDS, curve(classes, seed), strict=True)
        }
        for seed in range(int(seeds))
    ]
    print_over_seeds(f"{system}: {' and '.join(classes)}", runs)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
