"""From a command's arguments to its data. Audio stays on disk until its features are computed."""

import textwrap
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._progress import progress
from ..base import innermost_steps, known_columns
from ..datasets import (
    AUDIO_SUFFIXES,
    BACKGROUND_FOLDER,
    Entry,
    Hints,
    HoldsStreams,
    Options,
    Recordings,
    find_audio,
    has_time_marks,
    holds_only_audio,
    holds_series,
    kaldi,
    labels_in,
    librispeech,
    load_entries,
    load_traces,
    make_synthetic_words,
    read_listing,
    streams_at,
    text_beside,
)
from ..events import finds_events
from ..validation import as_objects, warn
from ._messages import report, shows_progress, with_flags
from ._models import audio_rate

_LIST_SUFFIXES = {".csv", ".tsv", ".txt", ".tab", ".json", ".jsonl", ".ndjson"}
_LIST_SUFFIXES |= {".scp", ".textgrid", ".lab"}


class Data(NamedTuple):
    """Waveforms at a ``sample_rate``, or else traces of some ``channels``.

    If they are ``continuous`` streams, each label is a stream's events.
    """

    X: Any
    labels: np.ndarray
    speakers: np.ndarray | None
    names: np.ndarray
    sample_rate: int = 0
    channels: list[str] | None = None
    transcribed: bool = False
    entries: Sequence[Entry] = ()
    frame_rate: float | None = None
    continuous: bool = False


def training_data(arguments: Namespace) -> Data:
    data = _training_data(arguments.data, arguments)
    if arguments.speaker_first:
        if data.speakers is None or data.continuous:
            raise ValueError(
                f"--speaker-first needs examples in folders speaker/label, and {arguments.data} "
                "has none."
            )
        data = data._replace(labels=data.speakers, speakers=data.labels)
    if not data.transcribed:
        labels = sorted({label for marks in data.labels for label in labels_in(marks)})
        if not labels:
            raise ValueError(f"{arguments.data} holds only background. Mark some events in it.")
        if len(labels) < 2 and not data.continuous:
            raise ValueError(
                f"Everything in {arguments.data} is labelled {labels[0]}. Give at least 2 classes, "
                "or --events to find this one in streams."
            )
        report(arguments, textwrap.shorten("Labels: " + ", ".join(labels), 100))
    if data.speakers is not None:
        speakers = ", ".join(sorted(set(data.speakers)))
        report(arguments, textwrap.shorten(f"Speakers or subjects: {speakers}", 100))
    return data


def _training_data(path: Path | None, arguments: Namespace) -> Data:
    if path is None:
        if arguments.events:
            raise ValueError("--events needs streams. Name their folder or file.")
        # Hard enough to rank the methods, and few enough for a first try.
        words = make_synthetic_words(n_classes=12, n_takes=3, noise=1.0)
        report(arguments, f"Synthetic words, not real speech: {words!r}")
        return _of_recordings(words)
    if arguments.events or arguments.background or (path / BACKGROUND_FOLDER).is_dir():
        return _streams(path, arguments)
    named = arguments.id_column, arguments.label_column, arguments.group_column, arguments.channels
    if any(named) or holds_series(path, arguments.encoding):
        try:
            return _series(arguments, [path], Hints.among(vars(arguments)), labelled=True)
        except HoldsStreams as found:
            report(arguments, with_flags(found.finding))
            return _streams(path, arguments)
    data = _labelled_audio(arguments, arguments.sample_rate)
    if "background" in data.labels or any("@" in name for name in data.names[:1]):
        report(
            arguments,
            "These are taken as separate examples. To find them in streams, add --events.",
        )
    return data


def examples_for(model: Any, arguments: Namespace) -> Data:
    """Labelled data, in the form that the model takes."""
    if finds_events(model):
        return _streams_for(model, arguments)
    if rate := audio_rate(model):
        data = _labelled_audio(arguments, rate)
    else:
        _check_no_audio([arguments.data], arguments)
        data = _series(arguments, [arguments.data], _hints_for(model, arguments), labelled=True)
    classes = set(map(str, getattr(model, "classes_", ())))
    if data.speakers is not None and not classes.issuperset(data.labels):
        whole = np.strings.add(np.strings.add(data.labels, "_"), data.speakers)
        if classes.issuperset(whole):  # As in swipe_left_1, which names no speaker.
            return data._replace(labels=whole, speakers=None)
    return data


def inputs_for(model: Any, arguments: Namespace, with_texts: bool = False) -> Data:
    """The files, in the form that the model takes. Unknown labels are empty."""
    if not (rate := audio_rate(model)):
        _check_no_audio(arguments.files, arguments)
        return _series(arguments, arguments.files, _hints_for(model, arguments), labelled=False)
    options = Options(arguments.encoding, tier=arguments.tier, labelled=False)
    entries = [entry for path in arguments.files for entry in _entries(path, options, with_texts)]
    return _of_recordings(load_entries(entries, rate, on_disk=True))._replace(entries=entries)


