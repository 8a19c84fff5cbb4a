"""Close events, error codes, faulty sensors, textures, and the delay."""

import warnings

import numpy as np
import pytest
from events.planted import RATE, SHAPES, gestures, rest, streams

import skdfe as sk
from skdfe.base import stages_of
from skdfe.events import Summaries
from skdfe.events.neural import _detector, _hybrid
from skdfe.events.neural._clips import located
from skdfe.events.neural._error_codes import without_error_codes
from skdfe.events.neural._segments import Segment, Span
from skdfe.events.neural._textures import are_textures
from skdfe.events.neural._training_set import crowded, training_set
from skdfe.streaming import GlitchStage

TEST = streams([20, 21])


def new_recipe(**arguments):
    return sk.make_event_recipe(frame_rate=RATE, **arguments).set_params(n_networks=2)


@pytest.mark.parametrize("labels", [("arc", "dip"), ("dip", "dip")])
def test_events_are_found_at_the_first_row_and_back_to_back(recipe, labels):
    stream = rest(0, 200)
    stream[:60] += np.vstack([SHAPES[label](np.linspace(0, 1, 30)) for label in labels])
    assert recipe.score([stream], [[(0, 0.6, labels[0]), (0.6, 1.2, labels[1])]]) == 1


def test_crowded_runs_keep_each_event_on_its_rows_and_in_its_fold():
    spans, rows = [Span(50, 70, 0), Span(150, 180, 1)], np.zeros((250, 1))
    rows[50:70], rows[150:180] = 1, 2
    segments = [Segment(rows + 10 * fold, spans, fold) for fold in range(2)]
    runs = list(crowded(segments, 40, Summaries().fit(rows, None, 5), np.random.default_rng(0)))
    for run in runs:
        wanted = np.full(len(run.rows), 10 * run.fold)
        for start, end, unit in run.spans:
            wanted[start:end] += unit + 1
        np.testing.assert_array_equal(run.rows[:, 0], wanted)
    assert any(run.spans[0].start == 0 and run.spans[-1].start == run.spans[0].end for run in runs)


def test_training_holds_repeats_though_the_recording_has_none():
    rng, starts = np.random.default_rng(0), range(100, 2000, 100)
    parts = [Span(start + 10 * k, start + 10 * k + 10, 1 + k) for start in starts for k in range(2)]
    spans = [Span(start, start + 20, 0) for start in starts]
    segment = Segment(rng.normal(size=(2100, 1)), spans, parts=parts)
    states = training_set([segment], Summaries().fit(segment.rows, None, 2), 3, rng).states
    assert ((states[:-1] == 2) & (states[1:] == 1)).sum() > 5


def test_error_codes_are_held_over_in_training_and_in_use():
    X, y = streams(range(2))
    X[0][[0, 77, 400, 401]], X[1][300:320, 1] = -9999, 32767
    with pytest.warns(UserWarning, match="32 readings, such as -9999 in stream 0"):
        model = new_recipe().fit(X, y)
    assert isinstance(stages_of(model)[1], GlitchStage)
    faulty = [x.copy() for x in TEST[0]]
    faulty[0][5::50] = -9999
    assert model.score(faulty, TEST[1]) == 1


def test_a_class_of_brief_spikes_is_no_error_code():
    stream, starts = rest(0, 3000), range(100, 3000, 400)
    stream[list(starts)] += 500
    segment = Segment(stream, [Span(start - 2, start + 3, 0) for start in starts])
    [same], bounds = without_error_codes([segment], np.zeros(3))
    assert same.rows is stream
    assert bounds is None


@pytest.mark.parametrize(
    ("factors", "fault"),
    [
        ((1, np.nan, 1), "Channel 1 has stopped"),
        (np.nan, "Channel 0 has stopped"),
        ((1, 1, 0), "Channel 2 is frozen"),
        (1 / 9.81, "Channel 0 moves far less"),
    ],
)
def test_a_faulty_sensor_is_named_once(recipe, factors, fault):
    with warnings.catch_warnings(record=True, action="always") as caught:
        recipe.predict([rest(1, 2000)])
        assert not caught
        listener = recipe.listen()
        for chunk in np.array_split(TEST[0][0] * factors, 77):
            listener.push(chunk)
    assert [str(warning.message)[: len(fault)] for warning in caught] == [fault]


