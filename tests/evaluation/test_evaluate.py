import json

import numpy as np
import pytest

import skdfe as sk

RAMP = np.linspace(0, 1, 20).reshape(-1, 1)


def test_a_classifiers_errors_by_class_and_by_speaker():
    model = sk.HMMClassifier().fit([RAMP, RAMP + 2], [0, 1])
    X, y = [RAMP, RAMP + 2] * 30, [1, 1] * 6 + [0, 1] * 24
    report = sk.evaluate(model, X, y, groups=np.arange(60) // 12)
    assert report.tables["classes"][1] == {
        "class": 1,
        "items": 36,
        "errors": 6,
        "error_percent": 16.7,
        "taken_for": {0: 6},
    }
    assert [row["errors"] for row in report.tables["groups"]] == [6, 0, 0, 0, 0]
    assert json.loads(report.to_json())["error_percent"] == 10
    # All the errors are one speaker's, so the interval over speakers is the wider.
    assert report.summary["interval_percent"] == [0, 30]
    assert sk.evaluate(model, X, y).summary["interval_percent"] == pytest.approx([3.3, 18.3], abs=2)
    assert [mistake.item for mistake in report.mistakes] == list(range(0, 12, 2))
    assert [bar.get_width() for bar in report.plot().ax_.patches] == [16.7, 0]
    with pytest.raises(ValueError, match="both X and y"):
        sk.evaluate(model, X)


def test_a_recognisers_errors_by_word(monkeypatch):
    monkeypatch.setattr(sk.ContinuousRecognizer, "predict", lambda *_: ["go up", "up up on"])
    report = sk.evaluate(sk.ContinuousRecognizer(), [RAMP, RAMP], ["go on up", "up up"])
    assert [report.summary[name] for name in ("words", "deletions", "insertions")] == [5, 1, 1]
    assert report.tables["words"] == [{"word": "on", "items": 1, "errors": 1, "error_percent": 100}]
