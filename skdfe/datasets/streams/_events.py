"""From marks as they are written to the events of one stream."""

from collections.abc import Collection
from itertools import pairwise

from ...validation import warn
from ..marks import Intervals
from ..series import Trace
from ..text import key_of

_BACKGROUND = {
    "",
    "background",
    "backgroundnoise",
    "none",
    "null",
    "nan",
    "na",
    "noevent",
    "nogesture",
    "unlabelled",
    "unlabeled",
    "idle",
    "other",
    "noise",
    "negative",
}
_SEPARATING = 0.4  # Of the runs. A label 0 that comes between the others is the background.
_SLACK = 0.05  # Seconds by which rounding may let a mark overlap the next, or pass the end.


def background_among(
    labels: Collection[str], traces: list[Trace], given: Collection[str] | None
) -> set[str]:
    """The labels that mean that nothing happens."""
    if given is not None:
        if unknown := [label for label in given if label not in labels]:
            raise ValueError(
                f"background names {unknown[0]!r}, but the labels are {sorted(labels)}."
            )
        return {"", *given}
    runs = [label for trace in traces for _, label in trace.runs]
    zeros = {
        label
        for label in ("0", "0.0", "False", "false")
        if runs.count(label) >= _SEPARATING * len(runs) > 0
    }
    return {label for label in labels if key_of(label) in _BACKGROUND} | zeros | {""}


def intervals_of(trace: Trace, rate: float) -> Intervals:
    ends = [*(row for row, _ in trace.runs[1:]), len(trace.frames)]
    spans = (
        (row, min(end, len(trace.frames)), label)
        for (row, label), end in zip(trace.runs, ends, strict=True)
    )
    return [(start / rate, end / rate, label) for start, end, label in spans if start < end]


def checked(place: str, marks: Intervals, duration: float, origin: float, rate: float) -> Intervals:
    """The marks in order, in seconds from the first frame, whose time in the file is ``origin``."""
    marks, slack = sorted(marks), max(_SLACK, 1 / rate)
    last = max((end for _, end, _ in marks), default=0)
    if (
        marks
        and origin > slack
        and marks[0][0] >= origin - slack
        and last <= origin + duration + slack
    ):
        if last <= duration + slack:
            warn(
                f"{place}: the times are taken from the stream's first row, though they would "
                f"also fit its column of times, which starts at {origin:g} s. If they are on that "
                "clock, subtract its start."
            )
        else:
            marks, last = (
                [(max(0, start - origin), end - origin, label) for start, end, label in marks],
                last - origin,
            )
    if last > duration + slack:
        counted = all(end % 1 == 0 for _, end, _ in marks) and last <= duration * rate + 1
        raise ValueError(
            f"{place}: a mark ends at {last:g} s, but the stream lasts {duration:g} s. "
            + (
                f"If the times count frames, divide them by {rate:g}."
                if counted
                else "Give the times in seconds."
            )
        )
    for start, end, label in marks:
        if min(end, duration) <= start:
            raise ValueError(
                f"{place}: {label!r} at {start:g} s has no length. Give it an end after its start."
            )
    for (start, end, label), (later, _, other) in pairwise(marks):
        if end > later + slack or start == later:
            raise ValueError(
                f"{place}: {label!r} at {start:g} s overlaps {other!r} at {later:g} s. Shorten "
                "one, since a stream has one event at a time."
            )
    limits = [*(start for start, *_ in marks[1:]), duration]
    return [
        (start, min(end, limit), label)
        for (start, end, label), limit in zip(marks, limits, strict=False)
    ]
