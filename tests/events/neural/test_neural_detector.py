import warnings

import numpy as np
import pytest
from events.planted import RATE, clips_of, in_chunks, sounds, streams
from helpers import skipped_without_the_encoder

import skdfe as sk
from skdfe.base import stages_of
from skdfe.events import NeuralEventDetector
from skdfe.events._marks import Span
from skdfe.events.neural import _hybrid
from skdfe.events.neural._clips import located
from skdfe.events.neural._segments import Segment, in_folds
from skdfe.streaming import Chain

TEST = streams([20, 21])


def test_sounds_are_found_at_any_volume(sound_recipe):
    waveform, marks = sounds(7)
    quiet, loud = sound_recipe.predict([waveform / 300, waveform * 30000])
    assert sk.event_f1([marks], [quiet]) == 1
    assert [event[:3] for event in quiet] == [event[:3] for event in loud]
    assert sound_recipe.predict([np.zeros(9000), np.zeros(3)]) == [[], []]


def test_a_clips_sound_is_told_from_a_faint_click():
    waveform = np.random.default_rng(0).normal(0, 1e-3, 24000)
    waveform[[8000, 11000, 14000] + np.arange(400)[:, None]] *= 300  # Three knocks.
    waveform[22000:22100] *= 20
    [clip] = located([Segment(waveform, [Span(0, 24000, 0)], is_clip=True)], 8000, None)
    np.testing.assert_allclose(clip.spans[0][:2], [8000, 14400], atol=200)


def test_folds_keep_groups_and_events_whole():
    spans = [Span(start, start + 30, start // 100 % 2) for start in range(50, 2000, 100)]
    takes = [Segment(np.full((2100, 1), owner), spans) for owner in range(3)]
    grouped, alone = in_folds(takes, np.array(list("abc")), 5, 0), in_folds(takes[:1], None, 5, 0)
    assert len({(take.rows[0, 0], take.fold) for take in grouped}) == 3
    assert {take.fold for take in alone} == set(range(5))
    whole = [0 <= a < b <= len(take.rows) for take in alone for a, b, _ in take.spans]
    assert whole == [True] * len(spans)


def test_the_recipe_with_an_encoder_finds_sounds_live_and_after_saving(tmp_path):
    model = sk.make_event_recipe(8000, encoder="openai/whisper-tiny")
    with skipped_without_the_encoder(True):
        model.set_params(n_networks=2, copy_seconds=30).fit(*zip(sounds(0), sounds(1), strict=True))
    sk.save(model, tmp_path / "model")
    model, (stream, marks) = sk.load(tmp_path / "model"), sounds(2)
    [found] = model.predict([stream])
    assert sk.event_f1([marks], [found]) > 0.8
    assert in_chunks(model.listen(), stream, [800, 3001]) == found


def test_the_recipe_warns_once_of_readings_in_other_units(tmp_path):
    (X, y), gravity = streams(range(2)), np.array([0, 0, 9.81])
    model = sk.make_event_recipe(frame_rate=RATE).fit([x + gravity for x in X], y)
    sk.save(model, tmp_path / "model")
    model, new = sk.load(tmp_path / "model"), TEST[0][0] + gravity
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.predict([new])
        assert not caught
        listener = model.listen()
        for chunk in np.array_split(new / 9.81, 100):
            listener.push(chunk)
    assert [str(w.message)[:23] for w in caught] == ["Channel 2 stays outside"]


def test_the_held_out_score_is_that_of_subjects_whom_no_network_has_seen():
    """Each subject's gesture moves another channel, so nothing carries over to a new subject."""
    rng, marks = np.random.default_rng(0), [(t, t + 0.6, "up") for t in range(2, 30, 3)]
    X = [rng.normal(0, 0.2, (31 * RATE, 3)) for _ in range(3)]
    for subject, stream in enumerate(X):
        for start, _, _ in marks:
            stream[start * RATE :][:30, subject] += 2
    model = sk.make_event_recipe(frame_rate=RATE).set_params(n_networks=3)
    assert model.fit(X, [marks] * 3).held_out_f1_ > 0.9
    with pytest.warns(UserWarning, match="'up' is rarely found"):
        assert model.fit(X, [marks] * 3, groups=list("abc")).held_out_f1_ < 0.5


def test_only_sounds_that_differ_backwards_are_trained_against_their_reversal(monkeypatch):
    kept = []

    def fit(self, segments, recorded, **tuning):
        kept.extend(segment.reversal_of for segment in segments)
        return None, self.loop, 0.0, [], None

    monkeypatch.setattr(_hybrid.HybridTrainer, "fit", fit)
    model = sk.make_event_recipe(8000).set_params(copy_seconds=120)
    waveform, marks = sounds(0)
    assert model.fit([waveform], [marks]).classes_.tolist() == ["beep", "chirp"]
    assert set(kept) == {None, 1}


def test_it_needs_no_argument_but_the_rate(recipe):
    plain = NeuralEventDetector(frame_rate=RATE, n_networks=2).fit(*streams(range(3)))
    assert plain.predict(TEST[0]) == recipe.predict(TEST[0])


def test_a_false_alarm_costs_more_than_a_miss_only_with_clips_of_audio(monkeypatch):
    costs = []

    def fit(self, segments, recorded, alarm_cost, **tuning):
        costs.append(alarm_cost * 8 / sum(len(segment.spans) for segment in segments))
        return None, self.loop, 0.0, [], None

    monkeypatch.setattr(_hybrid.HybridTrainer, "fit", fit)
    model = sk.make_event_recipe(8000).set_params(copy_seconds=30, realign=False)
    (waveform, marks), silence = sounds(0), sounds(1, n_events=0)[0]
    clips, labels = clips_of(waveform, marks, rate=8000)
    model.fit([waveform], [marks]).fit([*clips, silence], [*labels, []])
    assert costs[0] < 1 < costs[1]


@pytest.mark.filterwarnings("ignore:.*rarely found")
@pytest.mark.parametrize(("seconds", "counts"), [(1, False), (6, True)])
def test_the_volume_counts_only_if_sounds_outlast_the_memory_of_the_peak(seconds, counts):
    waveform = np.random.default_rng(0).normal(0, 0.01, 4000 * 50)
    marks = [(start, start + seconds, "hiss") for start in range(5, 48, 12)]
    for start, end, _ in marks:
        waveform[4000 * start : 4000 * end] *= 100
    model = sk.make_event_recipe(4000).set_params(n_networks=2, alterations=(), realign=False)
    *stages, _ = stages_of(model.fit([waveform], [marks]))
    plain, loud = (Chain(stages).advance(gain * waveform, last=True) for gain in (1, 30))
    assert (np.abs(plain - loud).max() > 1e-6) == counts
