"""Small seeded data, and one small system for every kind of estimator."""

import os
from contextlib import contextmanager

import numpy as np
import pytest
from sklearn.base import BaseEstimator
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.base import gradient_error


def make_sequences(n_classes=3, per_class=12, n_features=4, noise=1.0, seed=0, lengths=(8, 16)):
    """Each class passes through its own three targets. The targets do not depend on the seed."""
    targets = np.random.default_rng(99).normal(size=(n_classes, 3, n_features))
    rng = np.random.default_rng(seed)
    y = np.tile(np.arange(n_classes), per_class)
    X = []
    for label in y:
        length = rng.integers(*lengths)
        path = targets[label, np.arange(length) * 3 // length]
        X.append(path + noise * rng.normal(size=path.shape))
    return X, y


def systems():
    """Fresh classifiers, by name, that together use every estimator of labelled frames."""
    hmm = {"n_states": 3}

    def then_hmm(*steps):
        return make_pipeline(*steps, sk.HMMClassifier(**hmm))

    def standardize():
        return sk.FrameWise(StandardScaler())

    return {
        "diag": sk.HMMClassifier(n_mix=2, **hmm),
        "full": sk.HMMClassifier(covariance_type="full", **hmm),
        "tied": sk.HMMClassifier(covariance_type="tied", topology="skip", **hmm),
        "mce-hmm": sk.MCEHMMClassifier(**hmm),
        "transformed": sk.TransformedHMMClassifier(**hmm),
        "neural": sk.NeuralHMMClassifier(3, 12, dilations=(1, 2), max_iter=80),
        "reduced-rank": sk.ReducedRankHMMClassifier(**hmm),
        "context": sk.ContextDependentClassifier(),
        "lda": then_hmm(sk.HDATransformer(3, covariance_type="tied")),
        "hda": then_hmm(sk.HDATransformer(3, context=1)),
        "mce-full": then_hmm(sk.MCELinearTransform()),
        "mce-distance": then_hmm(sk.MCELinearTransform(discriminant="distance")),
        "mce-diagonal": then_hmm(sk.MCELinearTransform(structure="diagonal"), sk.VQCodebook(12)),
        "discrete": then_hmm(standardize(), sk.VQCodebook(12)),
        "semicontinuous": then_hmm(sk.Deltas(order=1), sk.GaussianCodebook(12)),
        "ppw": then_hmm(sk.PPWeighter(12)),
        "mvq": then_hmm(standardize(), sk.MVQCodebook(3)),
        "posteriors": then_hmm(sk.PosteriorCodebook(LogisticRegression(max_iter=500), 1)),
        "background": sk.MCEHMMClassifier(background=1, **hmm),
        "recipe": sk.make_recipe(),
        "ensemble": sk.SequenceEnsemble([("a", then_hmm(sk.Deltas())), ("b", then_hmm())]),
    }


def discriminative():
    """One of each estimator that descends."""
    return [
        sk.MCEHMMClassifier(3),
        sk.TransformedHMMClassifier(3, 3),
        sk.MCELinearTransform(alpha=0.5),
        sk.MCELinearTransform(structure="diagonal"),
        sk.PPWeighter(8),
        sk.MVQCodebook(2, criterion="mce"),
    ]


def public_estimators():
    found = (getattr(sk, name) for name in sk.__all__)
    return [cls for cls in found if isinstance(cls, type) and issubclass(cls, BaseEstimator)]


def output_of(estimator, X):
    if hasattr(estimator, "log_likelihood"):
        return estimator.log_likelihood(X)
    return estimator.transform(X).frames


def assert_gradient(discriminant, criterion):
    errors = gradient_error(discriminant, criterion)
    assert max(errors.values()) < 1e-3, errors


def saved_output(pipeline, waveforms):
    """The numbers that a saved pipeline must keep giving."""
    if isinstance(pipeline, sk.SpeakerAdapted):
        return pipeline.log_likelihood(waveforms)
    last, features = pipeline, waveforms
    while isinstance(last, Pipeline):
        last, features = last[-1], last[:-1].transform(features) if len(last) > 1 else features
    if hasattr(last, "decode"):
        return last.decode(features).scores
    if hasattr(last, "listen"):
        return np.array([[e.start, e.end, e.score] for own in last.predict(features) for e in own])
    return last.decision_function(features)


@contextmanager
def skipped_without_the_encoder(needed):
    try:
        yield
    except (ImportError, ConnectionError) as error:
        if not needed or os.environ.get("SKDFE_REQUIRE_HUB"):
            raise
        pytest.skip(f"needs the pretrained extra and the hub: {error}")
