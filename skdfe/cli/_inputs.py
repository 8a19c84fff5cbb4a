"""From a command's arguments to recordings and pipelines."""

import textwrap
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..base import all_steps
from ..continuous import LanguageModel, read_lexicon
from ..datasets import (
    Entry,
    Recordings,
    find_audio,
    load_audio_folder,
    load_entries,
    make_synthetic_words,
    read_manifest,
)
from ..features import LogMelFilterbank
from ..persistence import load
from ._messages import report, shows_progress
from ._methods import sentence_model, word_model
from ._parser import SENTENCE_METHODS, WORD_METHODS

_MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")


def for_training(arguments: Namespace, methods: str | None) -> tuple[Recordings, dict[str, Any]]:
    """The data, and a pipeline for each method named. Audio, which is slow, is read last."""
    entries, sentences = _manifest(arguments.data, arguments.encoding)
    if sentences:
        return _for_sentences(arguments, entries, _named(methods, SENTENCE_METHODS))
    if arguments.lexicon or arguments.language_model:
        raise ValueError("--lexicon and --language-model need a manifest with a transcript column.")
    names, data = _named(methods, WORD_METHODS), _recordings(arguments, entries)
    labels = sorted(set(data.labels))
    if len(labels) < 2:
        raise ValueError(
            f"Every recording in {arguments.data} is labelled {labels[0]}. Give at least 2 classes."
        )
    _describe(arguments, data)
    report(arguments, textwrap.shorten("Labels: " + ", ".join(labels), 100))
    return data, {name: word_model(name, data.sample_rate) for name in names}


def for_predicting(arguments: Namespace) -> tuple[Recordings, Any]:
    """The recordings, at the model's sample rate, and the model. Unknown labels are empty."""
    model = load(arguments.model)
    front_end = all_steps(model)[0]
    if not isinstance(front_end, LogMelFilterbank):
        raise ValueError(f"{arguments.model} cannot take audio. Start the pipeline with MFCC.")
    entries: list[Entry] = []
    for path in arguments.files:
        if path.suffix.lower() in _MANIFEST_SUFFIXES:
            entries += read_manifest(path, arguments.encoding, labelled=False)[0]
        else:
            entries += map(Entry.of_file, find_audio(path) if path.is_dir() else [path])
    return load_entries(entries, round(front_end.sample_rate), shows_progress(arguments)), model


def _for_sentences(
    arguments: Namespace, entries: list[Entry], names: list[str]
) -> tuple[Recordings, dict[str, Any]]:
    lexicon, language = arguments.lexicon, arguments.language_model
    lexicon = lexicon and read_lexicon(lexicon, encoding=arguments.encoding)
    language = language and LanguageModel.from_arpa(language, encoding=arguments.encoding)
    data = _recordings(arguments, entries)
    _describe(arguments, data)
    return data, {n: sentence_model(n, data.sample_rate, lexicon, language) for n in names}


def _manifest(path: Path | None, encoding: str | None) -> tuple[list[Entry], bool]:
    """The rows, if the path is a manifest's, and whether they hold transcripts."""
    if path is None or path.is_dir():
        return [], False
    if not path.exists():
        raise FileNotFoundError(
            f"{path} does not exist. Name a folder of recordings or a manifest."
        )
    return read_manifest(path, encoding)


def _named(methods: str | None, offered: dict[str, str]) -> list[str]:
    if methods is None:
        return list(offered)
    names = [name.strip().lower() for name in methods.split(",")]
    if unknown := [name for name in names if name not in offered]:
        raise ValueError(
            f"{unknown[0]!r} is not a method for this data. Choose from: {', '.join(offered)}."
        )
    return names


def _recordings(arguments: Namespace, entries: list[Entry]) -> Recordings:
    rate, verbose = arguments.sample_rate, shows_progress(arguments)
    if arguments.data is None:
        return make_synthetic_words(n_classes=24, n_takes=4, noise=1.0)  # Hard enough to rank.
    if entries:
        return load_entries(entries, rate, verbose)
    return load_audio_folder(arguments.data, sample_rate=rate, verbose=verbose)


def _describe(arguments: Namespace, data: Recordings) -> None:
    report(arguments, f"{arguments.data or 'Synthetic words, not real speech'}: {data!r}")
