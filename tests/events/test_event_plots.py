from copy import deepcopy

import numpy as np
import pytest
from events.planted import RATE, gestures, sounds

import skdfe as sk
from skdfe.evaluation import DetectionCurveDisplay, EventDisplay

pytest.importorskip("matplotlib").use("Agg")


def test_a_stream_is_drawn_under_its_true_and_found_events(detector, sound_recipe):
    for model, (stream, marks) in (detector, gestures(4)), (sound_recipe, sounds(4, 2)):
        ax = EventDisplay.from_estimator(model, stream, marks[1:]).ax_
        boxes = [path.get_extents() for bars in ax.collections for path in bars.get_paths()]
        for height, events in (1.3, marks[1:]), (1.1, model.predict([stream])[0]):
            drawn = sorted((box.x0, box.x1) for box in boxes if box.y0 < height < box.y1)
            np.testing.assert_allclose(drawn, [event[:2] for event in events])
        assert {text.get_text() for text in ax.get_legend().texts} == set(model.classes_)


def test_the_curve_holds_the_counts_at_each_threshold(detector):
    stream, marks = gestures(4, noise=0.4)
    curve = DetectionCurveDisplay.from_estimator(detector, [stream], [marks[2:]])
    assert detector.threshold == 0.5
    for place in 0, 50, 99:
        other = deepcopy(detector).set_params(threshold=curve.thresholds[place])
        counts = sk.count_events([marks[2:]], other.predict([stream]))
        assert curve.missed[place] == pytest.approx(counts.misses / 8)
        assert curve.false_alarms[place] == pytest.approx(counts[2] * 3600 * RATE / len(stream))
    assert curve.false_alarms[0] > curve.false_alarms[-1]
