"""Viterbi beam search by token passing."""

from typing import NamedTuple

import numpy as np

from .._numerics import kernel
from ._network import Chains, Grammar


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
        Nodes inside the beam at a frame.
    real_time_factor : float
        The time that scoring and search took over the duration of the speech.
    """

    transcripts: np.ndarray
    scores: np.ndarray
    complete: np.ndarray
    mean_active_nodes: float
    real_time_factor: float


@kernel
def _offer(
    grammar: Grammar, history: int, score: float, link: int, best: np.ndarray, links: np.ndarray
) -> None:
    """Let a word that has just ended bid for the start of every word."""
    bigram, stop = grammar.firsts[history], grammar.firsts[history + 1]
    for word in range(len(best)):
        value = score + grammar.backoffs[history] + grammar.unigrams[word]
        if bigram < stop and grammar.followers[bigram] == word:
            value = score + grammar.bigrams[bigram]
            bigram += 1
        if value > best[word]:
            best[word], links[word] = value, link


@kernel
def search(
    log_emissions: np.ndarray, chains: Chains, grammar: Grammar, beam: float
) -> tuple[list[int], float, bool, int]:
    """The best path's chains, its score, whether it is complete, and the active nodes summed.

    A token is a node's score and a link. Link i says that chain ``ended[i]`` was finished by a
    token with link ``earlier[i]``.
    """
    n_chains = len(chains.entries)
    scores, links = np.full(len(chains.states), -np.inf), np.zeros(len(chains.states), np.int64)
    n_words = len(grammar.unigrams)
    bids, bid_links = np.full(n_words, -np.inf), np.zeros(n_words, np.int64)
    alive = np.zeros(n_chains, np.bool_)
    ended, earlier = [0], [0]
    no_pause = np.log1p(-np.exp(grammar.log_pause))
    _offer(grammar, chains.entries[0], no_pause, np.int64(0), bids, bid_links)
    threshold, best, n_active = -np.inf, -np.inf, 0
    for t in range(len(log_emissions)):
        # Move every token one frame on, and let the best bid into each word.
        best = -np.inf
        for chain in range(n_chains):
            word = chains.entries[chain]
            entering, link = bids[word] - grammar.insertion_penalty, bid_links[word]
            if chain == 0:
                entering, link = grammar.log_pause if t == 0 else -np.inf, 0
            if not (alive[chain] or entering > threshold):
                continue
            alive[chain] = True
            for node in range(chains.firsts[chain], chains.firsts[chain + 1]):
                staying = scores[node] + chains.stay[node]
                passing, passing_link = scores[node] + chains.advance[node], links[node]
                if entering > staying:
                    staying, links[node] = entering, link
                scores[node] = staying + log_emissions[t, chains.states[node]]
                best = max(best, scores[node])
                entering, link = passing, passing_link
        # Prune, and let the words that end here bid for the next.
        threshold = best - beam
        bids[:] = -np.inf
        for chain in range(n_chains):
            if not alive[chain]:
                continue
            alive[chain], leaving, link = False, -np.inf, 0
            for node in range(chains.firsts[chain], chains.firsts[chain + 1]):
                if scores[node] < threshold or scores[node] == -np.inf:
                    scores[node] = -np.inf
                    continue
                alive[chain], n_active = True, n_active + 1
                if scores[node] + chains.finish[node] > leaving:
                    leaving, link = scores[node] + chains.finish[node], links[node]
            if leaving > -np.inf:
                ended.append(chain)
                earlier.append(link)
                _offer(grammar, chains.entries[chain], leaving, len(ended) - 1, bids, bid_links)
    complete, score, link = bids[grammar.end] > -np.inf, bids[grammar.end], bid_links[grammar.end]
    if not complete:  # Fall back on the best token, wherever it stands.
        score, link = best, 0
        for chain in range(n_chains):
            for node in range(chains.firsts[chain], chains.firsts[chain + 1]):
                if scores[node] == best and best > -np.inf:
                    ended.append(chain)
                    earlier.append(links[node])
                    link = len(ended) - 1
    path = [0]
    while link > 0:
        path.append(ended[link])
        link = earlier[link]
    return path, score, complete, n_active