def _check_no_audio(paths: list[Path], arguments: Namespace) -> None:
    for path in paths:
        if holds_only_audio(path):
            raise ValueError(
                f"{arguments.model} cannot take audio, such as {path}. Give it traces, or "
                "start the pipeline with MFCC before you fit and save it."
            )


def speakers_of(data: Data, arguments: Namespace) -> np.ndarray | None:
    return np.zeros(len(data.names)) if arguments.same_speaker else data.speakers


def _entries(path: Path, options: Options, with_texts: bool) -> list[Entry]:
    if path.is_dir() and (
        listing := kaldi(path, options) or (with_texts and librispeech(path, options))
    ):
        return listing.entries
    if (
        not path.is_dir()
        and _LIST_SUFFIXES & {suffix.lower() for suffix in path.suffixes[-2:]}
        and path.suffix.lower() not in AUDIO_SUFFIXES
    ):
        return read_listing(path, options).entries
    return [
        Entry("", str(file), file, text_beside(file, options) if with_texts else "")
        for file in (find_audio(path) if path.is_dir() else [path])
    ]


def _labelled_audio(arguments: Namespace, rate: int | None) -> Data:
    listing = read_listing(
        arguments.data, Options(arguments.encoding, arguments.split, arguments.tier)
    )
    recordings = load_entries(listing.entries, rate, on_disk=True)
    for _ in progress(recordings.waveforms, "Checking", shows_progress(arguments)):
        pass  # A bad file should stop the run now, and not after minutes of training.
    report(arguments, f"{arguments.data}: {recordings!r}")
    return _of_recordings(recordings)._replace(transcribed=listing.transcribed)


def _of_recordings(found: Recordings) -> Data:
    return Data(found.waveforms, found.labels, found.speakers, found.names, found.sample_rate)


def _series(arguments: Namespace, paths: list[Path], hints: Hints, labelled: bool) -> Data:
    found = load_traces(paths, hints, labelled)
    if labelled:
        _check_no_split(arguments)
        if not all(found.labels):
            if has_time_marks(paths[0], arguments.encoding):
                raise HoldsStreams(paths[0], "time marks lie beside it")
            raise ValueError(
                f"{paths[0]} has no labels. Add a column label, or give --label-column."
            )
        report(arguments, f"{paths[0]}: {found!r}")
    data = Data(found.sequences, found.labels, found.groups, found.names)
    return data._replace(channels=found.channels, frame_rate=found.frame_rate)


def _streams_for(model: Any, arguments: Namespace) -> Data:
    if rate := audio_rate(model):
        if (data := _streams(arguments.data, arguments, sample_rate=rate)).channels:
            raise ValueError(
                f"{arguments.model} takes audio, which {arguments.data} does not hold."
            )
        return data
    _check_no_audio([arguments.data], arguments)
    own = {
        "channels": channels_of(model, arguments),
        "frame_rate": innermost_steps(model)[-1].frame_rate_,
    }
    return _streams(arguments.data, arguments, sample_rate=None, **own)


def _streams(path: Path, arguments: Namespace, **changes: Any) -> Data:
    arguments = Namespace(**vars(arguments) | changes)
    _check_no_split(arguments)
    hints, options = Hints.among(vars(arguments)), Options(arguments.encoding, tier=arguments.tier)
    found = streams_at(path, hints, options, arguments.sample_rate, arguments.background)
    report(arguments, f"{path}: {found!r}")
    data = Data(
        found.streams, as_objects(found.events), found.groups, found.names, found.sample_rate or 0
    )
    return data._replace(channels=found.channels, frame_rate=found.frame_rate, continuous=True)


def _check_no_split(arguments: Namespace) -> None:
    if arguments.split:
        raise ValueError("--split is for corpora of audio. Name the split's own folder or file.")


def channels_of(model: Any, arguments: Namespace) -> list[str] | None:
    known = (
        getattr(model, "channels_", None)
        or list(getattr(innermost_steps(model)[0], "feature_names_in_", ()))
        or known_columns(innermost_steps(model)[0])
    )
    if not (channels := arguments.channels or known):
        warn(
            f"{arguments.model} does not know its channels' names, so they are taken in the order "
            "of the first file. Give the order of training with --channels."
        )
    return channels or None


def _hints_for(model: Any, arguments: Namespace) -> Hints:
    """A model that was trained on resampled traces gets them resampled."""
    rate = arguments.frame_rate or getattr(model, "resampled_to_", None)
    channels = channels_of(model, arguments)
    return Hints.among(vars(arguments) | {"channels": channels, "frame_rate": rate})
