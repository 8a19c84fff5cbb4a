"""Which other words a stretch of speech could be taken for."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from ...hmm import make_blocks
from ...sequences import Sequences
from .._units import UnitModels, choices_graph
from ..language import Lexicon

N_RIVALS = 5  # For each spoken word. Later ones hold almost none of the probability.
_N_CANDIDATES = 100  # They are sought among this many words, which bounds the time.


def similar_words(units: tuple[str, ...], candidates: Mapping[str, tuple[str, ...]]) -> list[str]:
    """The candidates whose units are fewest edits away."""
    nearest = process.extract(units, candidates, scorer=Levenshtein.distance, limit=_N_CANDIDATES)
    return [word for *_, word in nearest]


def word_scores(
    models: UnitModels, lexicon: Lexicon, priors: Mapping[str, float], tokens: Sequences
) -> np.ndarray:
    """(n_tokens, n_words): each word's best path through each token, plus the word's prior."""
    sentence = choices_graph([priors], lexicon, replace(models, silence=None))
    graph = replace(sentence.graph, is_sentence=False)
    firsts = np.flatnonzero(sentence.begins != "")
    firsts = firsts[np.sort(np.unique(sentence.begins[firsts], return_index=True)[1])]
    scores = np.empty((len(tokens), len(priors)))
    for block in make_blocks(tokens, [graph], np.zeros(len(tokens), dtype=int), models.emissions):
        scores[block.items] = models.trellis(tokens.frames, block, viterbi=True).scores(firsts)
    return scores
