"""Other libraries, as classifiers of ragged lists. Left-to-right, diagonal, 10 passes."""

import logging
import warnings

import numpy as np
from hmmlearn.hmm import GMMHMM, GaussianHMM
from joblib import Parallel, delayed
from sklearn.base import BaseEstimator, ClassifierMixin

N_STATES, N_PASSES = 5, 10


def chain(n_states):
    moves = np.eye(n_states) + np.eye(n_states, k=1)
    return moves / moves.sum(axis=1, keepdims=True)


def quieten():
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    warnings.simplefilter("ignore")


def packed(X):
    return np.vstack(list(X)).astype(np.float64), np.array([len(x) for x in X])


class PerClass(ClassifierMixin, BaseEstimator):
    """Subclasses give ``fit_one`` and ``score_all``."""

    def __init__(self, n_mix=1, own_start=False, n_jobs=None, n_states=N_STATES):
        self.n_states = n_states
        self.n_mix = n_mix
        self.own_start = own_start
        self.n_jobs = n_jobs

    def fit(self, X, y):
        self.classes_ = np.unique(y)
        parts = [[x for x, label in zip(X, y, strict=True) if label == c] for c in self.classes_]
        self.models_ = Parallel(self.n_jobs)(delayed(self.fit_one)(part) for part in parts)
        return self

    def predict(self, X):
        data = packed(X)
        scores = Parallel(self.n_jobs)(delayed(self.score_all)(m, *data) for m in self.models_)
        return self.classes_[np.nan_to_num(scores, nan=-np.inf).argmax(axis=0)]


class Hmmlearn(PerClass):
    """With its faster implementation, and our equal-segment start unless ``own_start``."""

    def fit_one(self, X):
        quieten()
        common = {
            "n_iter": N_PASSES,
            "tol": -np.inf,
            "implementation": "scaling",
            "random_state": 0,
        }
        common["init_params"] = "mc" if self.own_start else ""
        if self.n_mix == 1:
            model = GaussianHMM(self.n_states, **common)
        else:
            model = GMMHMM(
                self.n_states, self.n_mix, covars_prior=-1.4, covars_weight=1e-3, **common
            )
        model.startprob_, model.transmat_ = np.eye(self.n_states)[0], chain(self.n_states)
        if not self.own_start:
            self.start_from_equal_segments(model, *packed(X))
        model.fit(*packed(X))
        unused = np.flatnonzero(model.transmat_.sum(axis=1) == 0)  # It refuses to score with these.
        model.transmat_[unused, unused] = 1
        vars(model).pop("_init", None)
        return model

    def start_from_equal_segments(self, model, frames, lengths):
        states = np.concatenate([np.arange(n) * self.n_states // n for n in lengths])
        parts = [frames[states == state] for state in range(self.n_states)]
        means, variances = (np.array([f(x, axis=0) for x in parts]) for f in (np.mean, np.var))
        if self.n_mix > 1:
            steps = np.linspace(-0.3, 0.3, self.n_mix)[:, None] * np.sqrt(variances)[:, None]
            means, variances = means[:, None] + steps, variances[:, None].repeat(self.n_mix, axis=1)
            model.weights_ = np.full((self.n_states, self.n_mix), 1 / self.n_mix)
        model.means_, model.covars_, model.n_features = means, variances, frames.shape[1]
        model._init = lambda *_: None  # GMMHMM would run k-means, only to discard its result.

    def score_all(self, model, frames, lengths):
        quieten()
        return [self.score_one(model, x) for x in np.split(frames, np.cumsum(lengths)[:-1])]

    @staticmethod
    def score_one(model, x):
        try:
            return model.score(x)
        except ValueError:  # Scaling underflows on a sequence that fits very badly.
            return -np.inf


class Pomegranate(PerClass):
    """Given our equal-segment start. It batches sequences of equal length."""

    def fit_one(self, X):
        import torch
        from pomegranate.distributions import Normal
        from pomegranate.gmm import GeneralMixtureModel
        from pomegranate.hmm import DenseHMM

        def state(frames):
            frames = torch.tensor(frames, dtype=torch.float32)
            if self.n_mix == 1:
                return Normal(covariance_type="diag").fit(frames)
            parts = [Normal(covariance_type="diag") for _ in range(self.n_mix)]
            return GeneralMixtureModel(parts, max_iter=1, random_state=0).fit(frames)

        states = [
            state(np.vstack([np.array_split(x, N_STATES)[s] for x in X])) for s in range(N_STATES)
        ]
        first, last = np.eye(N_STATES, dtype=np.float32)[[0, -1]]
        model = DenseHMM(
            states, chain(N_STATES).astype(np.float32), first, last, max_iter=N_PASSES, tol=0
        )
        return model.fit([batch for _, batch in self.batches(X)])

    def score_all(self, model, frames, lengths):
        scores = np.empty(len(lengths))
        for items, batch in self.batches(np.split(frames, np.cumsum(lengths)[:-1])):
            scores[items] = model.log_probability(batch).numpy()
        return scores

    @staticmethod
    def batches(X):
        import torch

        lengths = np.array([len(x) for x in X])
        for items in (np.flatnonzero(lengths == length) for length in np.unique(lengths)):
            yield items, torch.tensor(np.stack([X[i] for i in items]), dtype=torch.float32)


class Rocket(ClassifierMixin, BaseEstimator):
    """One of aeon's classifiers, on sequences resampled to one length: by default the median."""

    def __init__(self, name, length=None):
        self.name = name
        self.length = length

    def fit(self, X, y):
        from aeon.classification import convolution_based

        self.length_ = self.length or max(16, int(np.median([len(x) for x in X])))
        self.model_ = getattr(convolution_based, self.name)(random_state=0)
        self.model_.fit(self.resampled(X), y)
        return self

    def predict(self, X):
        parts = np.array_split(self.resampled(X), 1 + len(X) // 500)
        return np.concatenate([self.model_.predict(part) for part in parts])

    def resampled(self, X):
        times = np.linspace(0, 1, self.length_)
        return np.array(
            [[np.interp(times * (len(x) - 1), range(len(x)), f) for f in x.T] for x in X]
        )
