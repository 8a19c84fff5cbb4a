"""Sliding windows and a classifier, as detectors of events in streams of frames.

They get the recipe's whitened channels. The window's length, whether to train on altered copies,
the smoothing, the background's bias and the least duration are chosen on a quarter of the training
streams, and the classifier is then trained on all of them.
"""

from functools import partial
from itertools import product

import numpy as np
from scipy.ndimage import uniform_filter1d
from sklearn.base import BaseEstimator
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import GroupShuffleSplit
from sklearn.preprocessing import StandardScaler

from skdfe import event_f1
from skdfe.events import Summaries
from skdfe.events._marks import Span
from skdfe.events.neural._segments import Segment
from skdfe.events.neural._training_set import _GAIN, _MIXING, _OFFSET, _PACE, _offsets

WINDOWS = 1, 2, 4, 8  # Times the briefest class's median length, which is also four strides.
SMOOTHING = 1, 3, 5, 9, 15  # Strides.
BIASES = -0.2, 0, 0.2, 0.4
LEAST = 0.3, 0.5, 0.7  # Times a class's brief events (its 10th percentile).
ALTERED = 0.75  # The share of the training windows, if any are altered.
N_WINDOWS = 12_000  # For training, of which at most half are background.


class Forest:
    """On the means of a window's quarters, and its deviations, extremes, slopes and changes."""

    def features(self, windows):
        quarters = [part.mean(axis=1) for part in np.array_split(windows, 4, axis=1)]
        spreads = [f(windows, axis=1) for f in (np.std, np.min, np.max)]
        changes = np.abs(np.diff(windows, axis=1)).mean(axis=1)
        return np.hstack([*quarters, *spreads, quarters[-1] - quarters[0], changes])

    def fit(self, windows, units):
        self.forest = RandomForestClassifier(100, random_state=0).fit(self.features(windows), units)
        return self

    def scores(self, windows):
        return self.forest.predict_proba(self.features(windows))


