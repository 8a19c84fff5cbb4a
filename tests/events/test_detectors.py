from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, rest, sounds, streams
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import skdfe as sk

TEST = streams([20, 21])


def test_planted_events_are_found(model):
    found = model.predict(TEST[0])
    assert sk.event_f1(TEST[1], found, overlap=0.6) == model.score(*TEST) == 1
    assert all(type(e.label) is str and 0.5 <= e.score < 1 for e in found[0])
    assert model.predict([rest(0), rest(1, length=1)]) == [[], []]


@pytest.mark.parametrize(
    "kind",
    [
        {"gap": (0, 1)},
        {"gap": (0, 1), "labels": ["arc"]},
        {"gap": (400, 900), "labels": ["dip"]},
        {"length": (3, 5)},
        {"length": (3000, 4000), "gap": (500, 900), "n_events": 3, "labels": ["arc"]},
    ],
    ids=["back to back", "repeats", "sparse", "60 ms", "minutes"],
)
def test_one_stream_of_any_kind_of_events_is_enough(model, kind):
    assert clone(model).fit(*streams([0], **kind)).score(*streams([1], **kind)) > 0.85


def test_the_scale_of_a_channel_does_not_matter(model):
    def rescaled(X):
        return [np.column_stack([x * [1e-6, 1, 1e6] + [0, 1e4, 0], np.ones(len(x))]) for x in X]

    X, y = streams(range(2))
    assert clone(model).fit(rescaled(X), y).score(rescaled(TEST[0]), TEST[1]) == 1


def test_clips_background_and_marks_mix(model):
    clips, labels = clips_of(*gestures(0, labels=["arc"]))
    stream, marks = gestures(1, labels=["dip"])
    mixed = clone(model).fit([*clips, rest(0), stream], [*labels, [], marks])
    assert mixed.score(*TEST) > 0.9


@pytest.mark.parametrize("margin", [0, 0.6])
def test_clips_alone_make_do_with_a_warning(model, margin):
    clips, labels = clips_of(*gestures(0), margin=margin)
    with pytest.warns(UserWarning, match="Background recordings"):
        fitted = clone(model).fit(clips, [int(label == "arc") for label in labels])
    truth = [[(a, b, int(label == "arc")) for a, b, label in marks] for marks in TEST[1]]
    assert sk.count_events(truth, fitted.predict(TEST[0]), overlap="middle").recall > 0.8


def test_the_threshold_needs_no_refit(model):
    model, stream = deepcopy(model), gestures(3, noise=0.3)[0]
    everything = model.set_params(threshold=0).predict([stream])[0]
    middle = float(np.median([event.score for event in everything]))
    kept = model.set_params(threshold=middle).predict([stream])[0]
    assert kept == [event for event in everything if event.score >= middle] != everything
    with pytest.raises(ValueError, match="threshold must be"):
        model.set_params(threshold=50).predict([stream])


@pytest.mark.parametrize(
    ("marks", "message"),
    [
        ([(1, 3, "a"), (2, 4, "b")], "overlaps 'a' until 3 s. Shorten"),
        ([(3, 1, "a")], "runs backwards"),
        ([(-1, 1, "a")], "outside the stream"),
        ([(1, np.nan, "a")], "outside the stream"),
        ([(11.5, 12.5, "a")], "past the end at 12 s. Check the rate"),
        ([(100, 150, "a")], "frame or sample numbers: divide them by 50"),
        ([(1, 2)], r"Give \[\(start, end, label\)"),
        ((1, 2, "a"), r"Give \[\(start, end, label\)"),
        ([(1, 2, None)], "the label None"),
        (float("nan"), "the label nan"),
    ],
)
def test_bad_marks_name_the_stream_and_the_remedy(model, marks, message):
    with pytest.raises(ValueError, match=f"^Stream 1 .*{message}"):
        clone(model).fit([rest(0), rest(1)], [[(1, 2, "a")], marks])


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        (rest(0), [(1, 2, "a")], r"pass \[X\]"),
        ([rest(0)], [[]], "no events"),
        ([rest(0)], [[], "a"], "1 streams, but y has 2"),
        ([rest(0)] * 2, ["a", 1], "mixes names and numbers"),
        ([rest(0) * [1, np.nan, 1]], ["a"], "Channel 1 has no reading"),
    ],
)
def test_other_bad_input(model, X, y, message):
    with pytest.raises(ValueError, match=message):
        clone(model).fit(X, y)


def test_the_rate_must_be_known():
    X, y = streams([0])
    with pytest.raises(ValueError, match="Pass sample_rate"):
        sk.make_event_recipe().fit(X, y)
    with pytest.raises(ValueError, match="not both"):
        sk.make_event_recipe(8000, frame_rate=50)
    with pytest.warns(UserWarning, match="Pass frame_rate"):
        sk.EventDetector(max_iter=0).fit(X, [[(1, 2, "a")]])
    model = sk.EventDetector(max_iter=0).fit(sk.Sequences(X[0], [len(X[0])], frame_rate=RATE), y)
    with pytest.raises(ValueError, match="takes 50"):
        model.predict(sk.Sequences(X[0], [len(X[0])], frame_rate=25))


def test_searches_and_compare():
    X, y = streams(range(3), n_events=4)
    detector = sk.EventDetector(frame_rate=RATE, max_iter=0)
    search = GridSearchCV(detector, {"threshold": [1, 0.5]}, scoring=sk.event_scorer, cv=3)
    assert search.fit(X, y).best_params_ == {"threshold": 0.5}
    table = sk.compare({"deaf": clone(detector).set_params(threshold=1), "own": detector}, X, y)
    assert table["deaf"].error == 1
    assert table["own"].error == pytest.approx(1 - sk.event_f1(y, table.predictions["own"]))
    assert table["own"].error < 0.2
    with pytest.raises(ValueError, match=r"^Stream 2 "):
        sk.compare({"own": detector}, X, [*y[:2], [(2, 1, "arc")]])


def test_saved_models_find_the_same_events(detector, recipe, sound_recipe, tmp_path):
    for model, X in (detector, TEST[0]), (recipe, TEST[0]), (sound_recipe, [sounds(3, 2)[0]]):
        sk.save(model, tmp_path / "model.skdfe")
        assert sk.load(tmp_path / "model.skdfe").predict(X) == model.predict(X)


def test_a_file_whose_loop_does_not_fit_its_models_is_refused(model, tmp_path):
    damaged = deepcopy(model)
    damaged._loop = replace(model._loop, sizes=model._loop.sizes + 1)
    sk.save(damaged, tmp_path / "model.skdfe")
    with pytest.raises(ValueError, match="does not match"):
        sk.load(tmp_path / "model.skdfe")
