"""Viterbi beam search by token passing."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..._numerics import kernel
from ._network import Chains, Grammar

# The beam's factor at a frame with too many nodes, and at any other. It narrows five times faster
# than it recovers, so that a burst of nodes ends within a few frames.
_NARROWING, _WIDENING = 0.85, 1.03


class _Tokens(NamedTuple):
    """Each node's score and link, and the chains that have a token.

    Those are ``active[:n_active[0]]``. The tokens of chain c lie in the nodes ``spans[c]``.
    """

    scores: np.ndarray
    links: np.ndarray
    spans: np.ndarray
    active: np.ndarray
    n_active: np.ndarray


@partial(kernel, forceinline=True)
def _enter(tokens: _Tokens, chains: Chains, chain: int, score: float, link: int) -> None:
    node = chains.firsts[chain]
    if score > tokens.scores[node]:
        tokens.scores[node], tokens.links[node] = score, link
        if tokens.spans[chain, 1] == 0:
            tokens.active[tokens.n_active[0]], tokens.spans[chain, 1] = chain, node + 1
            tokens.n_active[0] += 1
        tokens.spans[chain, 0] = node


@kernel
def _after(grammar: Grammar, history: int, word: int) -> float:
    """The score of a word after another."""
    first, stop = grammar.firsts[history], grammar.firsts[history + 1]
    place = first + np.searchsorted(grammar.followers[first:stop], word)
    if place < stop and grammar.followers[place] == word:
        return grammar.bigrams[place]
    return grammar.backoffs[history] + grammar.unigrams[word]


@kernel
def _advance(tokens: _Tokens, chains: Chains, grammar: Grammar, emitted: np.ndarray) -> float:
    """Move every token one frame on within its chain, and return the best score."""
    scores, links, best = tokens.scores, tokens.links, -np.inf
    for chain in tokens.active[: tokens.n_active[0]]:
        stop = tokens.spans[chain, 1] = min(tokens.spans[chain, 1] + 1, chains.firsts[chain + 1])
        entering, link = -np.inf, 0
        last = chains.firsts[chain + 1] - 1
        again, again_link = scores[last] + chains.finish[last] + grammar.log_pause, links[last]
        for node in range(np.uint64(tokens.spans[chain, 0]), np.uint64(stop)):
            staying = scores[node] + chains.stay[node]
            passing, passing_link = scores[node] + chains.advance[node], links[node]
            links[node] = link if entering > staying else passing_link
            scores[node] = max(entering, staying) + emitted[chains.states[node]]
            best = max(best, scores[node])
            entering, link = passing, passing_link
        if grammar.repeated_nodes and again > -np.inf:
            first = last + 1 - grammar.repeated_nodes
            again += emitted[chains.states[first]]
            if again > scores[first]:
                scores[first], links[first], best = again, again_link, max(best, again)
                tokens.spans[chain, 0] = min(tokens.spans[chain, 0], first)
    return best


@kernel
def _begin_words(
    tokens: _Tokens,
    chains: Chains,
    grammar: Grammar,
    ends: list[tuple[int, float, int]],
    emitted: np.ndarray,
    best: float,
    beam: float,
    history: list[tuple[int, int, int]],
    frame: int,
) -> float:
    """Let the words that have just ended start others, and return the new best score.

    Each starts the words that the bigrams list after it. Only the best of them also backs off to
    the unigrams, and starts every word that is likely enough to be inside the beam.
    """
    leader, lead = 0, -np.inf
    for i, (chain, score, _) in enumerate(ends):
        if score + grammar.backoffs[chains.entries[chain]] > lead:
            leader, lead = i, score + grammar.backoffs[chains.entries[chain]]
    links, top = np.full(len(ends), -1), emitted.max()

    def start(end: int, chain: int, score: float) -> float:
        if links[end] < 0:
            links[end] = len(history)
            history.append((ends[end][0], ends[end][2], frame))
        _enter(tokens, chains, chain, score, links[end])
        return score

    for i, (ended, score, _) in enumerate(ends):
        previous = chains.entries[ended]
        for bigram in range(grammar.firsts[previous], grammar.firsts[previous + 1]):
            word, bid = grammar.followers[bigram], score + grammar.bigrams[bigram]
            for chain in chains.by_word[chains.word_chains[word] : chains.word_chains[word + 1]]:
                value = bid + emitted[chains.states[chains.firsts[chain]]]
                if value >= best - beam and value > tokens.scores[chains.firsts[chain]]:
                    best = max(best, start(i, chain, value))
    previous = chains.entries[ends[leader][0]]
    has_followers = grammar.firsts[previous] < grammar.firsts[previous + 1]
    for rank, chain in enumerate(chains.likeliest):
        end, word = leader, chains.entries[chain]
        bid, opening = lead + grammar.unigrams[word], emitted[chains.openings[rank]]
        if bid + top < best - beam:
            break
        if bid + opening < best - beam:
            continue
        if has_followers and ends[leader][1] + _after(grammar, previous, word) < bid - 1e-9:
            bid = -np.inf  # The leader lists this word as less likely, so it may not back off.
            for i, (ended, score, _) in enumerate(ends):
                if score + _after(grammar, chains.entries[ended], word) > bid:
                    end, bid = i, score + _after(grammar, chains.entries[ended], word)
        best = max(best, start(end, chain, bid + opening))
    return best


@kernel
def _prune(
    tokens: _Tokens, chains: Chains, threshold: float, ends: list[tuple[int, float, int]]
) -> int:
    """Drop the tokens below the threshold, list the words that can end, and count the rest."""
    scores, n_chains, n_nodes = tokens.scores, 0, 0
    for chain in tokens.active[: tokens.n_active[0]]:
        first, stop, leaving, link = 0, 0, -np.inf, 0
        for node in range(tokens.spans[chain, 0], tokens.spans[chain, 1]):
            if scores[node] < threshold or scores[node] == -np.inf:
                scores[node] = -np.inf
                continue
            first, stop, n_nodes = first if stop else node, node + 1, n_nodes + 1
            if scores[node] + chains.finish[node] > leaving:
                leaving, link = scores[node] + chains.finish[node], tokens.links[node]
        tokens.spans[chain, 0], tokens.spans[chain, 1] = first, stop
        tokens.active[n_chains], n_chains = chain, n_chains + (stop > 0)
        if leaving > -np.inf:
            ends.append((chain, leaving, link))
    tokens.n_active[0] = n_chains
    return n_nodes


@kernel
def search(
    log_emissions: np.ndarray, chains: Chains, grammar: Grammar, widest: float, most_nodes: float
) -> tuple[list[tuple[int, int]], float, bool, int]:
    """The best path, its score, whether it is complete, and the active nodes summed over frames.

    The path lists each chain with its first frame, from the last chain back. A token is a node's
    score and a link. ``history[link]`` is the chain that it finished last, the link that it had
    then, and the frame after. The beam narrows while more than ``most_nodes`` are active.
    """
    n_nodes, n_chains = len(chains.states), len(chains.entries)
    spans, active = np.zeros((n_chains, 2), np.int64), np.zeros(n_chains, np.int64)
    tokens = _Tokens(
        np.full(n_nodes, -np.inf), np.empty(n_nodes, np.int64), spans, active, np.zeros(1, np.int64)
    )
    history, ends = [(0, 0, 0)], [(0, np.log1p(-np.exp(grammar.log_pause)), 0)]
    best, n_active, beam = -np.inf, 0, widest
    for t, emitted in enumerate(log_emissions):
        best = _advance(tokens, chains, grammar, emitted)
        if t == 0 and grammar.log_pause > -np.inf:
            best = grammar.log_pause + emitted[chains.states[0]]
            _enter(tokens, chains, 0, best, 0)
        if ends:
            opening = emitted - grammar.insertion_penalty
            best = _begin_words(tokens, chains, grammar, ends, opening, best, beam, history, t)
        ends.clear()
        n_kept = _prune(tokens, chains, best - beam, ends)
        n_active += n_kept
        beam = beam * _NARROWING if n_kept > most_nodes else min(widest, beam * _WIDENING)

    for chain in tokens.active[: tokens.n_active[0]]:  # A pause that repeats may end anywhere.
        stop = chains.firsts[chain + 1]
        for inner in range(stop - grammar.repeated_nodes, stop - 1):
            leaving = tokens.scores[inner] + chains.finish[stop - 1]
            ends.append((chain, leaving, tokens.links[inner]))
    last, score, link = 0, -np.inf, 0
    for chain, leaving, earlier in ends:
        if leaving + _after(grammar, chains.entries[chain], grammar.end) > score:
            last = chain
            score = leaving + _after(grammar, chains.entries[chain], grammar.end)
            link = earlier
    complete = score > -np.inf
    if not complete and best > -np.inf:  # Fall back on the best token, wherever it stands.
        node = tokens.scores.argmax()
        last = int(np.searchsorted(chains.firsts, node, side="right")) - 1
        score = best
        link = tokens.links[node]
    path = [(last, history[link][2])]
    while link > 0:
        last, link, _ = history[link]
        path.append((last, history[link][2]))
    return path, score, complete, n_active
