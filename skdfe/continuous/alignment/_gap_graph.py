"""The best path through a text that may lack some of the speech, and hold words nobody spoke.

A filler node stands before each word and after the last. It fits any frame fairly well, so it takes
speech that the text lacks. Arcs from one filler to later ones pass over words.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._numerics import row_blocks
from ...hmm import Graph, Trellis
from .._acoustics import Acoustics
from .._units import LEAVE, STAY, Sentence

# Costs in usual shortfalls, chosen on held-out training speakers of AN4, clean and in noise.
FILLER_COST = (
    7.0  # For each frame of speech. Most right words cost under 3, and wrong ones over 10.
)
SKIP_COST = 10.0  # For each word that is passed over.
_PAUSE_COST = 0.5  # For each frame of a pause, so that the text's own pauses are preferred.


class Detour(NamedTuple):
    """The ``frames`` that a path spends in fillers, and the ``words`` that it passes over there.

    ``speech`` runs from the first to the last of those frames that is no pause.
    """

    frames: range
    speech: range
    words: range


@dataclass(frozen=True)
class GapGraph:
    """A sentence's graph with fillers. Node n begins the word ``places[n]``, or none if -1."""

    sentence: Sentence
    places: np.ndarray
    acoustics: Acoustics

    def scores(self, frames: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The scores of the sentence's states and then of the filler, and which frames sound."""
        models, unit = self.acoustics.models, self.acoustics.usual_shortfall
        parts, sounding = [], []
        for block in row_blocks(len(rows), models.n_tied_states):
            scores = self.acoustics.scores(frames, rows[block])
            speech = scores.max(axis=1) - FILLER_COST * unit
            pause = scores[:, models.pause_states].max(axis=1, initial=-np.inf) - _PAUSE_COST * unit
            own = scores[:, self.sentence.graph.states]
            parts.append(np.column_stack([own, np.maximum(speech, pause)]))
            sounding.append(speech > pause)
        return np.concatenate(parts), np.concatenate(sounding)

    def best_path(self, scores: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        """Each frame's node, or -1 if there is no path. Filler j costs ``penalties[j]``."""
        log_transitions = self.acoustics.models.log_transitions.copy()
        log_transitions[-1] = 0.0  # The filler stays and leaves for free.
        graph = self._graph(penalties * self.acoustics.usual_shortfall)
        return Trellis(graph, log_transitions, scores, np.array([len(scores)]), True).best_path()

    def detours(self, path: np.ndarray, sounding: np.ndarray, least: float) -> list[Detour]:
        """The path's detours. One with fewer than ``least`` sounding frames has no speech."""
        fillers, found = path - len(self.places), []
        borders = np.flatnonzero(np.diff(fillers >= 0, prepend=False, append=False))
        for start, stop in borders.reshape(-1, 2).tolist():
            speech = start + np.flatnonzero(sounding[start:stop])
            span = range(speech[0], speech[-1] + 1) if len(speech) >= least else range(0)
            found.append(Detour(range(start, stop), span, range(fillers[start], fillers[stop - 1])))
        return found

    def _graph(self, penalties: np.ndarray) -> Graph:
        graph, filler = self.sentence.graph, self.acoustics.models.n_tied_states
        n_nodes, n_arcs, free = len(self.places), len(graph.sources), 2 * filler + STAY
        states, sources = graph.states[graph.columns], graph.sources.astype(np.int64)
        targets = np.repeat(np.arange(n_nodes), np.diff(graph.first_arcs).astype(np.int64))
        fillers, firsts = n_nodes + np.arange(len(penalties)), np.flatnonzero(self.places >= 0)
        # Whatever leads to a word also leads to the filler before it, and the ends to the last.
        entering = (self.places[targets] >= 0) & (sources != targets)
        ends = np.flatnonzero(graph.final)
        leaving = np.append(sources[entering], ends)
        reached = np.append(self.places[targets[entering]], np.full(len(ends), len(fillers) - 1))
        exits = np.where(penalties < np.inf, 0.0, -np.inf)
        arcs = [
            (sources, targets, graph.parameters[:n_arcs], graph.biases[:n_arcs]),
            (leaving, fillers[reached], 2 * states[leaving] + LEAVE, -penalties[reached]),
            (fillers[self.places[firsts]], firsts, free, exits[self.places[firsts]]),
            (fillers, fillers, free, 0.0),
        ]
        # Jumps over 1, 2, 4 and so on pass over any number of words in a few frames.
        for jump in 2 ** np.arange((len(fillers) - 1).bit_length()):
            cost = jump * SKIP_COST * self.acoustics.usual_shortfall
            arcs.append((fillers[:-jump], fillers[jump:], free, -cost))
        starts = np.append(graph.biases[n_arcs:], np.where(fillers == n_nodes, -penalties, -np.inf))
        columns = zip(*(np.broadcast_arrays(*kind) for kind in arcs), strict=True)
        return Graph.build(
            np.append(states, np.full(len(fillers), filler)),
            tuple(map(np.concatenate, columns)),
            (np.full(len(starts), free), starts),
            np.append(graph.final, (fillers == fillers[-1]) & (exits == 0)),
        )
