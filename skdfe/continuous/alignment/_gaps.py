"""Alignment that passes over the places where a recording and its text disagree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._numerics import starts_of, thread_map
from ...hmm import Alignment, Block, Gap
from ...sequences import Sequences
from .._acoustics import Acoustics
from .._units import Sentence, sentence_graph
from ..decoding import Decoder
from ..language import SILENCE, Lexicon
from ._anchors import pieces
from ._gap_graph import FILLER_COST, SKIP_COST, Detour, GapGraph
from ._paths import alignment_along

_LEAST_SPEECH = 0.15  # Seconds: a short word. Less than this in a gap counts as a pause.
# So few words, in the place of other speech with at most so many seconds for each, are taken for
# slips. They are aligned like the rest, and their scores give them away.
_MOST_SLIPS, _LONGEST_WORD = 2, 1.0
_MOST_BY_CHANCE = 2  # Words in a row that an unrelated passage may share with the text.


class _Piece(NamedTuple):
    """The ``nodes`` of some frames in a ``sentence``, which are -1 if there is no path."""

    sentence: Sentence
    nodes: np.ndarray
    detours: list[Detour]


@dataclass(frozen=True)
class GapAligner:
    """Aligns with a ``penalty`` for each gap. ``decoder_for`` makes a decoder of a text's words."""

    acoustics: Acoustics
    lexicon: Lexicon
    decoder_for: Callable[[tuple[str, ...]], Decoder]
    penalty: float
    frame_rate: float

    def align(self, X: Sequences, texts: list[tuple[str, ...]], n_jobs: int | None) -> Alignment:
        with thread_map(n_jobs) as run:
            found = list(run(lambda i: self._pieces(X, i, texts[i]), range(len(X))))
        flat = [piece for own in found for piece in own]
        firsts = starts_of(np.array([len(piece.sentence.units) for piece in flat]))
        nodes = np.concatenate(
            [np.where(p.nodes < 0, -1, p.nodes + n) for p, n in zip(flat, firsts, strict=True)]
        )
        gaps: list[Gap] = []
        costs = np.zeros(len(X.frames))
        for index, (own, offset) in enumerate(zip(found, X.offsets, strict=False)):
            for detour in _joined([detour for piece in own for detour in piece.detours]):
                gaps += self._gaps(detour, index, texts[index], X.time_offset)
                speech = slice(offset + detour.speech.start, offset + detour.speech.stop)
                nodes[speech], costs[speech] = -1, FILLER_COST
                costs[offset + detour.frames.start] += SKIP_COST * len(detour.words)
        alignment = alignment_along(X, self.acoustics.models, [p.sentence for p in flat], nodes)
        costs *= self.acoustics.usual_shortfall
        scores = partial(_less, alignment.frame_scores, costs)
        return replace(alignment, frame_rate=self.frame_rate, frame_scores=scores, gaps=tuple(gaps))

    def _pieces(self, X: Sequences, index: int, words: tuple[str, ...]) -> list[_Piece]:
        """A text of which no word is found is forced on the recording, and scores badly."""
        rows, found = X.rows_of(np.array([index])), []
        if not words and self.acoustics.models.silence is None:
            nothing = sentence_graph(
                (next(iter(self.lexicon)),), self.lexicon, self.acoustics.models
            )
            return [_Piece(nothing, np.full(len(rows), -1), [])]
        for frames, text in pieces(X.frames, rows, words, partial(self.decoder_for, words)):
            piece = self._piece(X.frames, rows[frames], words[text])
            moved = [_moved(detour, frames.start, text.start) for detour in piece.detours]
            found.append(piece._replace(detours=moved))
        n_skipped = sum(len(detour.words) for piece in found for detour in piece.detours)
        lost = any(not piece.detours and piece.nodes[0] < 0 for piece in found)
        if not lost and n_skipped < max(1, len(words)):
            return found
        sentence = sentence_graph(words, self.lexicon, self.acoustics.models)
        block = Block.of(X, sentence.graph, np.array([index]))
        return [
            _Piece(sentence, self.acoustics.models.trellis(X.frames, block, True).best_path(), [])
        ]

    def _piece(self, frames: np.ndarray, rows: np.ndarray, words: tuple[str, ...]) -> _Piece:
        sentence = sentence_graph(words, self.lexicon, self.acoustics.models)
        places = np.full(len(sentence.begins), -1)
        n_ways = np.array([len(self.lexicon[word]) for word in words], dtype=np.int64)
        places[~np.isin(sentence.begins, ["", SILENCE])] = np.repeat(range(len(words)), n_ways)
        graph = GapGraph(sentence, places, self.acoustics)
        scores, sounding = graph.scores(frames, rows)
        path = graph.best_path(scores, np.full(len(words) + 1, self.penalty))
        detours = graph.detours(path, sounding, _LEAST_SPEECH * self.frame_rate)
        if not all(map(self._is_gap, detours)):  # Search again, with only the real gaps open.
            penalties = np.full(len(words) + 1, np.inf)
            for gap in filter(self._is_gap, detours):
                penalties[gap.words.start : gap.words.stop + 1] = self.penalty
            forced = graph.best_path(scores, penalties)
            path = forced if forced[0] >= 0 else path
            detours = graph.detours(path, sounding, _LEAST_SPEECH * self.frame_rate)
        return _Piece(sentence, _with_pauses(path, sentence, detours), detours)

    def _is_gap(self, detour: Detour) -> bool:
        """Whether the detour is neither a mere pause nor a slip."""
        n_words, seconds = len(detour.words), len(detour.speech) / self.frame_rate
        slip = n_words <= _MOST_SLIPS and 0 < seconds <= _LONGEST_WORD * n_words
        return bool(detour.speech or detour.words) and not slip

    def _gaps(self, detour: Detour, index: int, words: tuple, offset: float) -> Iterator[Gap]:
        frames, first = detour.speech or detour.frames, detour.words.start
        start, end = (t / self.frame_rate + offset * (t > 0) for t in (frames.start, frames.stop))
        if detour.speech:
            yield Gap(index, "untranscribed", start, end, first, ())
        if detour.words:
            yield Gap(index, "unspoken", start, start, first, words[first : detour.words.stop])


