"""Probabilities, and telling the trained classes from everything else."""

import numpy as np
import pytest
from helpers import make_sequences, systems
from scipy.special import softmax
from sklearn.calibration import CalibratedClassifierCV
from sklearn.metrics import log_loss, roc_auc_score

import skdfe as sk
from skdfe.base._scoring import sharpness


def repetitive(seed):
    """Each frame comes several times, so that frames are far from independent."""
    X, y = make_sequences(per_class=60, noise=2.5, seed=seed)
    rng = np.random.default_rng(seed)
    return [np.repeat(x, rng.integers(2, 9), axis=0) for x in X], y


@pytest.mark.parametrize("name", systems())
def test_probabilities_are_nearly_calibrated_and_agree_with_predict(name):
    model, (T, t) = systems()[name].fit(*repetitive(0)), repetitive(1)
    probabilities, predictions = model.predict_proba(T), model.predict(T)
    np.testing.assert_array_equal(probabilities.argmax(axis=1), predictions)
    np.testing.assert_array_equal(model.decision_function(T).argmax(axis=1), predictions)
    assert log_loss(t, probabilities) < 1.15  # Chance is 1.1, and some systems are near it.
    assert abs(probabilities.max(axis=1).mean() - np.mean(predictions == t)) < 0.25


@pytest.mark.parametrize("separation", [0.5, 6.0])
def test_a_planted_sharpness_is_found_with_or_without_errors(separation):
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=4000)
    x = rng.normal(separation * (2 * y - 1))
    log_odds = 2 * separation * x
    assert sharpness(np.outer(log_odds, [0, 5]), y) == pytest.approx(1 / 5, rel=0.15)


def test_the_stock_calibrator_keeps_the_accuracy():
    (X, y), (T, t) = repetitive(0), repetitive(1)
    plain = sk.HMMClassifier(3).fit(X, y)
    assert CalibratedClassifierCV(plain).fit(X, y).score(T, t) > plain.score(T, t) - 0.05
    np.testing.assert_allclose(softmax(plain.decision_function(T), 1), plain.predict_proba(T))


@pytest.mark.parametrize("name", systems())
def test_score_samples_is_lower_for_a_class_that_was_never_trained(name):
    (X, y), (T, t) = (make_sequences(4, 25, noise=0.4, seed=seed) for seed in (0, 1))
    model = systems()[name].fit([x for x, k in zip(X, y, strict=True) if k], y[y > 0])
    assert roc_auc_score(t > 0, model.score_samples(T)) > 0.85


def test_score_samples_is_lower_far_from_all_the_data(data):
    X, y = data
    model = sk.HMMClassifier(1).fit(X, y)
    assert model.score_samples([x + 20 for x in X]).max() < model.score_samples(X).min()
