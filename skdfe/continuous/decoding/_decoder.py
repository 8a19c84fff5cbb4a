"""Decoding a batch of sequences, and reporting on the search."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics import thread_map
from ..._progress import progress
from ...sequences import Sequences
from ...validation import warn
from .._acoustics import Acoustics
from ._network import Chains, Grammar
from ._search import search

_SLOW_ACTIVE_NODES = 50_000  # With more at each frame, the search is about as slow as speech.


class Decoding(NamedTuple):
    """The result of ``ContinuousRecognizer.decode``.

    Attributes
    ----------
    transcripts : array of str
    scores : array of float
        Each best path's log-probability, with the weighted language model and the penalties.
    complete : array of bool
        False where the beam lost every path to a word's end, so the transcript is partial.
    mean_active_nodes : float
        The mean number of the network's states that are inside the beam at a frame.
    real_time_factor : float
        The time that scoring and search took, divided by the duration of the speech.
    """

    transcripts: np.ndarray
    scores: np.ndarray
    complete: np.ndarray
    mean_active_nodes: float
    real_time_factor: float


class Hypothesis(NamedTuple):
    """The best words of one sequence, the frame at which each starts, and the search's totals."""

    words: list[str]
    starts: list[int]
    score: float
    complete: bool
    n_active: int


@dataclass(frozen=True)
class Decoder:
    """Everything that the search needs. ``words`` has the word of each of the ``chains``."""

    acoustics: Acoustics
    chains: Chains
    words: list[str]
    grammar: Grammar
    beam: float
    max_active: int | None

    def best_words(self, frames: np.ndarray, rows: np.ndarray) -> Hypothesis:
        scores = self.acoustics.scores(frames, rows)
        limits = float(self.beam), float(self.max_active or np.inf)
        path, *totals = search(scores, self.chains, self.grammar, *limits)
        spoken = [(chain, start) for chain, start in reversed(path) if chain]
        return Hypothesis([self.words[c] for c, _ in spoken], [t for _, t in spoken], *totals)

    def decode(self, X: Sequences, frame_rate: float, n_jobs: int | None, verbose: int) -> Decoding:
        began = time.perf_counter()
        with thread_map(n_jobs) as run:
            results = run(
                lambda i: self.best_words(X.frames, X.rows_of(np.array([i]))), range(len(X))
            )
            found = list(progress(results, "Decoding", verbose, len(X)))
        decoding = Decoding(
            np.array([" ".join(best.words) for best in found]),
            np.array([best.score for best in found]),
            np.array([best.complete for best in found]),
            sum(best.n_active for best in found) / len(X.frames),
            (time.perf_counter() - began) * frame_rate / len(X.frames),
        )
        _warn_about(decoding)
        return decoding


def _warn_about(decoding: Decoding) -> None:
    if not decoding.complete.all():
        lost = ", ".join(f"sequence {index}" for index in np.flatnonzero(~decoding.complete))
        warn(
            f"No path reached the end of a word in {lost}, so the best partial ones are "
            "returned. Widen beam, unless they are cut short."
        )
    if decoding.mean_active_nodes > _SLOW_ACTIVE_NODES:
        warn(
            f"The search keeps {decoding.mean_active_nodes:.0f} nodes a frame, so it is slow. Set "
            "max_active, or use a language model that tells the words apart."
        )
