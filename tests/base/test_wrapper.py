"""Every wrapper offers the same methods, and everything works under metadata routing."""

import numpy as np
import pytest
from helpers import systems
from sklearn import config_context
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.augmentation import RandomScale
from skdfe.base import innermost_steps
from skdfe.datasets import make_synthetic_sentences
from skdfe.recipes import RecipePipeline

WRAPPERS = {
    "augmented": lambda steps: sk.Augmented(steps, [], n_copies=0),
    "adapted": sk.SpeakerAdapted,
    "pipeline": lambda steps: RecipePipeline([("recipe", steps)]),
    "nested": lambda steps: sk.Augmented(sk.SpeakerAdapted(steps), [], n_copies=0),
}
every_wrapper = pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)


@every_wrapper
def test_a_wrapper_offers_what_its_last_step_does_and_no_more(wrap, words):
    vote = sk.SequenceEnsemble([("hmm", sk.HMMClassifier())])
    model = wrap(make_pipeline(sk.MFCC(8000), vote))
    assert (model.sample_rate, hasattr(model, "decode")) == (8000, False)
    X = words.waveforms
    model.fit(X, words.labels, groups=words.speakers)
    assert np.isfinite(model.threshold_)
    assert (model.confidence(X) <= model.predict_proba(X).max(axis=1)).all()
    assert (model.classes_[model.decision_function(X).argmax(axis=1)] == model.predict(X)).all()
    wrong_but_first = np.append(model.predict(X[:1]), [""] * 35)
    assert model.score(X, wrong_but_first, sample_weight=np.eye(36)[0]) == 1
    assert not hasattr(wrap(sk.HMMClassifier()), "confidence")


@every_wrapper
def test_decoding_settings_and_other_words_reach_the_fitted_recogniser(wrap, sentences):
    X, y, speakers, lexicon = sentences
    model = wrap(make_pipeline(sk.ContinuousRecognizer(lexicon, max_iter=2)))
    model.fit(X, y, groups=speakers)
    before = model.decode(X[:4]).transcripts
    word = y[0].split()[0]
    other = model.with_vocabulary({word: lexicon[word]}, sk.LanguageModel.from_transcripts([word]))
    assert set(" ".join(other.predict(X[:4])).split()) == {word}
    assert model.predict(X[:4]).tolist() == before.tolist()
    [key] = [key for key in model.get_params() if key.endswith("insertion_penalty")]
    model.set_params(**{key: 1e3})
    assert innermost_steps(model)[-1].insertion_penalty == 1e3
    assert len(" ".join(model.predict(X[:4])).split()) < len(" ".join(before).split())


def test_replacing_a_step_leaves_the_fitted_one_alone(data):
    model = sk.Augmented(make_pipeline(sk.Deltas(), sk.HMMClassifier(3)), RandomScale()).fit(*data)
    expected = model.log_likelihood(data[0])
    model.set_params(
        estimator__hmmclassifier=sk.MCEHMMClassifier(), estimator__deltas="passthrough"
    )
    np.testing.assert_array_equal(model.log_likelihood(data[0]), expected)


def assert_routing_changes_nothing(model, X, y, groups):
    folds = list(GroupKFold(2).split(groups, groups=groups))[:1]
    given = {"groups": groups} if getattr(model, "takes_groups", False) else {}
    expected = cross_val_score(model, X, y, cv=folds, params=given, error_score="raise")
    with config_context(enable_metadata_routing=True):
        routed = cross_val_score(model, X, y, cv=folds, params=given, error_score="raise")
    assert routed == pytest.approx(expected, abs=0.1 * getattr(model, "predicts_by_group", 1e-9))


@pytest.mark.parametrize("name", [*systems(), "augmented", "adapted"])
def test_every_classifier_scores_at_the_end_of_a_routed_pipeline(name, data):
    model = (systems() | {k: wrap(sk.HMMClassifier(3)) for k, wrap in WRAPPERS.items()})[name]
    groups = np.arange(36) // 6
    with config_context(enable_metadata_routing=True):
        given = {"groups": groups} if getattr(model, "takes_groups", False) else {}
        piped = make_pipeline(sk.Deltas(0), clone(model)).fit(*data, **given)
        score = piped.score(*data)
    assert score == np.mean(piped.predict(data[0]) == data[1]) > 0.6


def test_the_audio_recipes_score_under_routing(words):
    spoken = make_synthetic_sentences(n_words=3, n_speakers=2, n_sentences=6)
    for model, data in [
        (sk.make_speech_recipe(8000), words),
        (sk.make_sentence_recipe(n_states=8, sample_rate=8000), spoken),
    ]:
        assert_routing_changes_nothing(model, data.waveforms, data.labels, data.speakers)


def test_speaker_adaptation_refuses_a_last_step_that_takes_waveforms(words):
    vote = sk.SequenceEnsemble([("hmm", make_pipeline(sk.MFCC(8000), sk.HMMClassifier()))])
    with pytest.raises(ValueError, match="Use adapt"):
        sk.SpeakerAdapted(vote).fit(words.waveforms, words.labels, words.speakers)
