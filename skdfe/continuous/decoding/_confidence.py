"""How likely each recognised word is to be right."""

import numpy as np
from scipy.special import expit, logsumexp

from ...hmm import PAUSE, Alignment
from ...sequences import Sequences
from .._acoustics import Acoustics
from ..language import END, START, LanguageModel, Lexicon
from ._rivals import N_RIVALS, similar_words, word_scores

# Fitted by maximum likelihood to the right and wrong words of held-out training speakers of AN4.
_ODDS_SLOPE = 0.27  # The raw log-odds are too sure, as rivals must keep the word's own borders.
_DOUBTFUL_FIT = 4.8  # In usual shortfalls: a word that fits so badly has half the confidence.
_FIT_SLOPE = 1.3


def word_confidences(
    X: Sequences,
    alignment: Alignment,
    acoustics: Acoustics,
    lexicon: Lexicon,
    language: LanguageModel,
    scale: float,
) -> np.ndarray:
    """For each aligned word, its chance against its rivals times the chance that it is a word.

    The rivals are similar words on the same frames, and a pause. Words outside the vocabulary and
    noises may have no good rival, but they fit their states far worse than training's words did.
    """
    spoken = alignment.segments("words", exclude=PAUSE)
    if not len(spoken.labels):
        return np.zeros(0)
    starts = X.offsets[spoken.sequences] + spoken.starts
    tokens, labels = X.stretches(starts, spoken.lengths, spoken.sequences), spoken.labels
    edges = np.diff(spoken.sequences, prepend=-1, append=-1) != 0
    before = np.where(edges[:-1], START, np.roll(labels, 1)).tolist()
    after = np.where(edges[1:], END, np.roll(labels, -1)).tolist()
    odds, candidates = np.empty(len(tokens)), {word: ways[0] for word, ways in lexicon.items()}
    for word in np.unique(labels).tolist():
        items = np.flatnonzero(labels == word)
        names = list(dict.fromkeys([word, *similar_words(candidates[word], candidates)]))
        table = word_scores(acoustics.models, lexicon, dict.fromkeys(names, 0.0), tokens[items])
        for item, scores in zip(items, scale * table, strict=True):
            own, *rivals = (
                scores[k]
                + language.log_probability(names[k], before[item])
                + language.log_probability(after[item], names[k])
                for k in [0, *(1 + np.argsort(-scores[1:])[:N_RIVALS])]
            )
            pause = scale * _pause_score(acoustics, tokens[item])
            pause += language.log_probability(after[item], before[item])
            odds[item] = own - logsumexp([pause, *rivals])
    fits = alignment.scores("words", exclude=PAUSE) / acoustics.usual_shortfall
    return expit(_ODDS_SLOPE * odds) * expit(_FIT_SLOPE * (fits + _DOUBTFUL_FIT))


def _pause_score(acoustics: Acoustics, frames: np.ndarray) -> float:
    scores = acoustics.scores(frames, np.arange(len(frames)))[:, acoustics.models.pause_states]
    return float(scores.max(axis=1, initial=-np.inf).sum())
