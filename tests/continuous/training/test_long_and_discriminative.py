import tracemalloc
from functools import partialmethod

import numpy as np
import pytest
from helpers import assert_gradient
from praatio import textgrid

import skdfe as sk
from skdfe.continuous.training._discriminant import SentenceDiscriminant
from skdfe.criteria import Descent
from skdfe.hmm import _baum_welch
from skdfe.hmm.trellis import _beam


@pytest.fixture(scope="module")
def recognizer(sentences):
    X, y, _, lexicon = sentences
    return sk.ContinuousRecognizer(lexicon, max_iter=3).fit(X, y)


@pytest.mark.parametrize("criterion", ["mmi", "mce"])
def test_sentence_gradients_and_a_falling_loss(criterion, sentences, monkeypatch):
    X, y, _, lexicon = sentences
    noisy = X[:12].with_frames(
        X[:12].frames + np.random.default_rng(0).normal(0, 8, X[:12].frames.shape)
    )
    problems, run = [], Descent.run
    monkeypatch.setattr(
        Descent, "run", lambda self, *problem: problems.append(problem) or run(self, *problem)
    )
    model = sk.ContinuousRecognizer(lexicon, n_mix=2, criterion=criterion, max_iter=1).fit(
        noisy, y[:12]
    )
    assert_gradient(*problems[0])
    assert model.loss_curve_[-1] < model.loss_curve_[0]


@pytest.mark.parametrize("width", [400.0, 2.0])
def test_a_beam_finds_the_exact_paths_and_widens_itself(width, recognizer, sentences, monkeypatch):
    X, y = sentences[:2]
    exact = recognizer.align(X, y)
    monkeypatch.setattr(_baum_welch, "_MOST_EXACT_CELLS", 0)
    monkeypatch.setattr(_beam, "_WIDTH", width)
    states = np.concatenate(
        [recognizer.align(X[i : i + 1], y[i : i + 1]).states for i in range(len(X))]
    )
    assert states.min() >= 0
    assert np.mean(states == exact.states) >= (1 if width > 100 else 0.7)


def test_training_in_a_beam_gives_the_same_model(recognizer, sentences, monkeypatch):
    X, y = sentences[:2]
    expected = sk.adapt(recognizer, X[:3], y[:3]).decode(X).scores
    monkeypatch.setattr(_baum_welch, "_MOST_EXACT_CELLS", 0)
    np.testing.assert_allclose(
        sk.adapt(recognizer, X[:3], y[:3]).decode(X).scores, expected, rtol=1e-4
    )


def test_a_long_recording_aligns_as_its_sentences_do_in_linear_memory(recognizer, sentences):
    X, y = sentences[0][np.tile(np.arange(40), 4)], np.tile(sentences[1], 4)
    apart = recognizer.align(X, y)
    recognizer.align([X.frames[: X.offsets[40]]], [" ".join(y[:40])])
    tracemalloc.start()
    joined = recognizer.align([X.frames], [" ".join(y)])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.mean(joined.units == apart.units) > 0.99
    assert peak < 4000 * len(X.frames)


def test_scores_point_to_the_wrong_word(recognizer, sentences):
    X, y, _, lexicon = sentences
    words = y[0].split()
    words[1] = next(word for word in lexicon if word[0] != words[1][0] and word[1] != words[1][1])
    alignment = recognizer.align([X[0], X[0]], [y[0], " ".join(words)])
    right, wrong = alignment.scores()
    assert wrong < 2 * right <= 0
    assert alignment.scores("words", exclude="<sil>").argmin() == len(words) + 1


def test_praat_reads_a_textgrid_whose_borders_lie_between_frame_centres(
    recognizer, sentences, tmp_path
):
    X, y = sentences[:2]
    alignment = recognizer.align(X[:1], y[:1])
    alignment.to_textgrid(tmp_path / "a.TextGrid")
    grid = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), includeEmptyIntervals=False)
    words, phones = (grid.getTier(name).entries for name in ("words", "phones"))
    assert [word.label for word in words] == y[0].split()
    assert "".join(phone.label for phone in phones) == y[0].replace(" ", "")
    first = alignment.segments("words", exclude="<sil>").starts[0]
    assert words[0].start == pytest.approx(first / 100 + 0.0075)


def test_an_untrained_phone_is_named(sentences):
    X, y, _, lexicon = sentences
    with pytest.warns(UserWarning, match="never saw"):
        model = sk.ContinuousRecognizer(lexicon | {"zoo": "Z u"}, max_iter=1).fit(X, y)
    with pytest.raises(ValueError, match=r"zoo, but its unit\(s\) Z were never trained"):
        model.align(X[:1], ["zoo"])


def test_the_boost_favours_every_wrong_word(sentences, monkeypatch):
    X, y, _, lexicon = sentences
    found = []
    monkeypatch.setattr(SentenceDiscriminant, "_slots", partialmethod(spied_slots, found))
    for boost in 0, 3:
        sk.ContinuousRecognizer(lexicon, criterion="mmi", boost=boost, descent_iter=0).fit(X, y)
    plain, boosted = (np.array(list(slots[0][0].values())) for slots in found)
    np.testing.assert_allclose(boosted - plain, [0] + [3] * (len(plain) - 1))


def spied_slots(self, found, data, slots=SentenceDiscriminant._slots):
    found.append(slots(self, data))
    return found[-1]
