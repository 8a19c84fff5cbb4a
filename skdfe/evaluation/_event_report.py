"""The report on a detector."""

from collections import Counter
from typing import Any

import numpy as np

from ..base import innermost_steps
from ..events import Detections, EventCounts, Outcome, detections_of, rarely_found
from ._event_plots import DetectionCurveDisplay, input_rate
from ._report import Mistake, Report, percent

_THRESHOLDS = np.arange(10) / 10
_MARGINS = {"miss": 0.5, "false alarm": 2.0}  # Seconds around a mistake's clip, at the most.


def event_report(model: Any, X: Any, y: Any, groups: Any, overlap: float | str) -> Report:
    """Without X, it is on the detector's held-out folds."""
    detector, rate = innermost_steps(model)[-1], input_rate(model)
    found = detector.held_out_detections() if X is None else detections_of(model, X, y, rate)
    thresholds, hours = detector.class_thresholds(), found.seconds.sum() / 3600
    outcomes = found.outcomes(thresholds, overlap)
    summary = {"minutes": round(60 * float(hours), 1)} | _row(outcomes, hours)
    delays = [outcome.delay for outcome in outcomes if np.isfinite(outcome.delay)]
    for name, share in ("median_delay_seconds", 50), ("late_delay_seconds", 90):
        summary[name] = round(float(np.percentile(delays, share)), 2) if delays else None
    curve = [
        {"threshold": t} | _row(found.outcomes(t, overlap), hours) for t in _THRESHOLDS.tolist()
    ]
    tables = {"classes": _by_class(outcomes, found.labels, thresholds), "thresholds": curve}
    if groups is not None:
        tables["groups"] = [
            {"group": name}
            | _row(
                [o for o in outcomes if groups[o.stream] == name],
                found.seconds[groups == name].sum() / 3600,
            )
            for name in np.unique(groups).tolist()
        ]
    new = found.labels[len(thresholds) :]
    notes = [f"The detector was not trained on {new}, so it never finds them."] if new else []
    notes += rarely_found([outcome for outcome in outcomes if outcome.label not in new])
    if misplaced := sum(o.kind == "miss" and o.found == o.label for o in outcomes):
        notes.append(
            f"{misplaced} of the misses were found with another start or end, and also count as "
            "false alarms. If the marks are loose, set the overlap to 'middle'."
        )
    display = DetectionCurveDisplay.of_detections(found, thresholds, overlap)
    return Report(
        summary, tables, notes, display, [] if X is None else _mistakes(found, outcomes, rate)
    )


def _row(outcomes: list[Outcome], hours: float) -> dict[str, Any]:
    counts = _counts(outcomes)
    return counts._asdict() | {
        "found_percent": percent(counts.hits, counts.hits + counts.misses),
        "false_alarms_an_hour": round(counts.false_alarms / float(hours), 1),
        "f1_percent": percent(counts.f1),
    }


def _counts(outcomes: list[Outcome]) -> EventCounts:
    kinds = Counter(outcome.kind for outcome in outcomes)
    return EventCounts(kinds["hit"], kinds["miss"], kinds["false alarm"])


def _by_class(outcomes: list[Outcome], labels: list, thresholds: np.ndarray) -> list[dict]:
    rows = []
    for unit, label in enumerate(labels):
        own = [o for o in outcomes if (o.found if o.kind == "false alarm" else o.label) == label]
        others = Counter(o.found for o in own if o.found not in (label, None))
        row = {
            "class": label,
            "threshold": float(thresholds[unit]) if unit < len(thresholds) else None,
        }
        rows.append(row | _counts(own)._asdict() | {"taken_for": dict(others.most_common())})
    return rows


def _mistakes(found: Detections, outcomes: list[Outcome], rate: float) -> list[Mistake]:
    """The misses, and the false alarms in the background. No clip takes in another true event."""
    mistakes = []
    for kind, stream, start, end, label, *_ in outcomes:
        if kind == "miss" or label is None:
            starts, ends = found.marks[found.marks[:, 0] == stream, 1:3].T
            first = ends[ends <= start].max(initial=max(0, start - _MARGINS[kind]))
            stop = starts[starts >= end].min(initial=end + _MARGINS[kind])
            rows = slice(round(first * rate), round(stop * rate))
            mistakes.append(Mistake(stream, rows, [] if label is None else label))
    return mistakes
