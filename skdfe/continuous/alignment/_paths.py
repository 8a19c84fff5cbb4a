"""Turning paths through sentence graphs into an ``Alignment``."""

import textwrap
from functools import partial

import numpy as np

from ...hmm import Alignment, Emissions, shortfalls
from ...sequences import Sequences
from ...validation import warn
from .._units import Sentence, UnitModels


def report_too_short(fits: np.ndarray, sentences: list[tuple[str, ...]], n_states: int) -> None:
    """Warn of the sentences that do not fit their frames, or raise if none does."""
    if fits.all():
        return
    texts = {i: textwrap.shorten(" ".join(sentences[i]), 80) for i in np.flatnonzero(~fits)}
    names = (f"sequence {i} ({text!r})" for i, text in texts.items())
    message = (
        f"Each unit needs {n_states} frames, so these are too short for their transcripts "
        f"and are skipped: {', '.join(names)}. Check their text and audio."
    )
    if not fits.any():
        raise ValueError(f"No sentence is left. {message}")
    warn(message)


def alignment_along(
    X: Sequences, models: UnitModels, sentences: list[Sentence], nodes: np.ndarray
) -> Alignment:
    """From each frame's node, numbered through all the sentences, or -1 where it has none."""

    def along_path(parts: list[np.ndarray], missing: object) -> np.ndarray:
        return np.concatenate([*parts, [missing]])[nodes]

    positions = along_path([s.positions for s in sentences], -1)
    begins = along_path([s.begins for s in sentences], "?")
    tied_states = along_path([s.graph.states[s.graph.columns] for s in sentences], -1)
    entered = np.diff(nodes, prepend=-2) != 0
    entered[X.offsets[:-1]] = True
    word_starts = np.flatnonzero(entered & (begins != ""))
    return Alignment(
        X.lengths,
        models.units,
        units=along_path([s.units for s in sentences], -1),
        states=positions,
        tied_states=tied_states,
        unit_starts=np.flatnonzero(entered & (positions <= 0)),
        word_starts=word_starts,
        words=begins[word_starts],
        time_offset=X.time_offset,
        frame_scores=partial(_shortfalls, models.emissions, X.frames, tied_states),
    )


def _shortfalls(emissions: Emissions, frames: np.ndarray, path: np.ndarray) -> np.ndarray:
    return np.where(path < 0, 0.0, shortfalls(emissions, frames, path))
