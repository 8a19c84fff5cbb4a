import json
from copy import deepcopy

import numpy as np
import pytest
from events.planted import RATE, clips_of, gestures, streams
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.events import Detections, parse_marks

X, Y = streams([20, 21])


def test_each_kind_of_mistake_is_counted_and_cut_out(model):
    marks = [list(own) for own in Y]
    first, second, third = marks[0][:3]
    other = {"arc": "dip", "dip": "arc"}[first[2]]
    marks[0][:3] = (*first[:2], other), (*third[:2], "new")
    report = sk.evaluate(model, X, marks, groups=["ann", "bob"])
    counts, summary = sk.count_events(marks, model.predict(X)), report.summary
    assert counts == (17, 2, 3) == (summary["hits"], summary["misses"], summary["false_alarms"])
    assert summary["false_alarms_an_hour"] == round(3 * 3600 * RATE / sum(map(len, X)), 1)
    rows = {row["class"]: row for row in report.tables["classes"]}
    assert rows[other]["taken_for"] == {first[2]: 1}
    assert [row["misses"] for row in report.tables["groups"]] == [2, 0]
    assert "not trained on ['new']" in str(report)
    assert json.loads(report.to_json())["classes"] == report.tables["classes"]
    clips, labels = report.mistaken_clips(X)
    assert labels == [other, "new", []]
    assert [event.label for event in model.predict(clips[2:])[0]] == [second[2]]


def test_the_delay_is_that_of_a_listener(model):
    listener, delays = model.listen(), []
    for now, row in enumerate(X[0], 1):
        delays += [now / RATE - Y[0][len(delays)][1] for _ in listener.push(row)]
    reported = sk.evaluate(model, X[:1], Y[:1]).summary["median_delay_seconds"]
    assert reported == pytest.approx(np.median(delays), abs=0.011)


def test_the_table_over_thresholds_is_what_each_threshold_gives(model):
    noisy, own = streams([3], noise=0.7), deepcopy(model)
    rows = sk.evaluate(model, *noisy).tables["thresholds"]
    for row in rows:
        found = own.set_params(threshold=row["threshold"]).predict(noisy[0])
        assert sk.count_events(noisy[1], found) == (row["hits"], row["misses"], row["false_alarms"])
    assert rows[0]["hits"] > rows[-1]["hits"]


def test_each_class_may_have_its_own_threshold(model):
    own = deepcopy(model).set_params(threshold={"arc": 1})
    assert {event.label for event in own.predict(X)[0]} == {"dip"}
    report = sk.evaluate(own, X, Y)
    assert [(row["threshold"], row["hits"]) for row in report.tables["classes"]] == [
        (1, 0),
        (0.5, 10),
    ]
    assert report.notes[0].startswith("'arc' is rarely found: 0 of 10")
    for wrong, complaint in ({"arch": 1}, "names 'arch'"), ({"arc": 2}, r"threshold\['arc'\]"):
        with pytest.raises(ValueError, match=complaint):
            own.set_params(threshold=wrong).listen()


def test_a_clip_may_be_found_twice_and_loose_marks_by_their_middle():
    found = [[(sk.Event(start, start + 1, "a", 0.9), 9.0) for start in (1, 3)]] * 2
    own = Detections.of(np.array(["a"]), [5, 5], parse_marks(["a", [(0, 2.9, "a")]]), found)
    assert [o.kind for o in own.outcomes(0.5)] == ["hit", "miss", "false alarm", "false alarm"]
    assert [o.kind for o in own.outcomes(0.5, "middle")] == ["hit", "hit", "false alarm"]


def test_the_recipe_keeps_its_held_out_report(recipe, sound_recipe, detector, tmp_path):
    sk.save(recipe, tmp_path / "model")
    summary = sk.evaluate(sk.load(tmp_path / "model")).summary
    assert (summary["hits"], summary["misses"], summary["false_alarms"]) == (30, 0, 0)
    assert sk.evaluate(sound_recipe).summary["hits"] == 8  # The clips, and not their copies.
    for without in detector, sk.adapt(recipe, *clips_of(*gestures(0, 2))):
        with pytest.raises(ValueError, match="keeps no held-out results"):
            sk.evaluate(without)


def test_a_pipeline_that_cannot_listen_is_scored_without_a_delay():
    model = make_pipeline(sk.SequenceNormalizer(), sk.EventDetector(frame_rate=RATE, max_iter=0))
    summary = sk.evaluate(model.fit(*streams([0, 1])), X, Y).summary
    assert summary["hits"] == sk.count_events(Y, model.predict(X)).hits > 15
    assert summary["median_delay_seconds"] is None