def test_a_muted_microphone_is_named(sound_recipe):
    with pytest.warns(UserWarning, match="frozen"):
        sound_recipe.predict([np.full(90000, 0.1)])


def test_a_class_that_the_background_also_holds_is_warned_of_with_the_places():
    X, y = streams(range(2))
    unmarked, marks = gestures(5, n_events=120, labels=["dip"])
    with pytest.warns(UserWarning, match="'dip' is rarely found.* looks like it") as caught:
        new_recipe().fit([*X, unmarked], [*y, []])
    time = float(str(caught[0].message).split("stream 2 at ")[1].split()[0])
    assert any(start <= time <= end for start, end, _ in marks)


def slow(seeds):
    return streams(seeds, gap=(200, 300), length=(120, 160))


@pytest.mark.parametrize("max_delay", [0.6, 1.2, np.inf])
def test_the_delay_is_bounded(max_delay):
    summary = sk.evaluate(new_recipe(max_delay=max_delay).fit(*slow(range(3))), *slow([9])).summary
    assert min(max_delay / 2, 4) < summary["median_delay_seconds"] <= max_delay
    assert summary["f1_percent"] == 100


def test_a_delay_that_cannot_be_kept_names_one_that_can():
    with pytest.raises(ValueError, match=r"max_delay=0.01 is too short.* at least 0.03\."):
        new_recipe(max_delay=0.01).fit(*TEST)
    assert new_recipe(max_delay=0.03).fit(*TEST).hop_ == 1 / RATE


@pytest.mark.parametrize(("gain", "waits"), [(0.0, False), (0.05, True)])
def test_by_default_it_waits_only_if_that_is_more_accurate(monkeypatch, gain, waits):
    def fit(self, segments, recorded, most_wait, **tuning):
        return None, self.loop, 0.9 + gain * (most_wait == np.inf), [], None

    monkeypatch.setattr(_hybrid.HybridTrainer, "fit", fit)
    model = new_recipe().fit(*slow([0]))
    delay = model.hop_ * (model._summaries.extent[1] + model._loop.lag)
    assert (delay > _detector.USUAL_DELAY) == waits


def rattle(rng, seconds, rate=4000):
    """Brief bursts of a tone, at random times."""
    gates = (rng.random(round(20 * seconds)) < 0.5).repeat(rate // 20)
    return gates * np.sin(np.arange(len(gates)) * rng.uniform(1.4, 1.6))


def test_a_long_clip_is_cut_at_long_pauses():
    clip = np.random.default_rng(0).normal(0, 1e-3, 24000)
    clip[2000:6000] *= 300
    clip[16000:22000] *= 300
    [found] = located([Segment(clip, [Span(0, 24000, 0)], is_clip=True)], 4000, None)
    np.testing.assert_allclose(found.spans, [(2000, 6000, 0), (16000, 22000, 0)], atol=100)


def test_only_long_sounds_without_an_order_are_textures():
    rng, melody = np.random.default_rng(0), np.eye(6).repeat(50, axis=0)
    shuffled = [melody[:, rng.permutation(6)] for _ in range(8)]
    classes = [[melody] * 8, shuffled, [x[::3] for x in shuffled]]
    segments = [
        Segment(x, [Span(0, len(x), unit)]) for unit, own in enumerate(classes) for x in own
    ]
    assert are_textures(segments, 100, lambda rows: rows).tolist() == [False, True, False]


def test_a_texture_is_found_whether_it_is_briefer_or_longer_than_in_training():
    rng = np.random.default_rng(0)

    def noisy(*parts):
        return (x := np.concatenate(parts)) + rng.normal(0, 0.01, len(x))

    X, pause = [noisy(rattle(rng, 5)) for _ in range(6)] + [noisy(np.zeros(80000))], np.zeros(12000)
    model = sk.make_event_recipe(4000).set_params(n_networks=2, copy_seconds=200)
    model.fit(X, ["rattle"] * 6 + [[]])
    stream = noisy(pause, rattle(rng, 2), pause, rattle(rng, 12), pause)
    assert model.score([stream], [[(3, 5, "rattle"), (8, 20, "rattle")]]) == 1
