"""The checks on the time marks that streams are labelled with."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..streaming import Event
from ..validation import plain_labels

_ROUNDING = 0.011  # Seconds. Marks written to two decimals may overlap by this much.
_OVERSHOOT = 0.05  # Seconds past a stream's end: a decoder or a front end may drop as much.
_FORMS = "Give [(start, end, label), ...] in seconds, [] for background, or a clip's label."


class Clip(NamedTuple):
    """The label of a stream that holds one event, at an unknown time."""

    label: Any


class Span(NamedTuple):
    """An event in rows of an array, with its index among the classes."""

    start: int
    end: int
    unit: int


#: One entry of ``y``, once it has been checked.
Annotation = list[Event] | Clip


def parse_marks(y: Any, name: str = "y") -> list[Annotation]:
    """Each stream's events in order of time, or its label if it is a clip."""
    if isinstance(y, str) or not hasattr(y, "__len__") or (hasattr(y, "keys") and np.ndim(y) != 1):
        raise ValueError(f"{name} must be a list with an entry for each stream. {_FORMS}")
    return [_parse_entry(index, entry) for index, entry in enumerate(y)]


def _parse_entry(index: int, entry: Any) -> Annotation:
    if isinstance(entry, Clip):
        return entry
    if hasattr(entry, "itertuples"):
        named = {"start", "end", "label"} <= set(entry.columns)
        entry = list((entry[["start", "end", "label"]] if named else entry).itertuples(index=False))
    if isinstance(entry, str) or not hasattr(entry, "__len__"):
        return Clip(_parse_label(index, entry))
    return sorted((_parse_event(index, mark) for mark in entry), key=lambda event: event[:2])


def _parse_event(index: int, mark: Any) -> Event:
    try:
        if isinstance(mark, str) or len(mark) not in (3, 4):
            raise TypeError
        start, end, label, *score = mark
        event = Event(float(start), float(end), None, *map(float, score))
    except (TypeError, ValueError):
        raise ValueError(f"Stream {index} has the mark {mark!r}. {_FORMS}") from None
    event = event._replace(label=_parse_label(index, label))
    if not (math.isfinite(event.end) and event.start >= 0):
        raise _fault(index, event, "lies outside the stream. Count seconds from its first row")
    if event.end <= event.start:
        remedy = "Give (start, end, label), where the end is a later time and not a duration"
        raise _fault(index, event, f"runs backwards or has no length. {remedy}")
    return event


def _parse_label(index: int, label: Any) -> Any:
    [label] = plain_labels([label])
    label = label.item() if isinstance(label, np.generic) else label
    if not isinstance(label, str | int | float) or label == "" or label != label:
        raise ValueError(
            f"Stream {index} has the label {label!r}. Use a name or a number. {_FORMS}"
        )
    return label


def _fault(index: int, event: Event, complaint: str) -> ValueError:
    mark = f"({event.start:g}, {event.end:g}, {event.label!r})"
    return ValueError(f"Stream {index} has the mark {mark}, which {complaint}.")


def check_marks(y: Any, lengths: Sequence[int] | np.ndarray, rate: float) -> list[Annotation]:
    """The marks of streams that have ``lengths`` rows, at ``rate`` rows a second."""
    marks = parse_marks(y)
    if len(marks) != len(lengths):
        raise ValueError(
            f"X has {len(lengths)} streams, but y has {len(marks)} entries. Give one entry for "
            "each stream; for a single stream, pass [stream] and [marks]."
        )
    for index, (events, length) in enumerate(zip(marks, lengths, strict=True)):
        if not isinstance(events, Clip):
            _check_times(index, events, length, rate)
    return marks


def _check_times(index: int, events: list[Event], length: int, rate: float) -> None:
    duration = length / rate
    for event in events:
        if event.end > duration + max(_OVERSHOOT, 1 / rate) or event.start >= duration:
            remedy = f"Check the rate, which is {rate:g} a second, and give times in seconds"
            if all(e.start % 1 == e.end % 1 == 0 and e.end <= length for e in events):
                remedy = f"The marks look like frame or sample numbers: divide them by {rate:g}"
            raise _fault(index, event, f"lies past the end at {duration:g} s. {remedy}")
    for first, second in pairwise(events):
        shortest = min(first.end - first.start, second.end - second.start)
        if first.end - second.start > min(_ROUNDING, shortest / 4):
            remedy = "Shorten or merge them, or train a detector for each label"
            overlap = f"overlaps {first.label!r} until {first.end:g} s"
            raise _fault(index, second, f"{overlap}. {remedy}")


def classes_of(marks: list[Annotation]) -> np.ndarray:
    """The sorted labels."""
    labels = {e.label for entry in marks for e in ([entry] if isinstance(entry, Clip) else entry)}
    if not labels:
        raise ValueError(f"y holds no events, so there is nothing to learn. {_FORMS}")
    if len({isinstance(label, str) for label in labels}) > 1:
        raise ValueError("y mixes names and numbers as labels. Use one kind.")
    return np.array(sorted(labels))


def check_known(marks: list[Annotation], classes: np.ndarray) -> None:
    if any(marks) and (new := set(classes_of(marks).tolist()) - set(classes.tolist())):
        raise ValueError(
            f"y has the labels {sorted(new)}, which fit did not see. Remove them, or fit again."
        )


def spans_of(
    events: list[Event], classes: np.ndarray, length: int, rate: float, offset: float = 0.0
) -> list[Span]:
    """The events in whole rows, at least one each, where row 0 begins at ``offset`` seconds."""
    spans = []
    for start, end, label, _ in events:
        first = min(max(round((start - offset) * rate), 0), length - 1)
        stop = min(max(round((end - offset) * rate), first + 1), length)
        spans.append(Span(first, stop, classes.tolist().index(label)))
    return spans
