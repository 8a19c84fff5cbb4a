"""The command that finds where words and phones lie."""

import re
import warnings
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._files import check_writable
from ..continuous import ContinuousRecognizer
from ..datasets import extent_of
from ..hmm import PAUSE, Alignment
from ..persistence import load
from ._inputs import Data, inputs_for, speakers_of
from ._messages import naming_files, report
from ._models import as_targets, last_and_input, steps_inside
from ._output import print_columns

_POOR_FIT = 4.5  # Times the usual shortfall of a training sentence.
_POOR_CHANCE = 0.01
_POOR_RUN = 8  # Words.


def align(arguments: Namespace) -> None:
    model = load(arguments.model)
    if not hasattr(steps_inside(model)[-1], "align"):
        raise ValueError(f"{arguments.model} cannot align. Use a model from skdfe train.")
    data = inputs_for(model, arguments, with_texts=True)
    if arguments.format in ("ctm", "textgrid") and not data.entries:
        raise ValueError(f"--format {arguments.format} is for audio. Choose table, csv or json.")
    targets = _textgrid_paths(data, arguments)
    with naming_files(data.names.tolist()):
        last, alignment = _alignment(model, data, arguments)
    by_word = isinstance(last, ContinuousRecognizer) or arguments.format == "ctm"
    level = arguments.level or ("words" if by_word else "states")
    if arguments.format == "ctm":
        _print_ctm(alignment, level, data)
    elif arguments.format == "textgrid":
        for index, path in enumerate(targets):
            if alignment[index][0] >= 0:
                text = alignment.to_textgrid(path, index, duration=_duration(data, index))
                if path is None:
                    print(text, end="")
        if arguments.output:
            report(arguments, f"Saved TextGrids in {arguments.output}")
    else:
        segments = alignment.segments(level)
        start, end = alignment.times(segments).round(3)
        columns = {"path": data.names[segments.sequences], "start": start, "end": end}
        print_columns(columns | {"label": segments.labels}, arguments.format)


def _alignment(model: Any, data: Data, arguments: Namespace) -> tuple[Any, Alignment]:
    """Align each recording to its text or, where that is empty, to what is recognised."""
    texts = as_targets(model, [arguments.text or label for label in data.labels.tolist()])
    given = np.array([text != "" for text in texts])
    last, X = last_and_input(
        model, data.X, speakers_of(data, arguments), texts if given.all() else None
    )
    if not given.all():
        guesses = zip(given, texts, last.predict(X), strict=True)
        texts = [text if known else guess for known, text, guess in guesses]
    alignment = last.align(X, texts)
    if hasattr(last, "usual_score_"):
        _warn_of_poor_fits(alignment, given, _POOR_FIT * min(last.usual_score_, -0.5))
    elif hasattr(last, "classes_") and given.any():
        chances = last.predict_proba(X)[np.arange(len(X)), np.searchsorted(last.classes_, texts)]
        for index in np.flatnonzero(given & (chances < _POOR_CHANCE)):
            warnings.warn(f"Sequence {index} fits its text badly. Check the text.", stacklevel=1)
    return last, alignment


def _warn_of_poor_fits(alignment: Alignment, given: np.ndarray, least: float) -> None:
    """A long recording is judged by its worst run of words, which its mean would hide."""
    alignment = replace(alignment, frame_scores=cache(alignment.frame_scores))  # type: ignore[arg-type]
    words, by_word = alignment.segments("words", PAUSE), alignment.scores("words", PAUSE)
    starts = alignment.times(words)[0]
    for index, score in enumerate(alignment.scores()):
        own, where = words.sequences == index, ""
        if own.sum() > 2 * _POOR_RUN:
            runs = sliding_window_view(by_word[own], _POOR_RUN).mean(axis=1)
            score = min(score, runs.min())
            where = f", worst from {starts[own][runs.argmin()]:.1f} s"
        if given[index] and -np.inf < score < least:
            warnings.warn(
                f"Sequence {index} fits its text badly{where}. Check the text.", stacklevel=1
            )


def _print_ctm(alignment: Alignment, level: str, data: Data) -> None:
    """As NIST's tools want it: by file and time, from the file's start, and without pauses."""
    segments = alignment.segments(level, PAUSE if level == "words" else ())
    entries = data.entries
    names, rows = _short_names([entry.path for entry in entries]), []
    for label, index, start, end in zip(
        *segments[:2], *alignment.times(segments).round(3), strict=True
    ):
        entry = entries[index]
        name = re.sub(r"[^\w-]", "_", names[entry.path])
        rows.append(
            (name, 1 + (entry.channel or 0), start + (entry.start or 0), end - start, label)
        )
    for name, channel, start, duration, label in sorted(rows, key=lambda row: row[:3]):
        print(f"{name} {channel} {start:.3f} {duration:.3f} {'_'.join(str(label).split())}")


def _short_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's name without its suffix, after as many folders as keep the names apart."""
    distinct = {path: path.absolute() for path in paths}
    for depth in range(1, max(len(path.parts) for path in distinct.values())):
        names = {
            path: "_".join(full.with_suffix("").parts[1:][-depth:])
            for path, full in distinct.items()
        }
        if len(set(names.values())) == len(set(distinct.values())):
            return names
    return {path: f"{name}_{path.suffix[1:]}" for path, name in names.items()}


def _textgrid_paths(data: Data, arguments: Namespace) -> list[Path | None]:
    folder = arguments.output
    if arguments.format != "textgrid":
        if folder:
            raise ValueError("--output is a folder for TextGrids. Add --format textgrid.")
        return []
    if not folder:
        if len(data.names) > 1:
            raise ValueError("Each recording needs its own TextGrid. Name a folder with --output.")
        return [None]
    entries = data.entries
    names = _short_names([entry.path for entry in entries])
    folder.mkdir(parents=True, exist_ok=True)
    paths = [
        folder / (names[e.path] + (f"@{e.start:.10g}" if e.start is not None else "") + ".TextGrid")
        for e in entries
    ]
    for path, count in Counter(paths).items():
        if check_writable(path).exists() or count > 1:
            raise ValueError(f"{path} exists or would be written twice. Choose another folder.")
    return list(paths)


def _duration(data: Data, index: int) -> float:
    entry = data.entries[index]
    n_samples, rate = extent_of(entry.path)
    return (entry.end or n_samples / rate) - (entry.start or 0)
