"""The HMMs of a recogniser's units, and the graph of a transcript."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ..hmm import Graph, HMMSet
from .language import SILENCE, Lexicon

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

    @property
    def n_tied_states(self) -> int:
        return len(self.transitions) - 1

    @cached_property
    def pause_states(self) -> list[int]:
        return [] if self.silence is None else self.states_of((self.silence,))

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {unit: index for index, unit in enumerate(self.units.tolist())}

    def in_context(self, pronunciation: Iterable[str]) -> np.ndarray:
        """(3, n_units): each unit's index, and those of its left and right neighbours."""
        edge = len(self.units)
        padded = np.array([edge, *(self.unit_index[unit] for unit in pronunciation), edge])
        return np.array([padded[1:-1], padded[:-2], padded[2:]])

    @cached_property
    def states_of(self) -> Callable[[tuple[str, ...]], list[int]]:
        """A function from one pronunciation to its states, which remembers its answers."""
        return cache(lambda pronunciation: self.states_of_each([pronunciation]).tolist())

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
    units: list[str] = []
    words: dict[int, str] = {}
    links: list[tuple[int, int, float]] = []

    def append(word: str, pronunciation: tuple[str, ...], entries: list[tuple[int, float]]) -> int:
        """Add a chain that is entered from nodes, or from the start as -1. Returns its end."""
        words[first := len(states)] = word
        links.extend([(source, first, bias) for source, bias in entries])
        states.extend(models.states_of(pronunciation))
        units.extend(pronunciation)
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
    graph = _graph(np.array(states), links, [node for node, _ in ends], models.transitions.size - 2)
    begins = np.full(len(states), "", np.array(list(words.values())).dtype)
    begins[list(words)] = list(words.values())
    indices = np.repeat([models.unit_index[unit] for unit in units], models.n_states)
    return Sentence(graph, indices, np.arange(len(states)) % models.n_states, begins)


def _graph(states: np.ndarray, links: list[tuple], ends: list[int], certain: int) -> Graph:
    """Chains of nodes that the ``links`` enter. ``certain`` is a transition of probability 1."""
    sources, targets, biases = map(np.array, zip(*links, strict=True))
    nodes, opening, starts = np.arange(len(states)), sources < 0, np.full(len(states), -np.inf)
    starts[targets[opening]] = biases[opening]
    inner = np.delete(nodes, targets)
    sources = np.concatenate([nodes, inner - 1, sources[~opening]])
    targets = np.concatenate([nodes, inner, targets[~opening]])
    biases = np.append(np.zeros(len(nodes) + len(inner)), biases[~opening])
    arcs = sources, targets, 2 * states[sources] + np.where(sources == targets, STAY, LEAVE), biases
    graph = Graph.build(states, arcs, (np.full(len(nodes), certain), starts), np.isin(nodes, ends))
    return replace(graph, is_sentence=True)
