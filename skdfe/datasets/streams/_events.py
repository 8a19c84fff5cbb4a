"""From marks as they are written to the events of one stream."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...validation import warn
from .._naming import Described, split_named
from ..marks import PAUSES, Intervals
from ..series import Trace, labels_of, warn_of_passed_over
from ..text import key_of
from ._sources import Marked, Marks

_NOTHING = "[-?]?|none|null|nan?|no(event|gesture)|unlabell?ed"
_BACKGROUND = re.compile(f"{_NOTHING}|background(noise)?|idle|other|noise|negative|sil")
_SEPARATING = 0.4  # Of the runs. A label 0 that comes between the others is the background.
_SLACK = 0.05  # Seconds by which rounding may let a mark overlap the next, or pass the end.


class Stream(NamedTuple):
    """A waveform is held as the ``frames`` of a trace too."""

    key: str
    trace: Trace
    marked: Marked | None


def labels_in(marks: Marks) -> list[str]:
    return [marks] if isinstance(marks, str) else [label for *_, label in marks]


def with_marks(path: Path, found: list[Stream]) -> list[Stream]:
    """The streams that have marks, from a file of marks, their rows or their names."""
    names, streams = _clip_labels(path, found), []
    shared = Counter(s.marked.place for s in found if s.marked and isinstance(s.marked.marks, list))
    for key, trace, marked in found:
        if marked and shared[marked.place] > 1:
            raise ValueError(
                f"{marked.place} lies beside several streams. Add a column path, or name it as "
                "its stream is named."
            )
        if marked and not isinstance(marked.marks, str):
            folder = Path(key).parent.name if path.is_dir() else ""
            group = marked.group or (None if split_named(folder) else folder)
            marked = marked._replace(group=group)
        elif not marked and (trace.runs or trace.label):
            marked = Marked("", trace.label or _intervals_of(trace))
        elif not marked and key in names:
            marked = Marked("", *names[key])
        if marked:
            streams.append(Stream(key, trace._replace(group=trace.group or marked.group), marked))
    return streams


def _clip_labels(path: Path, found: list[Stream]) -> dict[str, Described]:
    """Files without marks are clips, unless they lie beside marked streams or above them."""
    marked = {s.key for s in found if s.marked or s.trace.runs or s.trace.label}
    bare = list(dict.fromkeys(stream.key for stream in found if stream.key not in marked))
    taken = {Path(key).parent for key in marked} | ({Path()} if marked else set())
    clips = [key for key in bare if path.is_dir() and Path(key).parent not in taken]
    names = dict(zip(clips, labels_of(path, clips), strict=True)) if clips else {}
    in_folders = any(Path(key).parent.name for key in clips)
    if not (marked or in_folders or len({name.label for name in names.values()}) > 1):
        raise ValueError(
            f"{path} has no marks. Put a label track of the same name beside each stream, add a "
            "column label, or put clips in a folder for each label. To search it for events, use "
            "skdfe detect, or labelled=False in Python."
        )
    warn_of_passed_over(path, [path / key for key in bare if key not in names], "have no marks")
    return names


def events_of(found: list[Stream], background: Collection[str] | None) -> list[Marks]:
    """The marks without those of the background, which may lie anywhere."""
    written = [(stream.trace, stream.marked) for stream in found if stream.marked]
    labels = {label for _, marked in written for label in labels_in(marked.marks)}
    idle, events = _background_among(labels, [s.trace for s in found], background), list[Marks]()
    for trace, (place, marks, *_) in written:
        aligned = background is None and place.lower().endswith((".textgrid", ".lab"))
        own = idle | PAUSES if aligned else idle
        if isinstance(marks, str):
            events.append([] if marks in own else marks)
        else:
            kept = [mark for mark in marks if mark[2] not in own]
            events.append(_checked(place, kept, trace) if place else kept)
    return events


def groups_of(found: list[Stream], events: list[Marks]) -> np.ndarray | None:
    """A recording of background needs no speaker, and is a group by itself."""
    traces = [stream.trace for stream in found]
    unknown = any(marks and not trace.group for trace, marks in zip(traces, events, strict=True))
    if unknown or not any(trace.group for trace in traces):
        return None
    return np.array([trace.group or trace.name for trace in traces])


def _background_among(
    labels: Collection[str], traces: list[Trace], given: Collection[str] | None
) -> set[str]:
    """The labels that mean that nothing happens."""
    if given is not None:
        if unknown := [label for label in given if label not in labels]:
            raise ValueError(f"background names {unknown[0]!r}, which is not in {sorted(labels)}.")
        return {"", *given}
    runs = Counter(label for trace in traces for _, label in trace.runs)
    between = [label for label, count in runs.most_common() if count >= _SEPARATING * runs.total()]
    idle = {label for label in labels if _BACKGROUND.fullmatch(key_of(label) or label)}
    idle |= {label for label in between if label.lower() in ("0", "0.0", "false")}
    if between and not idle and "" not in runs and runs[between[0]] > 2:
        warn(
            f"The label {between[0]!r} comes between the others, but is learned as an event. If it "
            f"means that nothing happens, give background={between[:1]}."
        )
    return idle | {""}


def _intervals_of(trace: Trace) -> Intervals:
    bounds = np.clip([*(row for row, _ in trace.runs), np.inf], 0, len(trace.frames)) / trace.rate
    spans = zip(pairwise(bounds.tolist()), trace.runs, strict=True)
    return [(start, end, label) for (start, end), (_, label) in spans if start < end]


def _checked(place: str, marks: Intervals, trace: Trace) -> Intervals:
    """The marks in order, in seconds from the first frame. Raven lists each once for each view."""
    rate, origin = trace.rate or 1, 0.0 if trace.times is None else float(trace.times[0])
    marks, duration, slack = sorted({*marks}), len(trace.frames) / rate, max(_SLACK, 1 / rate)
    last = max((end for _, end, _ in marks), default=0)
    if marks and slack < origin <= marks[0][0] + slack and last <= origin + duration + slack:
        if last <= duration + slack:
            warn(
                f"{place}: the times are taken from the stream's first row, though they would "
                f"also fit its column of times, which starts at {origin:g} s. If they are on that "
                "clock, subtract its start."
            )
        else:
            marks = [(max(0, start - origin), end - origin, label) for start, end, label in marks]
            last -= origin
    if last > duration + slack:
        counted = all(end % 1 == 0 for _, end, _ in marks) and last <= duration * rate + 1
        remedy = f"If the times count frames, divide them by {rate:g}."
        remedy = remedy if counted else "Give the times in seconds."
        raise ValueError(
            f"{place}: a mark ends at {last:g} s, but the stream lasts {duration:g} s. {remedy}"
        )
    for start, end, label in marks:
        if min(end, duration) <= start:
            raise ValueError(f"{place}: {label!r} at {start:g} s has no length. Give a later end.")
    for (start, end, label), (later, _, other) in pairwise(marks):
        if end > later + slack or start == later:
            raise ValueError(
                f"{place}: {label!r} at {start:g} s overlaps {other!r} at {later:g} s. Shorten "
                "one, since a stream has one event at a time."
            )
    limits = [*(start for start, *_ in marks[1:]), duration]
    return [(start, min(end, limits[i]), label) for i, (start, end, label) in enumerate(marks)]
