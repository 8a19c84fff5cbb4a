"""The search network: a chain of nodes for each pronunciation, joined by the language model."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from .._units import LEAVE, LOG_HALF, STAY, UnitModels
from ..language import END, START, LanguageModel, Lexicon

_LEAST_UNIGRAM = -1e3  # Stands for minus infinity, which a weight of 0 would turn into NaN.


class Chains(NamedTuple):
    """Chain c is nodes ``firsts[c]:firsts[c + 1]``: a word, then its own copy of silence.

    The copy keeps the bigram's history through a pause. ``entries[c]`` is the word's index in
    the language model. Chain 0 is the silence after ``<s>``. Each node has a state, and
    log-probabilities to stay, to move to the next node, and to end the word.

    Word w has the chains ``by_word[word_chains[w]:word_chains[w + 1]]``. ``likeliest`` lists the
    chains by falling unigram probability, and ``openings`` has the first state of each of those.
    """

    firsts: np.ndarray
    entries: np.ndarray
    states: np.ndarray
    stay: np.ndarray
    advance: np.ndarray
    finish: np.ndarray
    by_word: np.ndarray
    word_chains: np.ndarray
    likeliest: np.ndarray
    openings: np.ndarray


class Grammar(NamedTuple):
    """A language model's scaled scores. History h has bigrams ``firsts[h]:firsts[h + 1]``."""

    unigrams: np.ndarray
    backoffs: np.ndarray
    firsts: np.ndarray
    followers: np.ndarray
    bigrams: np.ndarray
    end: int
    insertion_penalty: float
    log_pause: float  # Of a pause at the start; -inf without silence.
    repeated_nodes: int  # So many at the end of each chain may be gone through again.


def build_chains(
    lexicon: Lexicon, models: UnitModels, language: LanguageModel
) -> tuple[Chains, list[str]]:
    """The chains, and each one's word."""
    pause = () if models.silence is None else (models.silence,)
    # Words that begin alike are active together, so they should lie together in memory.
    listed = sorted(((w, way) for w, ways in lexicon.items() for way in ways), key=itemgetter(1))
    words, ways = map(list, zip((START, ()), *listed, strict=True))
    states = models.states_of_each([part for way in ways for part in (way, pause)]).astype(np.int64)
    firsts = models.n_states * np.cumsum([0, *(len(way) + len(pause) for way in ways)])
    advance, finish = models.log_transitions[states, LEAVE], np.full(len(states), -np.inf)
    lasts = firsts[1:][firsts[1:] > 0] - 1
    finish[lasts] = advance[lasts]
    if len(pause):
        word_ends = lasts[1:] - models.n_states
        advance[word_ends] += LOG_HALF
        finish[word_ends] = advance[word_ends]
    entries = np.array([language.index(word) for word in words])
    stay = models.log_transitions[states, STAY]
    by_word = 1 + np.argsort(entries[1:], kind="stable")
    word_chains = np.searchsorted(entries[by_word], np.arange(len(language.words) + 1))
    likeliest = 1 + np.argsort(-language.unigrams[entries[1:]], kind="stable")
    openings = states[firsts[likeliest]]
    parts = (
        firsts,
        entries,
        states,
        stay,
        advance,
        finish,
        by_word,
        word_chains,
        likeliest,
        openings,
    )
    return Chains(*parts), words


def build_grammar(
    language: LanguageModel,
    weight: float,
    insertion_penalty: float,
    models: UnitModels,
    repeat: bool,
) -> Grammar:
    size, pauses = len(language.words), models.silence is not None
    return Grammar(
        weight * np.maximum(language.unigrams, _LEAST_UNIGRAM),
        weight * language.backoffs,
        np.searchsorted(language.pairs, np.arange(size + 1) * size),
        language.pairs % size,
        weight * language.bigrams,
        language.index(END),
        float(insertion_penalty),
        LOG_HALF if pauses else -np.inf,
        models.n_states if pauses and repeat else 0,
    )
