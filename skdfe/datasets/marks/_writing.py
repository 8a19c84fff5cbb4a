"""Marks as text, in each format that skdfe writes."""

import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..text import csv_text
from ._textgrid import textgrid_text

EVENT_SUFFIXES = {"csv": ".events.csv", "jsonl": ".jsonl", "audacity": ".txt"}
EVENT_SUFFIXES["textgrid"] = ".TextGrid"
_COLUMNS = "path", "start", "end", "label", "score"


def ctm_text(rows: Iterable[tuple[Any, int, float, float, Any]]) -> str:
    """Each row is a recording's name, a channel, a start, a duration and a label."""
    return "".join(
        f"{_joined(name, '_')} {channel} {start:.3f} {duration:.3f} {_joined(label, '_')}\n"
        for name, channel, start, duration, label in rows
    )


def events_header(style: str) -> str:
    return csv_text([_COLUMNS]) if style == "csv" else ""


def events_text(name: str, events: Iterable[tuple], duration: float, style: str) -> str:
    """Each event is a start, an end, a label and a score. Only a TextGrid needs the duration."""
    rows = [
        (_rounded(start), _rounded(end), np.asarray(label).item(), _rounded(score))
        for start, end, label, score in events
    ]
    if style == "textgrid":
        spans = [(start, end, str(label)) for start, end, label, _ in rows]
        return textgrid_text({"events": spans}, max([duration, *(end for _, end, _ in spans)]))
    if style == "audacity":
        return "".join(f"{a:.3f}\t{b:.3f}\t{_joined(label, ' ')}\n" for a, b, label, _ in rows)
    if style == "jsonl":
        records = (dict(zip(_COLUMNS, (name, *row), strict=True)) for row in rows)
        return "".join(json.dumps(record) + "\n" for record in records)
    if name == "-":  # Standard input, which must not get an apostrophe.
        return "".join("-," + csv_text([row]) for row in rows)
    return csv_text((name, *row) for row in rows)


def _rounded(number: float) -> float:
    return round(float(number), 3)


def _joined(value: Any, space: str) -> str:
    """These formats have no quotes, so a tab or a line break would end the field."""
    return space.join(str(value).split())
