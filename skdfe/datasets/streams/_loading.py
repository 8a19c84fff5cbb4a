"""Loading streams with their events."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from .._finding import name_within, suffix_of
from ..audio import AUDIO_SUFFIXES, commonest_rate, extent_of, read_audio, warn_of_low_rate
from ..corpora import Options
from ..series import (
    Hints,
    Trace,
    by_recording,
    named_frames,
    read_recording,
    resampled,
    summary,
    usual_rate,
    warn_of_passed_over,
)
from ._events import Stream, events_of, groups_of, labels_in, with_marks
from ._sources import Marks, Sources, sources_at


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
        kind = summary(self.channels, self.frame_rate) if self.channels else ""
        kind = kind or f"audio at {self.sample_rate} Hz"
        groups = "unknown" if self.groups is None else len(set(self.groups))
        counts = "".join(f"; {label}: {n}" for label, n in sorted(Counter(labels).items()))
        return (
            f"Streams({len(self)} stream(s) with {kind}, {minutes:.3g} minutes; "
            f"{len(labels)} events, {len(set(labels))} labels, {groups} groups{counts})"
        )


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

    A stream's events come from a file of the same name beside it (a TextGrid, the labels of
    Audacity, Raven or ELAN, or a table ``NAME.events.csv`` with the columns start, end and label),
    from one such table with a column of paths, or from a label in each row of the readings. Other
    files are clips, each of which holds one event that its folder or name labels. Clips in a folder
    named ``background`` hold none. Readings are resampled to one even rate, after faults of the
    clock and torn rows have been mended. Each kind of repair gives one warning.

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
        As in :func:`load_series`. ``label_column`` may also name a column in a table of marks.
    encoding : str, default=None
        That of the text files, if it is a legacy code page.

    See Also
    --------
    load_series, load_recordings : Examples that are already cut out.
    """
    names = [background] if isinstance(background, str) else background
    options = Options(encoding, None, tier, labelled)
    return streams_at(Path(path), Hints.among(locals()), options, sample_rate, names)


def streams_at(
    path: Path, hints: Hints, options: Options, sample_rate: int | None, background: Any = None
) -> Streams:
    found = _streams(path, hints, options, sample_rate, None)
    found = with_marks(path, found) if options.labelled else found
    events = events_of(found, background) if options.labelled else [[] for _ in found]
    traces, groups = [stream.trace for stream in found], groups_of(found, events)
    names, rate = np.array([trace.name for trace in traces]), traces[0].rate
    if channels := traces[0].channels:
        return Streams(named_frames(traces, rate), events, groups, names, None, rate, channels)
    return Streams([t.frames for t in traces], events, groups, names, round(rate or 0), None, None)


def traces_at(
    path: Path, hints: Hints, sample_rate: int | None, channel: int | None
) -> list[Trace]:
    """The streams that a detector is to search, with the times of their rows."""
    options = Options(hints.encoding, labelled=False)
    found = _streams(path, hints, options, sample_rate, channel)
    for file in (Path(path if path.is_dir() else "", s.key) for s in found if not s.trace.channels):
        warn_of_low_rate(str(file), extent_of(file)[1], sample_rate or 0)
    return [stream.trace for stream in found]


def _streams(
    path: Path, hints: Hints, options: Options, sample_rate: int | None, channel: int | None
) -> list[Stream]:
    sources = sources_at(path, options._replace(events=True, label_column=hints.label_column))
    if sources.files and all(suffix_of(file) in AUDIO_SUFFIXES for file in sources.files):
        found, rate = [], sample_rate or commonest_rate(sources.files)
        for file in sources.files:
            key, marked = _name(path, file), sources.marked.get(file)
            samples = read_audio(file, rate, channel=marked.channel if marked else channel)[0]
            found.append(Stream(key, Trace(key, samples, [], rate=rate), marked))
    else:
        blank_lines = hints.blank_lines if options.labelled else "ignore"
        found = _tables(path, sources, replace(hints, continuous=True, blank_lines=blank_lines))
        hints.repairs.report()
        if not (frame_rate := hints.frame_rate or usual_rate([s.trace for s in found])):
            raise ValueError(f"{path} has no times in a known unit. Give frame_rate, or time_unit.")
        found = [stream._replace(trace=resampled(stream.trace, frame_rate)) for stream in found]
    warn_of_passed_over(path if path.is_dir() else path.parent, sources.others, "hold no stream")
    return found


def _name(path: Path, file: Path) -> str:
    return name_within(path, file) if path.is_dir() and file.is_relative_to(path) else str(file)


def _tables(path: Path, sources: Sources, hints: Hints) -> list[Stream]:
    found, whole = [], replace(hints, blank_lines="ignore", label_column=None)
    alone = {str(file): {"": file} for file in sources.files}
    for key, sensors in (by_recording(path, sources.files) if path.is_dir() else alone).items():
        marked = next((sources.marked[f] for f in sensors.values() if f in sources.marked), None)
        name, own = key.rstrip("/"), whole if marked and isinstance(marked.marks, list) else hints
        traces = read_recording(name, sensors, own, sources.others if path.is_dir() else None)
        if marked and own is whole and len(traces) > 1:
            raise ValueError(f"{marked.place} marks one stream, but {name} has several. Split it.")
        found += [Stream(key, trace, marked) for trace in traces]
    if not found:
        raise ValueError(f"{path} holds no audio, and no tables of readings.")
    return found
