"""Alignment where the text lacks some of the speech, or holds words that were not spoken."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest
from planted_speech import WORDS, spoken
from praatio import textgrid

import skdfe as sk
from skdfe.continuous.alignment import _anchors, _gap_graph

pytestmark = pytest.mark.filterwarnings("ignore:The speech and its text disagree")


def trained(silence="SIL"):
    rng = np.random.default_rng(0)
    texts = [rng.choice(WORDS, 3) for _ in range(60)]
    X = [spoken(words, rng, 8 if silence else 0)[0] for words in texts]
    model = sk.ContinuousRecognizer({w: " ".join(w) for w in WORDS}, n_states=1, silence=silence)
    return model.set_params(language_weight=2).fit(X, [" ".join(words) for words in texts])


@pytest.fixture(scope="module")
def model():
    return trained()


def edited(n_words, lacking, extra, pause=8):
    """Frames, a text that differs from them, and each of its words' start, or -1 if unspoken."""
    rng = np.random.default_rng(2)
    words, places = rng.choice(WORDS, n_words), np.arange(n_words)
    said, written = ~np.isin(places, extra), ~np.isin(places, lacking)
    starts = np.full(n_words, -1)
    x, starts[said] = spoken(words[said], rng, pause)
    return x, " ".join(words[written]), starts[written]


def starts_found(alignment, n_words):
    starts = np.zeros(n_words, dtype=int)
    for gap in alignment.gaps:
        starts[gap.position : gap.position + len(gap.words)] = -1
    starts[starts == 0] = alignment.segments("words", exclude="<sil>").starts
    return starts


@pytest.mark.parametrize(
    ("n_words", "lacking", "extra"),
    [
        (12, range(4, 8), []),
        (12, [], range(4, 8)),
        (12, range(3), range(9, 12)),
        (12, range(9, 12), range(3)),
        (400, range(100, 106), range(300, 306)),
        (900, range(100, 700), []),
        (900, [], range(100, 700)),
        (600, range(200, 300), range(300, 400)),
        (600, range(150), range(450, 600)),
    ],
    ids=str,
)
def test_words_away_from_a_gap_stay_where_they_are(n_words, lacking, extra, model):
    x, text, truth = edited(n_words, lacking, extra)
    alignment = model.align([x], [text])
    found = starts_found(alignment, len(truth))
    assert np.mean(np.abs(found - truth)[truth >= 0] <= 2) >= 0.98
    assert np.sum(found[truth < 0] < 0) >= 0.9 * len(extra)
    seconds = sum(gap.end - gap.start for gap in alignment.gaps)
    assert seconds == pytest.approx(0.28 * len(lacking), rel=0.4)


@pytest.mark.parametrize("silence", ["SIL", None])
def test_gaps_say_what_differs_and_where(silence, tmp_path):
    model, pause = trained(silence), 8 if silence else 0
    x, text, truth = edited(20, range(4, 8), range(13, 17), pause)
    starts = edited(20, [], range(13, 17), pause)[2]
    alignment = model.align([x, x], [text, edited(20, range(13, 17), range(13, 17), pause)[1]])
    lacking, extra = alignment.gaps
    assert (lacking.sequence, lacking.kind, lacking.position) == (0, "untranscribed", 4)
    assert (lacking.start, lacking.end) == pytest.approx(starts[[4, 8]] / 100, abs=0.1)
    assert (extra.kind, extra.position, extra.words) == ("unspoken", 9, tuple(text.split()[9:13]))
    assert extra.start == pytest.approx(truth[13] / 100, abs=0.1)
    assert (alignment[0][starts[5] : starts[7]] == -1).all()
    assert -np.inf < alignment.scores()[0] < alignment.scores()[1] - 0.5
    alignment.to_textgrid(tmp_path / "a.TextGrid")
    tier = textgrid.openTextgrid(str(tmp_path / "a.TextGrid"), False).getTier("words")
    assert [word.start for word in tier.entries] == pytest.approx(truth[truth >= 0] / 100, abs=0.05)
    assert tier.entries[3].end <= lacking.start


def test_the_right_text_is_aligned_as_if_it_were_forced(model):
    x, text, _ = edited(300, [], [])
    alignment = model.align([x], [text])
    forced = trained().set_params(gap_penalty=None).align([x], [text])
    assert alignment.gaps == ()
    np.testing.assert_array_equal(alignment.tied_states, forced.tied_states)
    np.testing.assert_array_equal(alignment.word_starts, forced.word_starts)


@pytest.mark.parametrize("penalty", [None, 1e6])
def test_gaps_can_be_forbidden(penalty):
    x, text, truth = edited(12, range(4, 8), [11])
    alignment = trained().set_params(gap_penalty=penalty).align([x], [text])
    assert (alignment.gaps, len(alignment.segments("words", "<sil>").labels)) == ((), len(truth))


def test_more_text_than_the_recording_could_hold(model):
    x, text, truth = edited(2000, [], range(5, 2000))
    with pytest.warns(UserWarning, match="disagree in 1 place.*sequence 0"):
        alignment = model.align([x], [text])
    np.testing.assert_allclose(starts_found(alignment, 2000), truth, atol=2)


def test_the_path_with_gaps_is_the_best_of_all_choices_of_words(model):
    """The words that are left over, forced on the frames, cannot do better."""
    x, text, _ = edited(6, [], [2, 3])
    words, forced = np.array(text.split()), trained().set_params(gap_penalty=None)
    choices = [list(kept) for size in (3, 4, 5, 6) for kept in combinations(range(6), size)]
    fits = forced.align([x] * len(choices), [" ".join(words[kept]) for kept in choices]).scores()
    found = model.align([x], [text]).segments("words", "<sil>").labels
    assert found.tolist() == words[choices[fits.argmax()]].tolist()


@pytest.mark.parametrize("kind", ["lacking", "extra", "both"])
def test_work_and_memory_are_linear(kind, model, monkeypatch):
    cells, trellis, costs = [], _gap_graph.Trellis, []

    def counted(graph, transitions, scores, *rest):
        cells.append(len(graph.columns) * len(scores))
        return trellis(graph, transitions, scores, *rest)

    monkeypatch.setattr(_gap_graph, "Trellis", counted)
    monkeypatch.setattr(_anchors, "_MOST_FRAMES_TIMES_WORDS", 20_000)
    for n in 100, 400:
        lacking, extra = range(n, 2 * n), range(2 * n, 3 * n)
        x, text, _ = edited(
            4 * n, lacking if kind != "extra" else [], extra if kind != "lacking" else []
        )
        cells.clear()
        tracemalloc.start()
        model.align([x], [text])
        costs.append([sum(cells), tracemalloc.get_traced_memory()[1]])
        tracemalloc.stop()
    assert (np.divide(*costs[::-1]) < 7).all()
