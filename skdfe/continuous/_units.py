"""The HMMs of a recogniser's units, and the graph of a transcript."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..hmm import Graph, HMMSet
from ._lexicon import Lexicon
from ._words import SILENCE

STAY, LEAVE = 0, 1
LOG_HALF = np.log(0.5)  # A pause between two words is as likely as none.


@dataclass(frozen=True)
class UnitModels(HMMSet):
    """Left-to-right HMMs of the ``units``.

    ``tying[unit, position, left, right]`` is a state's number. Its last two axes have length 1
    without contexts; otherwise a word's edge is the context after the last unit. Row s of
    ``transitions`` is state s's probability to stay and to leave; a last row holds a certainty.
    """

    units: np.ndarray
    silence: str | None
    tying: np.ndarray

    @property
    def n_states(self) -> int:
        return self.tying.shape[1]

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {unit: index for index, unit in enumerate(self.units.tolist())}

    def in_context(self, pronunciation: Iterable[str]) -> np.ndarray:
        """(3, n_units): each unit's index, and those of its left and right neighbours."""
        edge = len(self.units)
        padded = np.array([edge, *(self.unit_index[unit] for unit in pronunciation), edge])
        return np.array([padded[1:-1], padded[:-2], padded[2:]])

    def states_of(self, pronunciation: Iterable[str]) -> np.ndarray:
        return self.states_of_each([tuple(pronunciation)])

    def states_of_each(self, pronunciations: Sequence[tuple[str, ...]]) -> np.ndarray:
        """The states of all the pronunciations, end to end."""
        edge, index = len(self.units), self.unit_index
        padded = np.array(
            [edge, *(i for way in pronunciations for i in (*map(index.get, way), edge))]
        )
        places, sides = np.flatnonzero(padded < edge), np.minimum(padded, self.tying.shape[2] - 1)
        return self.tying[padded[places], :, sides[places - 1], sides[places + 1]].ravel()

    def can_say(self, pronunciation: Iterable[str]) -> bool:
        return all(unit in self.unit_index for unit in pronunciation)


class Sentence(NamedTuple):
    """A transcript's graph, with each node's unit, place in it, and any word that it begins."""

    graph: Graph
    units: np.ndarray
    positions: np.ndarray
    begins: np.ndarray


def sentence_graph(words: tuple[str, ...], lexicon: Lexicon, models: UnitModels) -> Sentence:
    """Any pronunciation of each word in turn, with optional silence around each."""
    return choices_graph([{word: 0.0} for word in words], lexicon, models)


def choices_graph(
    slots: Sequence[Mapping[str, float]], lexicon: Lexicon, models: UnitModels
) -> Sentence:
    """The same with a choice of words at each place, each with a score. ``""`` is no word."""
    states: list[int] = []
    units: list[int] = []
    begins: list[str] = []
    arcs: list[tuple[int, int, int, float]] = []
    starts: dict[int, float] = {}

    def append(word: str, pronunciation: tuple[str, ...], entries: list[tuple[int, float]]) -> int:
        """Add a chain that is entered from nodes, or from the start as -1. Returns its end."""
        first = len(states)
        states.extend(models.states_of(pronunciation).tolist())
        units.extend(
            models.unit_index[unit] for unit in pronunciation for _ in range(models.n_states)
        )
        begins.extend([word] + [""] * (len(states) - first - 1))
        for node in range(first, len(states)):
            arcs.append((node, node, 2 * states[node] + STAY, 0.0))
            for source, bias in entries if node == first else [(node - 1, 0.0)]:
                if source < 0:
                    starts[node] = bias
                else:
                    arcs.append((source, node, 2 * states[source] + LEAVE, bias))
        return len(states) - 1

    def pause(ends: list[tuple[int, float]]) -> list[tuple[int, float]]:
        if models.silence is None:
            return ends
        halved = [(node, bias + LOG_HALF) for node, bias in ends]
        return [*halved, (append(SILENCE, (models.silence,), halved), 0.0)]

    ends = pause([(-1, 0.0)])
    for slot in slots:
        said = [
            (append(word, way, [(node, bias + score) for node, bias in ends]), 0.0)
            for word, score in slot.items()
            for way in (lexicon[word] if word else ())
        ]
        ends = pause(said) + [(node, bias + slot[""]) for node, bias in ends if "" in slot]
    nodes, certain = np.arange(len(states)), models.transitions.size - 2
    graph = Graph.build(
        states,
        tuple(zip(*arcs, strict=True)),
        (np.full(len(nodes), certain), [starts.get(node, -np.inf) for node in range(len(nodes))]),
        final=np.isin(nodes, [node for node, _ in ends]),
    )
    return Sentence(
        replace(graph, is_sentence=True), np.array(units), nodes % models.n_states, np.array(begins)
    )