class MiniRocket:
    """aeon's transform with 2,520 features on at most 64 steps, and a tuned ridge regression."""

    def steps(self, windows):
        size = -(-windows.shape[1] // 64)
        kept = windows[:, : windows.shape[1] // size * size]
        means = kept.reshape(len(kept), -1, size, kept.shape[2]).mean(axis=2)
        return np.ascontiguousarray(means.transpose(0, 2, 1))

    def fit(self, windows, units):
        from aeon.transformations.collection import convolution_based

        self.rocket = convolution_based.MiniRocket(2520, random_state=0)
        self.scaler = StandardScaler()
        features = self.scaler.fit_transform(self.rocket.fit_transform(self.steps(windows)))
        targets = np.eye(units.max() + 1, dtype=np.float32)[units]
        self.ridge = RidgeCV(np.geomspace(10, 1e5, 9)).fit(features, targets)
        return self

    def scores(self, windows):
        features = self.rocket.transform(self.steps(windows))
        return self.ridge.predict(self.scaler.transform(features))


class SlidingWindows(BaseEstimator):
    def __init__(self, classifier, frame_rate):
        self.classifier = classifier
        self.frame_rate = frame_rate

    def fit(self, X, y, groups=None):
        marks = [mark for own in y for mark in own]
        self.classes_ = sorted({label for *_, label in marks})
        lengths = [[b - a for a, b, label in marks if label == c] for c in self.classes_]
        self.brief_ = [np.percentile(own, 10) for own in lengths]
        briefest = min(map(np.median, lengths)) * self.frame_rate
        self.stride_ = max(1, round(briefest / 4))
        units = [self.units(len(x), own) for x, own in zip(X, y, strict=True)]
        self.reduction_ = Summaries().fit(np.vstack(X)[::8], np.concatenate(units)[::8], 1)
        owners = np.arange(len(X)) if groups is None else groups
        splitter = GroupShuffleSplit(1, test_size=0.25, random_state=0)
        known, held = next(splitter.split(X, groups=owners))
        self.offsets_ = _offsets([self.take(X[i], y[i]) for i in known])

        def trial(size, altered):
            self.train([X[i] for i in known], [units[i] for i in known], size, altered)
            scores, truth = [self.scores(X[i]) for i in held], [y[i] for i in held]
            return max(
                (
                    event_f1(truth, [self.events(s, *setting) for s in scores]),
                    size,
                    altered,
                    setting,
                )
                for setting in product(SMOOTHING, BIASES, LEAST)
            )

        best = max(trial(round(window * briefest), False) for window in WINDOWS)
        _, size, self.altered_, self.setting_ = max(best, trial(best[1], True))
        return self.train(X, units, size, self.altered_)

    def predict(self, X):
        return [self.events(self.scores(x), *self.setting_) for x in X]

    def units(self, n_frames, marks):
        units = np.zeros(n_frames, int)
        for start, end, label in marks:
            rows = slice(round(start * self.frame_rate), round(end * self.frame_rate))
            units[rows] = 1 + self.classes_.index(label)
        return units

    def take(self, x, marks):
        rate = self.frame_rate
        spans = [
            Span(round(a * rate), round(b * rate), self.classes_.index(c)) for a, b, c in marks
        ]
        return Segment(self.reduction_.channels(x), spans)

    def windows(self, x, centres, paces=1.0):
        steps = np.rint(paces * (np.arange(self.size_) - self.size_ // 2)).astype(int)
        rows = (centres[:, None] + steps).clip(0, len(x) - 1)
        return self.reduction_.channels(x).astype(np.float32)[rows]

    def altered_windows(self, x, centres, rng):
        """At other speeds, sizes and offsets, and with leaks between channels, as in the recipe."""
        chosen, center = rng.random((len(centres), 1, 1)) < ALTERED, self.take(x, []).rows.mean(0)
        paces = np.exp(rng.uniform(-_PACE, _PACE, chosen.shape) * chosen)[:, 0]
        n, windows = len(center), self.windows(x, centres, paces)
        mixing = np.exp(rng.normal(0, _GAIN, chosen.shape)) * np.eye(n)
        mixing += rng.normal(0, _MIXING / np.sqrt(n), mixing.shape)
        offsets = rng.normal(0, _OFFSET, (len(centres), 1, len(self.offsets_))) @ self.offsets_
        copies = (windows - center) @ mixing + center + offsets
        return np.where(chosen, copies, windows).astype(np.float32)

    def train(self, X, units, size, altered):
        self.size_, rng = size, np.random.default_rng(0)
        counts = np.bincount(np.concatenate(units))
        shares = np.sqrt(counts)  # As in the recipe, rare classes get more than their frames.
        shares[0] = min(shares[1:].sum(), counts[0] / shares[1:].min())
        chances = N_WINDOWS * shares / shares.sum() / counts
        chosen = [np.flatnonzero(rng.random(len(own)) < chances[own]) for own in units]
        cut = partial(self.altered_windows, rng=rng) if altered else self.windows
        windows = np.vstack([cut(x, rows) for x, rows in zip(X, chosen, strict=True)])
        labels = np.concatenate([own[rows] for own, rows in zip(units, chosen, strict=True)])
        self.classifier_ = self.classifier().fit(windows, labels)
        return self

    def scores(self, x):
        centres = np.arange(self.stride_ // 2, len(x), self.stride_)
        return self.classifier_.scores(self.windows(x, centres))

    def events(self, scores, smoothing, bias, least):
        smooth = uniform_filter1d(scores, smoothing, axis=0)
        smooth[:, 0] += bias
        path, step = smooth.argmax(axis=1), self.stride_ / self.frame_rate
        borders = np.flatnonzero(np.diff(path, prepend=-1, append=-1))
        runs = zip(borders[:-1] * step, borders[1:] * step, path[borders[:-1]] - 1, strict=True)
        return [
            (start, end, self.classes_[unit])
            for start, end, unit in runs
            if unit >= 0 and end - start >= least * self.brief_[unit]
        ]
