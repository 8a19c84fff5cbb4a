"""Reading back-off language models in ARPA form."""

import math
import os
import re
from collections import Counter

from ...datasets import read_fields
from ...validation import warn

Unigrams = dict[str, tuple[float, float]]
Bigrams = dict[tuple[str, str], float]


def read_arpa(path: str | os.PathLike, encoding: str | None) -> tuple[Unigrams, Bigrams]:
    """Each word's probability and back-off weight, and each pair's probability, as natural logs."""
    lines = read_fields(path, encoding)
    if not any([field.lower() for field in fields] == ["\\data\\"] for _, fields in lines):
        raise ValueError(f"{path} has no line \\data\\, so it is not an ARPA file.")
    unigrams: Unigrams = {}
    bigrams: Bigrams = {}
    declared, found, order = {}, Counter[int](), 0
    for place, fields in lines:
        mark = "".join(fields).lower()
        if mark == "\\end\\":
            break
        if section := re.fullmatch(r"\\(\d{1,9})-grams:", mark):
            order = int(section[1])
        elif order == 0:
            if not (count := re.fullmatch(r"ngram(\d{1,9})=(\d{1,18})", mark)):
                raise ValueError(f"{place}: expected a count, such as 'ngram 1=100'.")
            declared[int(count[1])] = int(count[2])
        else:
            found[order] += 1
            if order == 1:
                numbers = _numbers(place, fields, 1)
                unigrams[fields[1]] = numbers
            elif order == 2:
                probability, _ = _numbers(place, fields, 2)
                if not (fields[1] in unigrams and fields[2] in unigrams):
                    raise ValueError(f"{place}: a word of this bigram is not among the 1-grams.")
                bigrams[fields[1], fields[2]] = probability
    else:
        raise ValueError(f"{path} ends before \\end\\. It may be cut short: copy it again.")
    if not unigrams or any(found[n] != count for n, count in declared.items()):
        raise ValueError(f"{path} declares the counts {declared} but holds {dict(found)}. Mend it.")
    if max(found) > 2:
        warn(f"{path} has {max(found)}-grams. Only its bigrams are used.")
    return unigrams, bigrams


def _numbers(place: str, fields: list[str], order: int) -> tuple[float, float]:
    """A line's probability and back-off weight."""
    tail = fields[order + 1 :]
    tail = tail[: next((i for i, field in enumerate(tail) if field.startswith("#")), None)]
    try:
        probability, backoff = (
            float(text.replace(",", ".")) for text in [fields[0], *(tail or "0")]
        )
    except ValueError:
        probability = backoff = math.nan
    if len(fields) <= order or not (probability <= 1e-4 and backoff < math.inf):
        raise ValueError(
            f"{place}: expected a log-probability, {order} word(s) and an optional back-off weight."
        )
    return max(probability, -99) * math.log(10), max(backoff, -99) * math.log(10)
