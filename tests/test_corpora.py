"""Real speech, when ``SKDFE_DATA`` names the folder that holds it."""

import os

import numpy as np
import pytest
from sklearn.model_selection import PredefinedSplit
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.datasets import cut_segments, fetch_an4, fetch_fsdd

pytestmark = pytest.mark.skipif(not os.environ.get("SKDFE_DATA"), reason="SKDFE_DATA is not set")


@pytest.fixture(scope="module")
def an4():
    corpus = fetch_an4(download=False)
    front_end = make_pipeline(sk.MFCC(16000), sk.SequenceNormalizer())
    return (
        corpus,
        front_end.fit_transform(corpus.train.waveforms),
        front_end.transform(corpus.test.waveforms),
    )


def test_fsdd():
    data = fetch_fsdd(download=False)
    assert (len(data), len(set(data.speakers)), len(set(data.labels))) == (3000, 6, 10)


def test_discriminative_training_beats_a_strong_baseline_on_an4_words(an4):
    corpus, X, _ = an4
    if not (ctm := corpus.folder / "segments" / "words.ctm").exists():
        pytest.skip("The word times are not part of the upstream corpus.")
    wanted = [
        *"ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        *["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"],
    ]
    words, y, sources = cut_segments(X, corpus.train.names, ctm, labels=wanted)
    speakers = np.unique(corpus.train.speakers, return_inverse=True)[1][sources]
    models = {"ml": sk.HMMClassifier(), "mce": sk.MCEHMMClassifier()}
    table = sk.compare(
        models, sk.Deltas().fit_transform(words), y, speakers, PredefinedSplit(speakers % 3)
    )
    assert len(words) == 4654
    assert table["ml"].error < 0.105
    assert table["mce"].relative_change < -0.3


@pytest.mark.filterwarnings("ignore:.*cannot be recognised")
def test_an4_sentences(an4):
    corpus, X, X_test = an4
    recognizer = sk.ContinuousRecognizer(corpus.lexicon, corpus.language_model, n_mix=8, n_jobs=-1)
    model = make_pipeline(sk.Deltas(), recognizer).fit(X, corpus.train.labels)
    assert recognizer.language_model_.perplexity(corpus.test.labels) == pytest.approx(106, abs=0.1)
    assert model.score(X_test, corpus.test.labels) > 0.85
