"""The speech recipe with an encoder, here a tiny one with random weights."""

import shutil

import numpy as np
import pytest
from helpers import make_sequences
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from tiny_whisper import write_whisper

import skdfe as sk
from skdfe.classifiers import StateTemplates
from skdfe.recipes import EncodedSpeechClassifier
from skdfe.transformers import WordPooling

ALIGNER = sk.HMMClassifier(3, background=1, max_iter=2)


@pytest.fixture(scope="module")
def whisper(tmp_path_factory):
    return write_whisper(tmp_path_factory.mktemp("whisper"))


@pytest.fixture(scope="module")
def parts(words):
    """Waveforms, labels and speakers for training, and those of one new speaker."""
    new = words.speakers == words.speakers[0]
    return [
        ([words.waveforms[i] for i in np.flatnonzero(own)], words.labels[own], words.speakers[own])
        for own in (~new, new)
    ]


@pytest.fixture(scope="module")
def model(whisper, parts):
    return EncodedSpeechClassifier(8000, whisper).fit(*parts[0])


def test_it_classifies_aligns_and_doubts(model, parts):
    X, y, _ = parts[1]
    assert model.score(X, y) > 0.8
    assert sum(model.shares_.values()) == pytest.approx(1)
    alignment = model.align(X, y)
    assert alignment.frame_rate == 50
    assert np.abs(alignment.lengths - [len(x) / 160 for x in X]).max() <= 1
    noise = np.random.default_rng(0).normal(size=(3, 4000))
    assert model.confidence(noise).max() < 0.5 < np.median(model.confidence(parts[0][0]))


def test_adapting_moves_a_copy_toward_the_examples(model, parts):
    X, y, _ = parts[1]
    before = model.score_samples(X)
    assert (sk.adapt(model, X, y).score_samples(X) > before).all()
    np.testing.assert_array_equal(model.score_samples(X), before)


def test_a_saved_model_holds_no_weights_and_can_be_pointed_to_them(model, parts, whisper, tmp_path):
    X, expected = parts[1][0], model.predict_proba(parts[1][0])
    sk.save(model, tmp_path / "model.skdfe")
    assert (tmp_path / "model.skdfe").stat().st_size < (
        whisper / "model.safetensors"
    ).stat().st_size
    loaded = sk.load(tmp_path / "model.skdfe")
    np.testing.assert_allclose(loaded.predict_proba(X), expected)
    loaded.set_params(encoder=shutil.copytree(whisper, tmp_path / "moved"))
    np.testing.assert_allclose(loaded.predict_proba(X), expected)
    with pytest.raises(ValueError, match="other weights"):
        loaded.set_params(encoder=write_whisper(tmp_path / "other", seed=1)).predict(X)


def test_its_settings_reach_the_members(model, parts):
    dropped = dict.fromkeys(["templates", "pooled", "cepstra"], "drop")
    other = clone(model).set_params(alpha=2, beta=3, eta=0.04, encoder__layer=1, **dropped)
    members = other.fit(*parts[0]).named_estimators_
    assert members.pooled == "drop"
    assert members.hda[0].layers_ == (1,)
    assert (members.hda[-1].alpha, members.hda[-1].beta, members.hda[-1].eta) == (2, 3, 0.04)
    assert members.transform[2].estimator_.alpha == 2


def in_pauses(X):
    rng = np.random.default_rng(0)
    pauses = (rng.normal(9, 0.1, (2, rng.integers(3, 9), 4)) for _ in X)
    return [np.vstack([before, x, after]) for x, (before, after) in zip(X, pauses, strict=True)]


def test_pooling_leaves_the_pauses_out():
    X, y = make_sequences(noise=0.3)
    table = WordPooling(ALIGNER).fit_transform(in_pauses(X), y)
    np.testing.assert_allclose(table, [[*x.mean(axis=0), *x.max(axis=0)] for x in X])


def test_templates_notice_what_a_projection_would_discard():
    X, y = make_sequences(noise=0.3)
    rng = np.random.default_rng(0)
    X = [np.hstack([x, rng.normal(0, 0.3, (len(x), 1))]) for x in in_pauses(X)]
    model = make_pipeline(StateTemplates(ALIGNER)).fit(X, y)
    assert model.score(X, y) == 1
    strange = [x + np.array([0, 0, 0, 0, 3]) for x in X]
    assert model.score_samples(strange).max() < model.score_samples(X).min()
    assert model.score_samples(X).max() <= 1
