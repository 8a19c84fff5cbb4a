"""Sounds that are not words, and the confidence of those that are."""

import numpy as np
import pytest
from planted_speech import WORDS, spoken

import skdfe as sk

LEXICON = {word: " ".join(word) for word in WORDS}


def corpus(n, seed):
    rng = np.random.default_rng(seed)
    texts = [rng.choice(WORDS, 3) for _ in range(n)]
    X = [spoken(words, rng)[0] for words in texts]
    return X, [" ".join(words) for words in texts]


def fitted(X, y, **arguments):
    return sk.ContinuousRecognizer(
        LEXICON, n_states=1, language_weight=2, beam=np.inf, **arguments
    ).fit(X, y)


@pytest.fixture(scope="module")
def model():
    return fitted(*corpus(60, 0))


def test_a_sound_that_training_never_heard_is_a_pause(model, tmp_path):
    (X, y), sound = corpus(10, 1), np.random.default_rng(0).normal([15, 6], 1, (30, 2))
    X, wary = [np.vstack([sound, x, sound]) for x in X], fitted(*corpus(60, 0), other_sounds=True)
    assert model.score(X, y) < 0.5
    assert wary.score(X, y) == 1
    for alignment in wary.align(X), wary.align(X, y):
        assert alignment.gaps == ()
        assert alignment.segments("words", "<sil>").starts.min() >= len(sound)
    sk.save(sk.adapt(wary, *corpus(5, 2)), tmp_path / "model")
    np.testing.assert_array_equal(sk.load(tmp_path / "model").predict(X), y)


def test_a_sound_of_the_training_pauses_is_learned():
    """It lies between the pause and a phone, where the broad distribution is of no help."""
    rng = np.random.default_rng(0)

    def with_hum(X, share):
        hums = (rng.normal([2.5, 0], 0.1, (15 * (rng.random() < share), 2)) for _ in X)
        return [np.vstack([x[:4], hum, x[4:]]) for x, hum in zip(X, hums, strict=True)]

    (X, y), (X_test, y_test) = corpus(100, 0), corpus(10, 1)
    X, X_test = with_hum(X, 0.1), with_hum(X_test, 1)
    plain, wary = (fitted(X, y, other_sounds=flag).decode(X_test) for flag in (False, True))
    sounds = fitted(X, y, other_sounds=True)._sounds
    heard, unheard = (
        part.log_emissions(X_test[0], np.arange(4, 19), np.arange(1)).mean()
        for part in (sounds.heard, sounds.unheard)
    )
    assert heard > unheard + 1
    assert (wary.scores > plain.scores).all()
    assert wary.transcripts.tolist() == y_test


def test_other_sounds_need_pauses():
    with pytest.raises(ValueError, match="other_sounds needs a silence unit"):
        fitted(*corpus(5, 0), other_sounds=True, silence=None)


def test_a_word_shares_its_confidence_with_a_rival_unless_the_context_decides(model):
    x = spoken(["bdg", "ace"], np.random.default_rng(0))[0]
    lexicon, found = LEXICON | {"twin": "a c e"}, []
    for texts in ["bdg ace", "bdg twin"], ["bdg ace", "twin bdg"]:
        language = sk.LanguageModel.from_transcripts(100 * texts, lexicon)
        found += model.with_vocabulary(lexicon, language).word_confidence([x])
    np.testing.assert_allclose(found, [[1, 0.5], [1, 0.9]], atol=0.1)


def test_speech_is_accepted_and_other_input_is_not(model):
    (X, _), rng = corpus(10, 1), np.random.default_rng(0)
    noise, silence = rng.normal(0, 9, (60, 2)), rng.normal(0, 0.7, (60, 2))
    assert model.confidence(X).min() > 0.9
    assert model.confidence([noise, silence]).max() < 0.2
    [values] = model.word_confidence([np.vstack([X[0], noise])])
    assert values[3:].mean() < 0.3 < 0.9 < values[:3].min()


def test_a_word_that_is_cut_short_has_no_confidence(model):
    with pytest.warns(UserWarning, match="partial"):
        assert fitted(*corpus(60, 0)).set_params(beam=5).confidence([[[6.0, 0.0], [6.1, 0.1]]]) == 0
