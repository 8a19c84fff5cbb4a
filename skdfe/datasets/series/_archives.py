"""Files that hold many labelled examples: ``.ts`` (UEA, UCR, aeon), ARFF (Weka) and GRT."""

import re
from pathlib import Path

import numpy as np

from ..text import Table, parse_readings, read_lines, read_text, warn_of_twins
from ._traces import Hints, Trace, numbered, without_padding

_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))\s*(.*)""", re.I)
_BAG = re.compile(r"""(?:[^,'"]*,)??\s*(['"])(.*?\d.*?)\1\s*(?:,(.*))?""")

_Example = tuple[str, np.ndarray, str]  # Its place, its frames and its label.


def read_ts(path: Path, hints: Hints) -> list[Trace]:
    """A line is a sequence: its channels, and then its label, with colons between them."""
    lines, tags = read_lines(path, hints.encoding, ("#", "%")), {}
    for _, line in lines:
        tag, *values = line.lower().split()
        if tag == "@data":
            break
        tags[tag] = values
    if tags.get("@targetlabel", [])[:1] == ["true"]:
        raise ValueError(f"{path} is a regression problem. Give a file with class labels.")
    labelled, *classes = tags.get("@classlabel") or ["false"]
    listed, examples = f" {' '.join(classes)} ", []  # A label may hold spaces.
    for place, line in lines:
        if tags.get("@timestamps") == ["true"]:
            line = re.sub(r"\([^(),]*,([^(),]*)\)", r"\1", line)
        parts = line.split(":")
        label = " ".join(parts.pop().split()) if labelled == "true" else ""
        if not parts or (classes and f" {label.lower()} " not in listed):
            raise ValueError(f"{place}: the line does not end in a label that @classLabel lists.")
        examples.append((place, _side_by_side(place, parts), label))
    return _traces(path, examples, hints)


def read_arff(path: Path, hints: Hints) -> list[Trace] | tuple[Table, Hints]:
    """The examples of the relational form, whose rows are channels. Any other is a plain table."""
    lines, kinds = read_lines(path, hints.encoding, ("%",)), {}
    for _, line in lines:
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.match(line):
            kinds[found[1] or found[2] or found[3]] = found[4].lower()
    rows = list(lines)
    if not kinds or not rows or rows[0][1].startswith("{"):
        raise ValueError(f"{path} has no dense rows after a line @data. Save it so, or as CSV.")
    if any(kind.startswith("relational") for kind in kinds.values()):
        return _traces(path, [_bag(*row) for row in rows], hints)
    *_, label = [None, *(name for name, kind in kinds.items() if kind.startswith("{"))]
    stems = {name.rstrip("0123456789") for name in kinds if name != label}
    if len(stems) == 1 and len(kinds) > 2:  # Such as att1, att2: the moments of one channel.
        hints = hints._replace(n_channels=hints.n_channels or 1)
    above = "\n" * (int(rows[0][0].rpartition(" ")[2]) - 2)  # So that errors give the right line.
    text = "\n".join([",".join(f'"{name}"' for name in kinds), *(line for _, line in rows), ""])
    table = Table(path, [above + text.replace("'", '"')], ".")
    return table, hints._replace(label_column=hints.label_column or label)


def _bag(place: str, line: str) -> _Example:
    if not (found := _BAG.fullmatch(line)):
        raise ValueError(f"{place}: expected the channels in quotes, and then a label.")
    return place, _side_by_side(place, found[2].split("\\n")), (found[3] or "").strip(" '\"")


def read_grt(path: Path, hints: Hints) -> list[Trace]:
    """The Gesture Recognition Toolkit's labelled time series."""
    head, *blocks = re.split(r"\*+TIME_SERIES\*+", read_text(path, hints.encoding))
    declared = re.search(r"TotalNumTrainingExamples:\s*(\d+)", head)
    if not declared or "TIME_SERIES_CLASSIFICATION" not in head or int(declared[1]) != len(blocks):
        raise ValueError(
            f"{path} is not a whole GRT file of labelled time series. Save it so again."
        )
    examples = []
    for number, block in enumerate(blocks, start=1):
        place = f"{path}, series {number}"
        found = re.match(
            r"\s*ClassID:\s*(\S+)\s+TimeSeriesLength:\s*(\d+)\s+TimeSeriesData:(.*)", block, re.S
        )
        rows = [line.split() for line in found[3].split("\n") if line.strip()] if found else []
        if not found or len(rows) != int(found[2]) or len({*map(len, rows)}) != 1:
            raise ValueError(f"{place}: the rows are not as declared. Check that it is whole.")
        examples.append((place, np.array([_readings(place, row) for row in rows]), found[1]))
    return _traces(path, examples, hints)


def _readings(place: str, cells: list[str]) -> np.ndarray:
    try:
        values = np.array(cells, float) if "_" not in "".join(cells) else None
    except ValueError:
        values = None
    values = parse_readings(cells, lambda _: place) if values is None else values
    return np.where(np.isinf(values), np.nan, values)


def _side_by_side(place: str, channels: list[str]) -> np.ndarray:
    columns = [_readings(place, channel.split(",")) for channel in channels]
    if len({*map(len, columns)}) > 1:
        raise ValueError(f"{place}: the channels differ in length. Resample them to one.")
    return without_padding(place, np.column_stack(columns))


def _traces(path: Path, examples: list[_Example], hints: Hints) -> list[Trace]:
    if not examples:
        raise ValueError(f"{path} has no sequences after its header. Check that it is whole.")
    warn_of_twins("label", [label for *_, label in examples], lambda row: examples[row][0])
    return [
        Trace(f"{path}#{number}", frames, numbered(frames.shape[1]), label).with_channels(
            hints.channels
        )
        for number, (_, frames, label) in enumerate(examples, start=1)
    ]
