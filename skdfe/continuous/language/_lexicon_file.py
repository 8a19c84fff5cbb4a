"""Lexicon files, as CMUdict, Sphinx, Kaldi, HTK and the Montreal Forced Aligner write them."""

import os
import re
from collections.abc import Iterator
from itertools import dropwhile, takewhile

from ...datasets import is_number, read_lines

_MFA_NUMBERS = 4  # A pronunciation's probability, and three about the silence around it.


def lexicon_lines(
    path: str | os.PathLike, encoding: str | None
) -> Iterator[tuple[str, str, tuple]]:
    """Each entry's place, word and units."""
    lines = list(read_lines(path, encoding, (";;", "##")))
    tabbed = 2 * sum(line.count("\t") == 1 for _, line in lines) > len(lines)
    rows = [(place, *_word_and_rest(line, tabbed)) for place, line in lines]
    plain = [rest for _, word, rest in rows if not word.startswith("#")]
    units = {unit for rest in plain for unit in rest if not is_number(unit)}
    firsts = {rest[0] for rest in plain if len(rest) > 1}
    weighted = any(map(_is_fraction, firsts)) or (firsts == {"1"} and bool(units))
    for place, word, rest in rows:
        rest = _without_probabilities(rest, weighted)
        if word.startswith("#") and not (word[1:] and rest and _are_like(rest, units)):
            continue
        if rest and re.fullmatch(r'/.+/,?|\(".*', rest[0] if word[0] != "(" else word):
            raise ValueError(f"{place}: expected a word and its units, with spaces between them.")
        yield place, word, tuple(rest)


def _word_and_rest(line: str, tabbed: bool) -> tuple[str, list[str]]:
    phrase, _, tail = line.partition("\t")
    if tabbed and line.count("\t") == 1 and re.fullmatch(r"[^\W\d]+( [^\W\d]+)+", phrase):
        line = f"{phrase.replace(' ', '_')} {tail}"
    word, *rest = line.split()
    rest = list(takewhile(lambda unit: not unit.startswith(("#", ";;")), rest))
    if len(rest) > 1 and re.fullmatch(r"\[.*\]", rest[0]):  # What HTK prints for the word.
        rest = rest[1:]
    return re.sub(r"""^\\(?=['"])""", "", word), rest


def _without_probabilities(fields: list[str], weighted: bool) -> list[str]:
    """Whole numbers are also phones in some alphabets, so only a 1 in a ``weighted`` file goes."""
    numbers = list(takewhile(is_number, fields))
    if len(numbers) >= _MFA_NUMBERS and any(map(_is_fraction, numbers[:_MFA_NUMBERS])):
        return fields[_MFA_NUMBERS:]
    if weighted and len(fields) > 1 and fields[0] == "1":
        fields = fields[1:]
    return list(dropwhile(_is_fraction, fields))


def _is_fraction(field: str) -> bool:
    return is_number(field) and not field.isdecimal()


def _are_like(fields: list[str], units: set[str]) -> bool:
    """Whether what follows a ``#`` and a word is a pronunciation, and not a comment's prose."""
    longest, capitals = max(map(len, units), default=0), all(unit == unit.upper() for unit in units)
    return all(
        f in units or (len(f) <= max(longest, 2) and f.isupper() == capitals) for f in fields
    )
