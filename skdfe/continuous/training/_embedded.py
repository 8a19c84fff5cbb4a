"""Training and aligning unit models inside whole sentences."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._numerics import group_sums, starts_of
from ...hmm import (
    Alignment,
    Block,
    Emissions,
    EStep,
    best_nodes,
    context_questions,
    expectation,
    make_blocks,
    tie_contexts,
)
from ...sequences import Sequences
from .._units import Sentence, UnitModels, sentence_graph
from ..alignment import alignment_along, report_too_short
from ..language import Lexicon

_FIRST_STAY = 0.7  # A state then lasts 3 frames, and a phone of three states a usual 0.1 s.
_N_SCORED_SENTENCES = 20  # Enough for a median, at a small share of the cost of one pass.
_MAX_UNITS_IN_CONTEXT = 256  # The tying table grows with the cube of this.


def flat_models(
    units: list[str], silence: str | None, n_states: int, emissions: Emissions
) -> UnitModels:
    """Context-independent models whose states are all alike."""
    tying = np.arange(len(units) * n_states).reshape(len(units), n_states, 1, 1)
    transitions = np.vstack([np.tile([_FIRST_STAY, 1 - _FIRST_STAY], (tying.size, 1)), [1.0, 0.0]])
    return UnitModels(transitions, emissions, np.array(units), silence, tying)


@dataclass(frozen=True)
class Transcribed:
    """Sequences with their words. Sequence i says ``texts[text_of[i]]``, or is skipped if -1."""

    X: Sequences
    texts: list[tuple[str, ...]]
    text_of: np.ndarray
    lexicon: Lexicon
    n_jobs: int | None

    @classmethod
    def usable(
        cls,
        X: Sequences,
        sentences: list[tuple[str, ...]],
        lexicon: Lexicon,
        n_states: int,
        silence: str | None,
        n_jobs: int | None,
    ) -> Self:
        """Skip, with a warning, the sentences that no path through their words can fit."""
        shortest = {word: min(map(len, lexicon[word])) for words in sentences for word in words}
        n_units = np.array([sum(shortest[word] for word in words) for words in sentences])
        fits = X.lengths >= n_states * np.maximum(n_units, 1)
        if silence is None:
            fits &= n_units > 0
        report_too_short(fits, sentences, n_states)
        index: dict[tuple[str, ...], int] = {}
        text_of = [
            index.setdefault(words, len(index)) if ok else -1
            for words, ok in zip(sentences, fits, strict=True)
        ]
        return cls(X, list(index), np.array(text_of), lexicon, n_jobs)

    @property
    def pronunciations(self) -> set[tuple[str, ...]]:
        return {p for word in set().union(*self.texts) for p in self.lexicon[word]}

    def _plan(self, models: UnitModels, growth: int = 1) -> tuple[list[Sentence], list[Block]]:
        sentences = [sentence_graph(words, self.lexicon, models) for words in self.texts]
        graphs = [sentence.graph for sentence in sentences]
        return sentences, make_blocks(self.X, graphs, self.text_of, models.emissions, growth)

    @contextmanager
    def expectation(self, models: UnitModels, growth: int = 1) -> Iterator[EStep]:
        with expectation(self.X, self._plan(models, growth)[1], self.n_jobs) as e_step:
            yield e_step

    def align(self, models: UnitModels) -> Alignment:
        sentences, blocks = self._plan(models)
        nodes = best_nodes(models, self.X, blocks, self.n_jobs)
        sizes = np.array([len(sentence.units) for sentence in sentences])
        firsts = np.repeat(starts_of(sizes)[self.text_of], self.X.lengths)
        return alignment_along(self.X, models, sentences, np.where(nodes < 0, -1, nodes + firsts))

    def usual_score(self, models: UnitModels) -> float:
        """The median score of a few of the sentences."""
        usable = np.flatnonzero(self.text_of >= 0)
        few = usable[:: -(-len(usable) // _N_SCORED_SENTENCES)]
        texts = [self.texts[text] for text in self.text_of[few]]
        sample = replace(self, X=self.X[few], texts=texts, text_of=np.arange(len(few)))
        return float(np.median(sample.align(models).scores()))


def with_contexts(models: UnitModels, data: Transcribed, min_frames: int) -> UnitModels:
    """Context-dependent models from independent ones, tied by a tree for each state."""
    n_units, n_states = models.tying.shape[:2]
    if n_units > _MAX_UNITS_IN_CONTEXT:
        raise ValueError(
            f"context_dependent takes up to {_MAX_UNITS_IN_CONTEXT} units, not {n_units}."
        )
    spoken = data.pronunciations | ({(models.silence,)} if models.silence else set())
    seen = np.unique(np.hstack([models.in_context(p) for p in spoken]), axis=1)
    units, left, right = seen
    tying = np.zeros((n_units, n_states, n_units + 1, n_units + 1), dtype=np.int32)
    tying[units, :, left, right] = np.arange(len(units) * n_states).reshape(-1, n_states)
    untied = _copied(models, models.tying[units].ravel(), tying)
    with data.expectation(untied) as e_step:
        _, transition_counts, statistics = e_step(untied)
    counts, vectors = untied.emissions.profiles(statistics)
    sounds = group_sums(vectors, np.repeat(units, n_states), n_units + 1, counts)
    weights = group_sums(counts, np.repeat(units, n_states), n_units + 1)
    questions = context_questions(sounds / np.maximum(weights, 1e-9)[:, None])
    tying = np.empty_like(tying)
    parents: list[int] = []
    for unit, position in np.ndindex(n_units, n_states):
        own = np.flatnonzero(units == unit)
        states = own * n_states + position
        groups = tie_contexts(
            seen[1:, own].T, counts[states], vectors[states], questions, min_frames
        )
        tying[unit, position] = len(parents) + groups
        parents += [unit * n_states + position] * (groups.max() + 1)
    tied = tying[units, :, left, right].ravel()
    return _copied(models, np.array(parents), tying).updated(
        group_sums(transition_counts[:-1], tied, len(parents) + 1),
        group_sums(statistics, tied, len(parents)),
    )


def _copied(models: UnitModels, parents: np.ndarray, tying: np.ndarray) -> UnitModels:
    transitions = models.transitions[np.append(parents, -1)]
    return replace(
        models, transitions=transitions, emissions=models.emissions.copied(parents), tying=tying
    )
