"""The sentence recipe from waveforms: by cepstra, and by a tiny encoder with random weights."""

import numpy as np
import pytest
from tiny_whisper import write_whisper

import skdfe as sk
from skdfe.datasets import make_synthetic_sentences


@pytest.fixture(scope="module")
def data():
    return make_synthetic_sentences(n_words=4, n_speakers=2, n_sentences=12)


def fitted(data, **arguments):
    lexicon = {word: " ".join(word) for text in data.labels for word in text.split()}
    recipe = sk.make_sentence_recipe(lexicon, sample_rate=8000, **arguments)
    return recipe.fit(data.waveforms[4:], data.labels[4:])


def test_tones_and_knocks_are_not_words(data):
    model, X, y = fitted(data), data.waveforms[:4], data.labels[:4]
    tone, rng = np.sin(0.7 * np.arange(2000)), np.random.default_rng(0)
    knocks = sk.augmentation.RandomSounds(8000, (1.0, 1.0), (0.0, 10.0))
    assert model.score([np.r_[tone, x] for x in X], y) == 1
    assert model.score([knocks(x, rng) for x in X], y) > 0.9
    assert model.confidence([tone, rng.normal(size=8000)]).max() < 0.5 < model.confidence(X).min()


def test_with_an_encoder_it_aligns_adapts_doubts_and_is_saved(data, tmp_path):
    model = fitted(data, encoder=write_whisper(tmp_path / "whisper"))
    X, y = data.waveforms[:4], data.labels[:4]
    sk.save(sk.adapt(model, data.waveforms[4:8], data.labels[4:8]), tmp_path / "model")
    model = sk.load(tmp_path / "model")
    assert model.score(data.waveforms[4:], data.labels[4:]) > 0.9
    assert model.score(X, y) > 0.4  # Random weights generalise poorly, and differ with precision.
    alignment = model.align(X, y)
    assert (alignment.frame_rate, alignment.states.max()) == (50, 1)
    assert " ".join(alignment.segments("words", "<sil>").labels) == " ".join(y)
    assert model.confidence([np.zeros(8000)])[0] < 0.5 < model.confidence(X).mean()


def test_an_encoder_needs_waveforms():
    with pytest.raises(ValueError, match="sample_rate"):
        sk.make_sentence_recipe(encoder="openai/whisper-tiny")


def test_random_sounds_surround_the_waveform_at_the_asked_level():
    x, powers = np.random.default_rng(0).normal(size=800).astype(np.float32), []
    for snr in 0.0, 20.0:
        sounds = sk.augmentation.RandomSounds(8000, (2.0, 2.0), (snr, snr))
        altered = sounds(x, np.random.default_rng(0))
        np.testing.assert_array_equal(altered[16000:-16000], x)
        powers.append(np.mean(altered[:16000] ** 2))
    assert powers[0] / powers[1] == pytest.approx(100, rel=1e-3)


def test_with_a_lexicon_a_phone_has_other_states_beside_other_phones():
    rng, means = np.random.default_rng(0), {"ab": [1, 4], "cb": [-2, 7]}
    y = list(means) * 150
    X = [np.repeat([0, *means[word], 0], 20)[:, None] + rng.normal(0, 0.3, (80, 2)) for word in y]
    alignment = sk.make_sentence_recipe({"ab": "a b", "cb": "c b"}).fit(X, y).align(X[:2], y[:2])
    is_b = alignment.unit_names[alignment.units] == "b"
    assert set(alignment.tied_states[:80][is_b[:80]]) != set(alignment.tied_states[80:][is_b[80:]])
