"""Reading Praat's TextGrid files, in the long or the short form.

Only numbers, quoted strings and flags carry data. Everything else is a comment.
"""

import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..text import is_number

Intervals = list[tuple[float, float, str]]

_TOKEN = re.compile(r'"((?:[^"]|"")*+)"|![^\n]*|\[[^\]\n]{0,20}\]|([^\s="]+)')


def read_tiers(path: str | os.PathLike, text: str) -> dict[str, Intervals]:
    """The start, end and text of each interval, for each interval tier."""
    tokens = _tokens(text)

    def take(kind: type) -> Any:
        if isinstance(token := next(tokens, None), kind):
            return token
        raise ValueError(f"{path} is cut short, or is not a TextGrid. Save it again from Praat.")

    *_, n_tiers = (take(kind) for kind in (str, str, float, float, float))
    tiers: dict[str, Intervals] = {}
    for _ in range(int(min(n_tiers, len(text)))):
        kind, name, _, _, size = (take(kind) for kind in (str, str, float, float, float))
        form = (float, float, str) if kind == "IntervalTier" else (float, str)
        marks: Any = [tuple(map(take, form)) for _ in range(int(min(size, len(text))))]
        if kind == "IntervalTier":
            tiers[f"{name} {len(tiers) + 1}" if name in tiers else name] = marks
    if next(tokens, None) is not None:
        raise ValueError(f"{path} holds more intervals than it declares. Save it again from Praat.")
    return tiers


def _tokens(text: str) -> Iterator[str | float]:
    for found in _TOKEN.finditer(text):
        if found[1] is not None:
            yield found[1].replace('""', '"')
        elif found[2] and is_number(found[2]):
            yield float(np.clip(float(found[2].replace(",", ".")), -1e18, 1e18))
