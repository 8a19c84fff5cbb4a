"""The command that finds where words and phones lie."""

import textwrap
from argparse import Namespace
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base import innermost_steps, last_step_and_input
from ..continuous import ContinuousRecognizer
from ..hmm import PAUSE, Alignment, Gap
from ..validation import each_warning_once, warn
from ._inputs import Data, inputs_for, speakers_of
from ._marks import print_ctm, textgrid_paths, write_textgrids
from ._messages import naming_files, report
from ._models import as_targets, load_model
from ._output import print_columns

_POOR_FIT = 4.5  # Times the score of a usual training sentence: between right and wrong texts.
_BEST_USUAL_SCORE = -0.5  # Very clean training data would make every new recording a misfit.
_POOR_CHANCE = 0.01  # A classifier's probability of a label that is surely wrong.
_POOR_RUN = 8  # Words. One slip does not sink the mean of so many.


def align(arguments: Namespace) -> None:
    model = load_model(arguments)
    if not hasattr(innermost_steps(model)[-1], "align"):
        raise ValueError(f"{arguments.model} cannot align. Use a model from skdfe train.")
    data = inputs_for(model, arguments, with_texts=True)
    if arguments.format in ("ctm", "textgrid") and not data.entries:
        raise ValueError(f"--format {arguments.format} is for audio. Choose table, csv or json.")
    targets = textgrid_paths(data.entries, arguments)
    with naming_files(data.names.tolist()):
        last, alignment = _alignment(model, data, arguments)
    by_word = isinstance(last, ContinuousRecognizer) or arguments.format == "ctm"
    level = arguments.level or ("words" if by_word else "states")
    if arguments.format == "ctm":
        print_ctm(alignment, level, data.entries)
    elif arguments.format == "textgrid":
        write_textgrids(alignment, data.entries, targets)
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
    last, X = last_step_and_input(
        model, data.X, speakers_of(data, arguments), texts if given.all() else None
    )
    if not given.all():
        guesses = zip(given, texts, last.predict(X), strict=True)
        texts = [text if known else guess for known, text, guess in guesses]
    with each_warning_once("The speech and its text disagree"):  # Each gap gets its own, below.
        alignment = last.align(X, texts)
    for gap in alignment.gaps:
        _warn_of_gap(gap, data)
    if hasattr(last, "usual_score_"):
        _warn_of_poor_fits(alignment, given, _POOR_FIT * min(last.usual_score_, _BEST_USUAL_SCORE))
    elif hasattr(last, "classes_") and given.any():
        chances = last.predict_proba(X)[np.arange(len(X)), np.searchsorted(last.classes_, texts)]
        for index in np.flatnonzero(given & (chances < _POOR_CHANCE)):
            warn(f"Sequence {index} fits its text badly. Check the text.")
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
            warn(f"Sequence {index} fits its text badly{where}. Check the text.")


def _warn_of_gap(gap: Gap, data: Data) -> None:
    """Its times count from the start of the file, as a listener's would."""
    offset = (data.entries[gap.sequence].start or 0) if data.entries else 0
    start, end = gap.start + offset, gap.end + offset
    if gap.kind == "untranscribed":
        warn(f"Sequence {gap.sequence} says more than its text from {start:.2f} to {end:.2f} s.")
    else:
        warn(
            f"Sequence {gap.sequence} does not say words {gap.position + 1} to "
            f"{gap.position + len(gap.words)} of its text, at {start:.2f} s: "
            + textwrap.shorten(" ".join(gap.words), 80)
        )
