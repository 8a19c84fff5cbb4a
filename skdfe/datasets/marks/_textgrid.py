"""Praat's TextGrid files, which praatio parses and writes."""

import os
import re
from contextlib import suppress

from ..text import is_number

Intervals = list[tuple[float, float, str]]

_TOKEN = re.compile(r'("(?:[^"]|"")*+")|![^\n]*|\[[^\]\n]{0,20}\]|([^\s="]+)')
_HEADER = 'File type = "ooTextFile short"\nObject class = "TextGrid"\n\n'
_N_HEADER_FIELDS = 5  # Of the file and of each tier. The last one counts what follows.


def read_tiers(path: str | os.PathLike, text: str) -> dict[str, Intervals]:
    """The start, end and text of each interval, for each interval tier.

    praatio is given one field on each line, since in other layouts it drops signs and last lines.
    It also stops at damage without a word, so its result is held to the counts in the file.
    """
    from praatio.utilities.textgrid_io import parseTextgridStr

    found = ((text, bare.replace(",", ".")) for text, bare in _TOKEN.findall(text))
    fields = [quoted or bare for quoted, bare in found if quoted or is_number(bare)]
    with suppress(ValueError, IndexError):
        grid = parseTextgridStr(_HEADER + "\n".join([*fields[2:], ""]), includeEmptyIntervals=True)
        tiers: dict[str, Intervals] = {}
        done, counts = _N_HEADER_FIELDS, {_N_HEADER_FIELDS - 1: len(grid["tiers"])}
        for tier in grid["tiers"]:
            name, entries = tier["name"], tier["entries"]
            counts[done + _N_HEADER_FIELDS - 1] = len(entries)
            done += _N_HEADER_FIELDS + sum(map(len, entries))
            if tier["class"] == "IntervalTier":
                name = f"{name} {len(tiers) + 1}" if name in tiers else name
                tiers[name] = [(float(start), float(end), label) for start, end, label in entries]
        if done == len(fields) and all(float(fields[at]) == n for at, n in counts.items()):
            return tiers
    raise ValueError(f"{path} is cut short, or is not a TextGrid. Save it again from Praat.")


def textgrid_text(tiers: dict[str, Intervals], duration: float) -> str:
    """A TextGrid in the long form. Empty intervals fill the time between those given."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    span = {"xmin": 0, "xmax": duration}
    parts = [{"class": "IntervalTier", "name": n, "entries": e, **span} for n, e in tiers.items()]
    return getTextgridAsStr({"tiers": parts, **span}, "long_textgrid", includeBlankSpaces=True)
