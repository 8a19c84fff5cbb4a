"""Bigram language models with back-off."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from ...hmm import Record
from ._arpa import Bigrams, Unigrams, read_arpa
from ._words import END, START, UNKNOWN, Spellings, split_transcripts


@dataclass(frozen=True, eq=False, repr=False)
class LanguageModel(Record):
    """A bigram model. Build it with :meth:`from_transcripts` or :meth:`from_arpa`.

    Attributes
    ----------
    words : array of str
    unigrams, backoffs : arrays of shape (n_words,)
        Each word's own probability and its back-off weight, as natural logarithms.
    pairs : array of shape (n_bigrams,)
        ``previous * n_words + word`` for each listed pair of words, in rising order.
    bigrams : array of shape (n_bigrams,)
        The log-probability of each pair's second word after its first.

    Examples
    --------
    >>> model = LanguageModel.from_transcripts(["go left", "go right"])
    >>> model.log_probability("left", "go") > model.log_probability("go", "go")
    True
    """

    words: np.ndarray
    unigrams: np.ndarray
    backoffs: np.ndarray
    pairs: np.ndarray
    bigrams: np.ndarray

    @classmethod
    def from_transcripts(cls, transcripts: Iterable[str], vocabulary: Iterable[str] = ()) -> Self:
        """Estimate with Witten and Bell's smoothing.

        Words of ``vocabulary`` that the transcripts lack share as much probability as the
        distinct words seen would have with one use each, and none is likelier than those.
        """
        sentences = [[START, *words, END] for words in split_transcripts(transcripts)]
        if not sentences:
            raise ValueError("There are no transcripts. Pass at least one.")
        pairs = Counter(pair for sentence in sentences for pair in pairwise(sentence))
        counts = Counter(word for sentence in sentences for word in sentence[1:])
        spoken = Spellings(counts)
        unseen = [word for word in dict.fromkeys(vocabulary) if spoken.find(word) is None]
        weights = {**counts, **{word: min(1.0, len(counts) / len(unseen)) for word in unseen}}
        total = sum(weights.values())
        uses = Counter(word for sentence in sentences for word in sentence[:-1])
        followers = Counter(previous for previous, _ in pairs)
        spare = {word: followers[word] / (followers[word] + uses[word]) for word in uses}
        unigrams = {w: (np.log(n / total), np.log(spare.get(w, 1.0))) for w, n in weights.items()}
        unigrams[START] = -np.inf, np.log(spare[START])
        bigrams = {
            (a, b): np.log((1 - spare[a]) * n / uses[a] + spare[a] * weights[b] / total)
            for (a, b), n in pairs.items()
        }
        return cls._from_tables(unigrams, bigrams)

    @classmethod
    def from_arpa(cls, path: str | os.PathLike, *, encoding: str | None = None) -> Self:
        """Read an ARPA file. One of a higher order is used down to its bigrams, with a warning."""
        unigrams, bigrams = read_arpa(path, encoding)
        for marker in (START, END):
            if Spellings(unigrams).find(marker) is None:
                unigrams[marker] = -np.inf if marker == START else 0.0, 0.0
        return cls._from_tables(unigrams, bigrams)

    @classmethod
    def _from_tables(cls, unigrams: Unigrams, bigrams: Bigrams) -> Self:
        index = {word: position for position, word in enumerate(unigrams)}
        pairs = np.array([index[a] * len(index) + index[b] for a, b in bigrams], dtype=np.int64)
        probabilities, backoffs = np.array(list(unigrams.values())).T.copy()
        order = np.argsort(pairs)
        by_pair = np.array(list(bigrams.values()))[order]
        return cls(np.array(list(index)), probabilities, backoffs, pairs[order], by_pair)

    def log_probability(self, word: str, previous: str = START) -> float:
        """The natural log-probability of a word, or ``"</s>"``, after another, or ``"<s>"``."""
        indices = self.index(previous), self.index(word)
        if min(indices) < 0:
            lacking = word if indices[1] < 0 else previous
            raise ValueError(f"The language model has neither {lacking!r} nor <unk>. Add the word.")
        pair = indices[0] * len(self.words) + indices[1]
        place = np.searchsorted(self.pairs, pair)
        if place < len(self.pairs) and self.pairs[place] == pair:
            return float(self.bigrams[place])
        return float(self.backoffs[indices[0]] + self.unigrams[indices[1]])

    def perplexity(self, transcripts: Iterable[str]) -> float:
        """The perplexity of the transcripts, in which each sentence's end counts as a word."""
        sentences = ([START, *words, END] for words in split_transcripts(transcripts))
        logs = [self.log_probability(b, a) for words in sentences for a, b in pairwise(words)]
        if not logs:
            raise ValueError("There are no transcripts. Pass at least one.")
        return float(np.exp(-np.mean(logs)))

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self.words.tolist())

    def index(self, word: str) -> int:
        """The index of the word, or else of ``<unk>``, or else -1."""
        found = (self._spellings.find(spelling) for spelling in (word, UNKNOWN))
        return next((index for index in found if index is not None), -1)

    def __repr__(self) -> str:
        return f"LanguageModel({len(self.words)} words, {len(self.pairs)} bigrams)"


LanguageSource = str | os.PathLike | LanguageModel
