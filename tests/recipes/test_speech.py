import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

import skdfe as sk
from skdfe.datasets import make_synthetic_sentences, make_synthetic_words

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def trained():
    """The recipe, and the words of two speakers that it has not heard."""
    words = make_synthetic_words(n_classes=3, n_speakers=6, n_takes=3)
    model = sk.make_speech_recipe(8000)
    model.fit(words.waveforms[18:], words.labels[18:], groups=words.speakers[18:])
    return model, words.waveforms[:18], words.labels[:18]


@pytest.mark.parametrize(("gain", "noise"), [(1, 0), (1e-3, 0), (1, 0.002), (1, 0.03)])
def test_silence_gain_and_noise_do_not_disturb_it(trained, gain, noise):
    model, X, y = trained
    rng = np.random.default_rng(0)
    heard = [gain * np.pad(x, 8000) + rng.normal(0, noise, len(x) + 16000) for x in X]
    assert model.score(heard, y) > 0.85
    words = model.align(heard).segments("words", exclude="<sil>")
    assert 95 < np.median(words.starts) < 115


def test_an_alignment_has_the_frames_of_the_recording_even_when_the_word_fills_it(trained):
    model, X, y = trained
    cut = [x[900:-900] for x in X]
    alignment = model.align(cut, y)
    np.testing.assert_array_equal(alignment.lengths, sk.MFCC(8000).transform(cut).lengths)
    np.testing.assert_array_equal(alignment.segments("words", exclude="<sil>").labels, y)


def test_it_rejects_what_is_not_speech(trained):
    model, X, _ = trained
    rng = np.random.default_rng(0)
    sounds = [np.zeros(8000), rng.normal(size=8000), np.pad(rng.normal(size=2000), 3000)]
    known, other = model.score_samples(X), model.score_samples(sounds)
    assert roc_auc_score([1] * len(X) + [0] * 3, np.append(known, other)) > 0.97
    assert (other < model.threshold_).all()
    assert np.mean(known >= model.threshold_) > 0.7


@pytest.mark.parametrize("groups", [None, ["me"] * 3])
def test_one_take_of_each_word_fits_and_warns_that_there_is_no_threshold(words, groups):
    X, y = words.waveforms[:12:4], words.labels[:12:4]
    with pytest.warns(UserWarning, match="at least 2 takes") as said:
        model = sk.make_speech_recipe(8000).fit(X, y, groups=groups)
    assert [warning.filename for warning in said] == [__file__]
    assert model.score(X, y) == 1
    assert (model.confidence(words.waveforms[1:12:4]) > 0.5).all()


@pytest.mark.parametrize(
    "burst", [np.ones(40), np.sin(np.arange(1600) * 0.7)], ids=["click", "tone"]
)
def test_a_loud_burst_before_the_word_does_not_get_it_rejected(trained, burst):
    model, X, _ = trained
    quiet = [np.pad(x, (8000, 800)) for x in X]
    loud = [x + 3 * abs(x).max() * np.pad(burst, (400, len(x) - 400 - len(burst))) for x in quiet]
    before, after = (np.sum(model.confidence(clips) > 0.5) for clips in (quiet, loud))
    assert after >= before - 1 > 10


def test_sentences_with_long_silences_and_silence_alone():
    data = make_synthetic_sentences(n_words=4, n_speakers=3, n_sentences=10)
    model = sk.make_sentence_recipe(n_states=8, sample_rate=8000).fit(data.waveforms, data.labels)
    assert model.score([np.pad(x, 16000) for x in data.waveforms], data.labels) > 0.95
    hiss = np.random.default_rng(0).normal(0, 0.001, 16000)
    assert model.predict([np.zeros(16000), hiss]).tolist() == ["", ""]


def test_only_the_word_is_scored_however_long_the_noise(trained):
    model, X, _ = trained
    hiss = np.random.default_rng(0).normal(0, 0.03, 80_000)
    long = hiss.copy()
    long[40_000 : 40_000 + len(X[0])] += X[0]
    leads = [np.ptp(model.log_likelihood([x])) for x in (long, long[36_000:48_000])]
    assert leads[0] == pytest.approx(leads[1], rel=0.3)
    assert (
        abs(model.log_likelihood([long])).max()
        < 2 * abs(model.log_likelihood([long[36_000:48_000]])).max()
    )


def test_with_many_words_a_network_joins_and_is_saved_and_adapted(trained, monkeypatch, tmp_path):
    without, X, y = trained
    monkeypatch.setattr("skdfe.recipes._speech._MANY_WORDS", 10)
    monkeypatch.setattr(sk.recipes.SpeechClassifier, "_fewest_groups", 2)
    model = sk.make_speech_recipe(8000).fit(X[:9], y[:9])
    few_voices = sk.make_speech_recipe(8000).fit(X[:9], y[:9], groups=np.arange(9) % 2)
    for recipe, expected in (without, False), (model, True):
        systems = recipe[-1].estimator_[-1].systems_
        assert isinstance(systems[-1][-1], sk.NeuralHMMClassifier) == expected
    np.testing.assert_allclose(few_voices[-1].estimator_[-1].weights_, 0.2)
    monkeypatch.setattr(sk.recipes.SpeechClassifier, "_weight_factors", {})
    shares = [m[-1].estimator_[-1].shares_ for m in (model, clone(model).fit(X[:9], y[:9]))]
    raised, plain = (own["network"] / own["mce"] for own in shares)
    assert raised == pytest.approx(4 * plain)
    sk.save(sk.adapt(model, X[9:12], y[9:12]), tmp_path / "model")
    adapted = sk.load(tmp_path / "model")
    assert adapted.score(X[12:], y[12:]) > 0.8
    scores = adapted.score_samples(X)
    monkeypatch.setattr("skdfe.ensemble._words._NETWORK_WEIGHT", 0)
    assert np.all(scores < adapted.score_samples(X))


def test_the_steps_that_the_network_had_in_an_earlier_release_can_still_be_tuned(
    trained, monkeypatch
):
    _, X, y = trained
    monkeypatch.setattr("skdfe.recipes._speech._MANY_WORDS", 10)
    model = sk.make_speech_recipe(8000).set_params(recipe__n_copies=2)
    model[-1].estimator[-1].set_params(
        network__posteriorcodebook__context=3, hda="drop", mce="drop"
    )
    assert model.fit(X[:9], y[:9])[-1].estimator_[-1].named_estimators_.network[0].context == 3


def test_long_odds_are_damped_without_changing_the_order(trained, monkeypatch):
    model, X, _ = trained
    damped = model.predict_log_proba(X)
    monkeypatch.setattr(type(model[-1].estimator_[-1]), "long_odds", np.inf)
    plain = model.predict_log_proba(X)
    np.testing.assert_array_equal(damped.argsort(axis=1), plain.argsort(axis=1))
    assert (damped.min(axis=1) > plain.min(axis=1)).all()
