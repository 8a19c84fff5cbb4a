"""From a command's arguments to its data. Audio stays on disk until its features are computed."""

import textwrap
import warnings
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._progress import progress
from ..base import known_columns
from ..datasets import (
    AUDIO_SUFFIXES,
    Columns,
    Entry,
    Options,
    Recordings,
    find_audio,
    holds_series,
    joined,
    kaldi,
    librispeech,
    load_entries,
    make_synthetic_words,
    read_listing,
    text_beside,
    traces_at,
)
from ..features import LogMelFilterbank
from ._messages import report, shows_progress
from ._models import steps_inside

_LIST_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".tab",
    ".json",
    ".jsonl",
    ".ndjson",
    ".scp",
    ".textgrid",
    ".lab",
}


class Data(NamedTuple):
    """Waveforms at a ``sample_rate``, or else traces of some ``channels``."""

    X: Any
    labels: np.ndarray
    speakers: np.ndarray | None
    names: np.ndarray
    sample_rate: int = 0
    channels: list[str] | None = None
    transcribed: bool = False
    entries: Sequence[Entry] = ()


def training_data(arguments: Namespace) -> Data:
    path, columns = arguments.data, _columns(arguments, arguments.channels)
    if path is None:
        words = make_synthetic_words(n_classes=24, n_takes=4, noise=1.0)  # Hard enough to rank.
        report(arguments, f"Synthetic words, not real speech: {words!r}")
        data = _of_recordings(words)
    elif any(columns) or holds_series(path, arguments.encoding):
        data = _series(arguments, [path], columns, labelled=True)
    else:
        data = _labelled_audio(arguments, arguments.sample_rate)
    if arguments.speaker_first:
        if data.speakers is None:
            raise ValueError(f"--speaker-first needs folders speaker/label, and {path} has none.")
        data = data._replace(labels=data.speakers, speakers=data.labels)
    if not data.transcribed:
        labels = sorted(set(data.labels))
        if len(labels) < 2:
            raise ValueError(
                f"Everything in {path} is labelled {labels[0]}. Give at least 2 classes."
            )
        report(arguments, textwrap.shorten("Labels: " + ", ".join(labels), 100))
    if data.speakers is not None:
        speakers = ", ".join(sorted(set(data.speakers)))
        report(arguments, textwrap.shorten(f"Speakers or subjects: {speakers}", 100))
    return data


def examples_for(model: Any, arguments: Namespace) -> Data:
    """Labelled data, in the form that the model takes."""
    if rate := _rate_of(model):
        return _labelled_audio(arguments, rate)
    return _series(arguments, [arguments.data], _columns_for(model, arguments), labelled=True)


def inputs_for(model: Any, arguments: Namespace, with_texts: bool = False) -> Data:
    """The files, in the form that the model takes. Unknown labels are empty."""
    if not (rate := _rate_of(model)):
        if audio := [path for path in arguments.files if path.suffix.lower() in AUDIO_SUFFIXES]:
            raise ValueError(
                f"{arguments.model} cannot take audio, such as {audio[0]}. Give it traces, or "
                "start the pipeline with MFCC."
            )
        return _series(arguments, arguments.files, _columns_for(model, arguments), labelled=False)
    options = Options(arguments.encoding, tier=arguments.tier, labelled=False)
    entries = [entry for path in arguments.files for entry in _entries(path, options, with_texts)]
    return _of_recordings(load_entries(entries, rate, on_disk=True))._replace(entries=entries)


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


def _series(arguments: Namespace, paths: list[Path], columns: Columns, labelled: bool) -> Data:
    found = joined(
        [t for path in paths for t in traces_at(path, columns, arguments.encoding, labelled)]
    )
    if labelled:
        if arguments.split:
            raise ValueError(
                "--split is for corpora of audio. Name the split's own folder or file."
            )
        if not all(found.labels):
            raise ValueError(
                f"{paths[0]} has no labels. Add a column label, or give --label-column."
            )
        report(arguments, f"{paths[0]}: {found!r}")
    return Data(found.sequences, found.labels, found.groups, found.names, channels=found.channels)


def _columns(arguments: Namespace, channels: list[str] | None) -> Columns:
    return Columns(arguments.id_column, arguments.label_column, arguments.group_column, channels)


def _columns_for(model: Any, arguments: Namespace) -> Columns:
    known = getattr(model, "channels_", None) or known_columns(steps_inside(model)[0])
    if not (channels := arguments.channels or known):
        warnings.warn(
            f"{arguments.model} does not know its channels' names, so they are taken in the order "
            "of the first file. Give the order of training with --channels.",
            stacklevel=1,
        )
    return _columns(arguments, channels or None)


def _rate_of(model: Any) -> int | None:
    first = steps_inside(model)[0]
    return round(first.sample_rate) if isinstance(first, LogMelFilterbank) else None
