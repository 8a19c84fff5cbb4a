"""The ``.ts`` files of the UEA and UCR archives, aeon and sktime."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..text import parse_reading, read_lines
from ._table import Trace


def read_ts(path: Path, channels: Sequence[str] | None, encoding: str | None) -> list[Trace]:
    """A line is a sequence: its channels, and then its label, with colons between them."""
    lines, tags = read_lines(path, encoding, ("#", "%")), {}
    for _, line in lines:
        tag, *values = line.lower().split()
        if tag == "@data":
            break
        tags[tag] = values
    if tags.get("@targetlabel", [])[:1] == ["true"]:
        raise ValueError(f"{path} is a regression problem. Give a file with class labels.")
    labelled, *classes = tags.get("@classlabel") or ["false"]
    traces: list[Trace] = []
    for place, line in lines:
        if tags.get("@timestamps") == ["true"]:
            line = re.sub(r"\([^(),]*,([^(),]*)\)", r"\1", line)
        parts = [part.strip() for part in line.split(":")]
        label = parts.pop() if labelled == "true" else ""
        if not parts or (classes and label.lower() not in classes):
            raise ValueError(f"{place}: the line does not end in a label that @classLabel lists.")
        names = [f"x{index}" for index in range(len(parts))]
        if unknown := set(channels or ()) - set(names):
            raise ValueError(f"{place}: there is no channel {min(unknown)}. They are {names}.")
        frames = _frames(place, [parts[names.index(name)] for name in channels or names])
        traces.append(Trace(f"{path}#{len(traces) + 1}", frames, list(channels or names), label))
    if not traces:
        raise ValueError(f"{path} has no sequences after a line @data. Check that it is whole.")
    return traces


def _frames(place: str, parts: list[str]) -> np.ndarray:
    """The channels side by side, less any padding of missing values at the end."""
    columns = [
        [parse_reading(c.strip(), lambda _: place, 0) for c in part.split(",")] for part in parts
    ]
    if len(set(map(len, columns))) > 1:
        raise ValueError(f"{place}: the channels differ in length. Resample them to one.")
    frames = np.array(columns).T
    if not len(filled := np.flatnonzero(np.isfinite(frames).any(axis=1))):
        raise ValueError(f"{place}: every value is missing. Remove the line.")
    return frames[: filled[-1] + 1]