def _with_pauses(path: np.ndarray, sentence: Sentence, detours: list[Detour]) -> np.ndarray:
    """The path with a pause in the place of each filler, or no node if there are no pauses."""
    nodes, has_pause = path.copy(), sentence.begins[0] == SILENCE
    for frames, *_ in detours:
        nodes[frames.start : frames.stop] = 0 if has_pause else -1
    return nodes


def _moved(detour: Detour, n_frames: int, n_words: int) -> Detour:
    shifts = zip(detour, (n_frames, n_frames, n_words), strict=True)
    return Detour(*(range(span.start + shift, span.stop + shift) for span, shift in shifts))


def _joined(detours: list[Detour]) -> list[Detour]:
    joined: list[Detour] = []
    for detour in detours:
        if joined and _are_one(joined[-1], detour):
            frames, speech, words = joined.pop()
            first, last = speech or detour.speech, detour.speech or speech
            detour = Detour(
                range(frames.start, detour.frames.stop),
                range(first.start, last.stop),
                range(words.start, detour.words.stop),
            )
        joined.append(detour)
    return joined


def _are_one(first: Detour, second: Detour) -> bool:
    """Whether they meet at a cut between pieces, or a chance match parts a replaced passage."""
    replaced = first.speech and second.speech and (first.words or second.words)
    by_chance = replaced and second.words.start - first.words.stop <= _MOST_BY_CHANCE
    return bool(by_chance or first.frames.stop == second.frames.start)


def _less(compute: Callable[[], np.ndarray] | None, costs: np.ndarray) -> np.ndarray:
    return compute() - costs  # type: ignore[misc]
