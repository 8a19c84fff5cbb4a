"""Pronunciations, from a dict or from a file."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ._lexicon_file import lexicon_lines
from ._words import MARKERS, Spellings

Lexicon = dict[str, list[tuple[str, ...]]]
LexiconSource = str | os.PathLike | Mapping[str, Any]

_FRACTION = re.compile(r"\d*\.\d+")


def read_lexicon(source: LexiconSource, *, encoding: str | None = None) -> Lexicon:
    """``{word: [pronunciation, ...]}``, each pronunciation a tuple of units.

    A file has a word and its units on each line. An alternative repeats the word, or numbers
    it as ``WORD(2)``. Probabilities and HTK's output symbols are passed over. Comments start with
    ``#`` or ``;;``. In a dict a value is ``"W AH N"``, ``["W", "AH", "N"]``, or a list of either
    for alternatives. Alternatives of one unit each need lists of their own, as below.

    Examples
    --------
    >>> read_lexicon({"A": [["AH"], ["EY"]], "ONE": "W AH N"})
    {'A': [('AH',), ('EY',)], 'ONE': [('W', 'AH', 'N')]}
    """
    entries = _from_dict(source) if isinstance(source, Mapping) else lexicon_lines(source, encoding)
    lexicon: Lexicon = {}
    for place, word, units in entries:
        if not units:
            raise ValueError(f"{place}: {word} has no pronunciation. Give its units after it.")
        if _FRACTION.fullmatch(units[0]):
            raise ValueError(f"{place}: {units[0]} is not a unit. Remove the probabilities.")
        word = re.sub(r"(?<=.)\(\d+\)$", "", word)
        if word.lower() not in MARKERS and units not in lexicon.setdefault(word, []):
            lexicon[word].append(units)
    if not lexicon:
        raise ValueError(f"The lexicon {source} holds no words.")
    return lexicon


def _from_dict(source: Mapping[str, Any]) -> Iterator[tuple[str, str, tuple]]:
    for word, value in source.items():
        if not isinstance(word, str) or len(word.split()) != 1:
            raise ValueError(f"lexicon: {word!r} is not one word. Join its parts with _.")
        single = isinstance(value, str) or all(isinstance(v, str) and " " not in v for v in value)
        for units in [value] if single else value:
            parts = units.split() if isinstance(units, str) else map(str, units)
            yield "lexicon", unicodedata.normalize("NFC", word), tuple(parts)


def spelled_as_in(lexicon: Lexicon, sentences: Iterable[list[str]]) -> Lexicon:
    """The lexicon, with words in the letter case in which the sentences first use them."""
    words, spellings = list(lexicon), Spellings(lexicon)
    used = dict.fromkeys(word for sentence in sentences for word in sentence)
    renamed: dict[str, str] = {}
    for word in used:
        if (index := spellings.find(word)) is not None and words[index] not in used:
            renamed.setdefault(words[index], word)
    return {renamed.get(word, word): pronunciations for word, pronunciations in lexicon.items()}


def look_up(lexicon: Lexicon, sentences: list[list[str]]) -> list[tuple[str, ...]]:
    """The sentences in the lexicon's spelling. Every word that it lacks is named at once."""
    words, spellings = list(lexicon), Spellings(lexicon)
    found = {word: spellings.find(word) for sentence in sentences for word in sentence}
    if missing := sorted(word for word, index in found.items() if index is None):
        raise ValueError(
            f"The lexicon lacks {len(missing)} word(s) of the transcripts: {', '.join(missing)}. "
            "Add their pronunciations, or leave out the sentences that hold them."
        )
    return [tuple(words[found[word] or 0] for word in sentence) for sentence in sentences]
