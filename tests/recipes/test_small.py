"""The recipes with max_bytes fit their budgets, and answer as their stages do."""

import re

import numpy as np
import pytest
from helpers import make_sequences
from streaming.chunks import through

import skdfe as sk
from skdfe.base import stages_of
from skdfe.datasets import make_synthetic_words
from skdfe.recipes import _small
from skdfe.streaming import RangesStage, table_bytes, tables_of

OTHER = {"linear": "network", "network": "linear"}


@pytest.fixture(scope="module", autouse=True)
def few_copies():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_small, "_NETWORK_COPIES", 500)
        patch.setattr(_small, "_LINEAR_COPIES", 50)
        yield


@pytest.fixture(scope="module")
def spoken():
    return make_synthetic_words(n_classes=3, n_speakers=3, n_takes=3)


def only(member, max_bytes):
    return sk.make_recipe(max_bytes=max_bytes).set_params(**{f"recipe__{OTHER[member]}": "drop"})


def assert_answers_of_the_device(model, X, sizes):
    stages = stages_of(model)
    _, probabilities, _, confidences = zip(*(through(stages, x, sizes) for x in X), strict=True)
    np.testing.assert_allclose(probabilities, model.predict_proba(X), atol=1e-4)
    np.testing.assert_allclose(confidences, model.confidence(X), atol=1e-4)
    for name, table in (item for stage in stages for item in tables_of(stage).items()):
        if name.endswith(("weights", "matrix", "means", "factors", "bias", "transitions")):
            assert table.dtype == np.int8, name


@pytest.mark.parametrize("member", OTHER)
def test_frames_with_gaps_get_the_answers_of_the_device(member):
    X, y = make_sequences(noise=2.0, lengths=(60, 120))
    model = only(member, 3000).fit(X, y)
    X, y = make_sequences(noise=2.0, lengths=(60, 120), per_class=4, seed=1)
    assert table_bytes(stages_of(model)) == model[-1].n_bytes_ <= 3000
    assert model[-1].hop_ > 1 and model.score(X, y) == 1
    X[0][10:30, 1], X[1][:5] = np.nan, np.nan
    assert model.confidence([np.zeros_like(X[2])]) < 0.01  # A still sensor.
    assert any(isinstance(stage, RangesStage) for stage in stages_of(model))
    assert_answers_of_the_device(model, X, [7, 1])
    adapted = sk.adapt(model, [x + 0.5 for x in X], y)
    assert np.abs(adapted.log_likelihood(X) - model.log_likelihood(X)).max() > 0
    assert_answers_of_the_device(adapted, X, [50])


@pytest.mark.parametrize("member", OTHER)
def test_words_get_the_answers_of_the_device_and_silence_and_noise_are_rejected(member, spoken):
    changes = {"recipe__n_copies": 5, f"recipe__estimator__classifier__{OTHER[member]}": "drop"}
    model = sk.make_speech_recipe(8000, max_bytes=6000).set_params(**changes)
    model.fit(spoken.waveforms, spoken.labels, groups=spoken.speakers)
    words = [np.pad(x, 3000) for x in spoken.waveforms[::3]]
    others = [np.zeros(8000), np.random.default_rng(0).normal(size=8000)]
    assert 4000 < table_bytes(stages_of(model)) <= 6000
    assert model.score(words, spoken.labels[::3]) == 1
    assert model.confidence(others).max() < 0.5 < np.median(model.confidence(words))
    assert_answers_of_the_device(model, [*words[:2], *others], [160, 999])


@pytest.mark.parametrize("max_bytes", [1500, 4000, 20_000])
def test_the_network_fills_its_budget(max_bytes):
    model = only("network", max_bytes).fit(*make_sequences(per_class=4))
    assert 0.9 * max_bytes < table_bytes(stages_of(model)) <= max_bytes


def test_the_error_of_a_small_budget_names_the_least_that_does():
    X, y = make_sequences(n_classes=5, n_features=9, lengths=(20, 30))
    with pytest.raises(ValueError, match="Give at least") as error:
        sk.make_recipe(max_bytes=100).fit(X, y)
    least = int(re.findall(r"\d+", str(error.value))[-1])
    assert sk.make_recipe(max_bytes=least).fit(X, y)[-1].n_bytes_ == least
    with pytest.raises(ValueError, match=f"Give at least {least}"):
        sk.make_recipe(max_bytes=least - 1).fit(X, y)


def test_an_encoder_and_a_member_that_outgrows_the_budget_are_refused():
    with pytest.raises(ValueError, match="Leave out encoder"):
        sk.make_speech_recipe(8000, encoder="any", max_bytes=16_000)
    model = only("network", 3000).set_params(recipe__network=sk.HMMClassifier(8, 8))
    with pytest.raises(ValueError, match="raise max_bytes"):
        model.fit(*make_sequences(n_features=20))


def test_held_out_data_choose_the_member_and_set_the_probabilities():
    """The first member ignores the order of the frames, which alone tells the classes apart."""
    X, y = make_sequences(n_classes=1, per_class=3000, noise=3.0)[0], np.arange(3000) % 2
    X = [x[::-1] if label else x for x, label in zip(X, y, strict=True)]
    members = {"linear": sk.HMMClassifier(1), "network": sk.HMMClassifier(3)}
    model = (
        sk.make_recipe(max_bytes=3000).set_params(recipe__members=members).fit(X[:1500], y[:1500])
    )
    assert list(model[-1].shares_) == ["network"]
    truth, found, _ = model[-1].held_out_predictions_
    assert np.mean(truth == found) == pytest.approx(model.score(X[1500:], y[1500:]), abs=0.05)
    sureness = model.predict_proba(X[1500:]).max(axis=1).mean()
    assert sureness == pytest.approx(model.score(X[1500:], y[1500:]), abs=0.05)
    assert np.mean(model.score_samples(X[1500:]) < model.threshold_) == pytest.approx(
        0.05, abs=0.04
    )


def test_one_take_of_each_class_gets_the_linear_pipeline():
    X, y = make_sequences(per_class=1)
    with pytest.warns(UserWarning, match="Too few examples"):
        model = sk.make_recipe(max_bytes=4000).fit(X, y)
    assert list(model[-1].shares_) == ["linear"] and model.score(X, y) == 1


def test_a_vibration_that_averaging_would_hide_is_kept_as_a_variance():
    rng, y = np.random.default_rng(0), np.arange(40) % 2
    X = [(1 + label) * np.resize([1.0, -1.0], (144, 1)) + rng.normal(size=(144, 1)) for label in y]
    model = only("linear", 3000).fit(X[:20], y[:20])
    assert model[-1].variances_ and model.score(X[20:], y[20:]) == 1
    assert not only("linear", 3000).fit([x.cumsum(axis=0) for x in X], y)[-1].variances_
