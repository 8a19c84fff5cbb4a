"""Loading streams with their events."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from .._finding import name_within, suffix_of
from .._naming import split_named
from ..audio import AUDIO_SUFFIXES, commonest_rate, read_audio
from ..corpora import Options
from ..series import (
    Hints,
    Trace,
    by_recording,
    labels_of,
    named_frames,
    read_file,
    read_recording,
    resampled,
    summary,
    usual_rate,
    warn_of_passed_over,
)
from ._events import background_among, checked, intervals_of
from ._sources import Marked, Marks, Sources, sources_at


@dataclass(frozen=True, eq=False, repr=False)
class Streams:
    """Continuous recordings and their events, as ``make_event_recipe`` takes them.

    Attributes
    ----------
    streams : list of arrays
        Waveforms, or sensor readings of shape (n_frames, n_channels) with NaN for missing ones.
    events : list
        For each stream, a list of ``(start, end, label)`` in seconds, which is empty if it holds
        only background. For a clip that holds one event somewhere, just the label.
    groups : array of str, or None if unknown
        The speaker or subject of each stream.
    names : array of str
        Where each stream came from.
    sample_rate : int, or None for sensors
    frame_rate : float, or None for audio
    channels : list of str, or None for audio
    """

    streams: list[np.ndarray]
    events: list[Marks]
    groups: np.ndarray | None
    names: np.ndarray
    sample_rate: int | None
    frame_rate: float | None
    channels: list[str] | None

    def __len__(self) -> int:
        return len(self.streams)

    def __repr__(self) -> str:
        minutes = sum(map(len, self.streams)) / (self.sample_rate or self.frame_rate or 1) / 60
        labels = [label for marks in self.events for label in labels_in(marks)]
        kind = (
            summary(self.channels, self.frame_rate)
            if self.channels
            else f"audio at {self.sample_rate} Hz"
        )
        groups = "unknown" if self.groups is None else len(set(self.groups))
        return (
            f"Streams({len(self)} of {kind}, {minutes:.3g} minutes; {len(labels)} events, "
            f"{len(set(labels))} labels, {groups} groups)"
        )


class _Stream(NamedTuple):
    """A waveform is held as the ``frames`` of a trace too."""

    key: str
    trace: Trace
    marked: Marked | None


def labels_in(marks: Marks) -> list[str]:
    return [marks] if isinstance(marks, str) else [label for *_, label in marks]


def load_streams(
    path: str | os.PathLike,
    *,
    labelled: bool = True,
    background: str | Sequence[str] | None = None,
    sample_rate: int | None = None,
    tier: str | None = None,
    frame_rate: float | None = None,
    channels: Sequence[str] | None = None,
    id_column: str | None = None,
    label_column: str | None = None,
    group_column: str | None = None,
    time_column: str | Literal[False] | None = None,
    time_unit: str | None = None,
    blank_lines: str = "auto",
    decimal: str | None = None,
    encoding: str | None = None,
) -> Streams:
    """Load continuous audio or sensor readings, with the times of the events in them.

    A stream's events come from a file of the same name beside it (Audacity's labels, a TextGrid, or
    a table ``NAME.events.csv`` with the columns start, end and label), from one such table with a
    column of paths, or from a label in each row of the readings. Other files are clips, each of
    which holds one event that its folder or name labels. Clips in a folder named ``background``
    hold none. Readings are resampled to one even rate, so that rows and seconds agree.

    Parameters
    ----------
    path : path
        A folder, one stream, or a table of times.
    labelled : bool, default=True
        Pass False for new streams to search. Their events are then empty.
    background : str or list of str, default=None
        The labels and folders that mean that nothing happens. None stands for the usual names, such
        as background, none and idle, and for a label 0 in the rows between the other labels.
    sample_rate : int, default=None
        The rate to resample audio to. None stands for the commonest among the files.
    tier : str, default=None
        The tier of a TextGrid to read. None stands for the one named events or words, or the first.
    frame_rate : float, default=None
        The rate to resample readings to. For files without times, it must state their rate.
    channels, id_column, label_column, group_column, time_column, time_unit, blank_lines, decimal
        As in :func:`load_series`.
    encoding : str, default=None
        That of the text files, if it is a legacy code page.

    See Also
    --------
    load_series, load_recordings : Examples that are already cut out.
    """
    hints = Hints(
        id_column,
        label_column,
        group_column,
        channels,
        time_column,
        time_unit,
        frame_rate,
        None,
        blank_lines,
        decimal,
        encoding,
    )
    names = [background] if isinstance(background, str) else background
    return streams_at(
        Path(path), hints, Options(encoding, None, tier, labelled), sample_rate, names
    )


def streams_at(
    path: Path,
    hints: Hints,
    options: Options,
    sample_rate: int | None,
    background: Collection[str] | None = None,
) -> Streams:
    hints, sources = hints.checked()._replace(continuous=True), sources_at(path, options)
    root, frame_rate = path if path.is_dir() else path.parent, None
    if is_audio := all(suffix_of(file) in AUDIO_SUFFIXES for file in sources.files) and bool(
        sources.files
    ):
        sample_rate = sample_rate or commonest_rate(sources.files)
        found = [
            _Stream(key, Trace(key, read_audio(file, sample_rate)[0], []), sources.marked.get(file))
            for file in sources.files
            for key in [_name(path, file)]
        ]
    else:
        found = _tables(
            path, sources, hints if options.labelled else hints._replace(blank_lines="ignore")
        )
        sample_rate, frame_rate = None, hints.frame_rate or usual_rate([s.trace for s in found])
        if not frame_rate:
            raise ValueError(
                f"{path} has no column of times in a known unit. Give frame_rate, or time_column "
                "and time_unit."
            )
        found = [stream._replace(trace=resampled(stream.trace, frame_rate)) for stream in found]
    warn_of_passed_over(root, sources.others, "hold no stream")
    events: list[Marks] = [[] for _ in found]
    if options.labelled:
        found = _with_marks(path, found, sample_rate or frame_rate or 1)
        events = _without_background(found, background)
    traces = [stream.trace for stream in found]
    arrays = [trace.frames for trace in traces] if is_audio else named_frames(traces, frame_rate)
    names = np.array([trace.name for trace in traces])
    return Streams(
        arrays,
        events,
        _groups(found, events),
        names,
        sample_rate,
        frame_rate,
        traces[0].channels or None,
    )


def _name(path: Path, file: Path) -> str:
    return name_within(path, file) if path.is_dir() and file.is_relative_to(path) else str(file)


def _tables(path: Path, sources: Sources, hints: Hints) -> list[_Stream]:
    found, whole = [], hints._replace(blank_lines="ignore")
    recordings = (
        by_recording(path, sources.files)
        if path.is_dir()
        else {str(f): {"": f} for f in sources.files}
    )
    for key, sensors in recordings.items():
        marked = next((sources.marked[f] for f in sensors.values() if f in sources.marked), None)
        name, own = (
            key.rstrip("/"),
            whole if marked and not isinstance(marked.marks, str) else hints,
        )
        traces = (
            read_recording(name, sensors, own, sources.others)
            if path.is_dir()
            else read_file(sensors[""], name, own)
        )
        if marked and own is whole and len(traces) > 1:
            raise ValueError(
                f"{marked.place} marks one stream, but {name} holds {len(traces)}. Give each its "
                "own file."
            )
        found += [_Stream(key, trace, marked) for trace in traces]
    if not found:
        raise ValueError(f"{path} holds no audio, and no tables of readings.")
    return found


def _with_marks(path: Path, found: list[_Stream], rate: float) -> list[_Stream]:
    """Each stream's marks, from its file of marks, its rows or its name."""
    bare = dict.fromkeys(s.key for s in found if not (s.marked or s.trace.runs or s.trace.label))
    mixed = len(bare) < len({stream.key for stream in found})
    beside = {Path(s.key).parent for s in found if s.key not in bare}
    clips = [
        key
        for key in bare
        if Path(key).parent not in beside and (not mixed or Path(key).parent.name)
    ]
    clips = [key for key in clips if path.is_dir()]
    names = dict(zip(clips, labels_of(path, clips), strict=True)) if clips else {}
    if (
        not mixed
        and len({described.label for described in names.values()}) < 2
        and not any(Path(key).parent.name for key in clips)
    ):
        raise ValueError(
            f"{path} has no marks. Put a label track of the same name beside each stream, add a "
            "column label, or put clips in a folder for each label. To search it, give "
            "labelled=False."
        )
    warn_of_passed_over(path, [path / key for key in bare if key not in names], "have no marks")
    shared = Counter(
        s.marked.place for s in found if s.marked and not isinstance(s.marked.marks, str)
    )
    streams = []
    for key, trace, marked in found:
        if marked and not isinstance(marked.marks, str):
            if shared[marked.place] > 1:
                raise ValueError(
                    f"{marked.place} lies beside several streams. Add a column path, or name it "
                    "as its stream is named."
                )
            origin = 0.0 if trace.times is None else float(trace.times[0])
            marks = checked(marked.place, marked.marks, len(trace.frames) / rate, origin, rate)
            folder = Path(key).parent.name if path.is_dir() else ""
            marked = marked._replace(
                marks=marks, group=marked.group or (None if split_named(folder) else folder)
            )
        elif not marked and (trace.runs or trace.label):
            marked = Marked(key, trace.label or intervals_of(trace, rate))
        elif not marked and key in names:
            marked = Marked(key, *names[key])
        if marked:
            streams.append(_Stream(key, trace._replace(group=trace.group or marked.group), marked))
    return streams


def _without_background(found: list[_Stream], given: Collection[str] | None) -> list[Marks]:
    written = [stream.marked.marks for stream in found if stream.marked]
    labels = {label for marks in written for label in labels_in(marks)}
    idle = background_among(labels, [stream.trace for stream in found], given)
    return [
        ([] if marks in idle else marks)
        if isinstance(marks, str)
        else [mark for mark in marks if mark[2] not in idle]
        for marks in written
    ]


def _groups(found: list[_Stream], events: list[Marks]) -> np.ndarray | None:
    """A recording of background needs no speaker, and is a group by itself."""
    traces = [stream.trace for stream in found]
    if any(
        marks and not trace.group for trace, marks in zip(traces, events, strict=True)
    ) or not any(t.group for t in traces):
        return None
    return np.array([trace.group or trace.name for trace in traces])
