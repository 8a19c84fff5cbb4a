"""Files that hold many labelled examples: ``.ts`` (UEA, UCR, aeon), ARFF (Weka) and GRT."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..text import Table, parse_readings, read_lines, read_text, warn_of_twins
from ._traces import Hints, Trace, numbered_traces, without_padding
from ._wide import LEAST_WIDTH

_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))\s*(.*)""", re.I)
_STAMPED = re.compile(r"\(([^(),]*),([^(),]*)\)")
_BAG = re.compile(r"""(?:[^,'"]*,)??\s*(['"])(.*?\d.*?)\1\s*(?:,(.*))?""")
_GRT_SERIES = re.compile(
    r"(?s)\s*ClassID:\s*(\S+)\s+TimeSeriesLength:\s*(\d+)\s+TimeSeriesData:(.*)"
)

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
            stamps = {tuple(_STAMPED.findall(part)) for part in re.split(r"(?<=\))\s*:", line)}
            if len({tuple(stamp for stamp, _ in pairs) for pairs in stamps if pairs}) > 1:
                raise ValueError(f"{place}: the channels have different times. Resample them.")
            line = _STAMPED.sub(r"\2", line)
        parts = line.split(":")
        label = " ".join(parts.pop().split()) if labelled == "true" else ""
        if not parts or (classes and f" {label.lower()} " not in listed):
            raise ValueError(f"{place}: the line does not end in a label that @classLabel lists.")
        examples.append((place, _side_by_side(place, parts), label))
    return _traces(path, examples)


def read_arff(path: Path, hints: Hints) -> tuple[list[Trace] | Table, Hints]:
    """The examples of the relational form. Any other is a plain table."""
    lines, kinds = read_lines(path, hints.encoding, ("%",)), {}
    for _, line in lines:
        if line.lower().startswith("@data"):
            break
        if found := _ATTRIBUTE.match(line):
            kinds[found[1] or found[2] or found[3]] = found[4]
    rows = [(place, re.sub(r"%[^'\"]*$", "", line).rstrip()) for place, line in lines]
    if not kinds or not rows or rows[0][1].startswith("{"):
        raise ValueError(f"{path} has no dense rows after a line @data. Save it so, or as CSV.")
    *_, label = [None, *(name for name, kind in kinds.items() if kind.startswith("{"))]
    numbers = [name for name, kind in kinds.items() if re.match("numeric|real|int", kind, re.I)]
    unknown = [place for place, line in rows if line.endswith("?") and label == [*kinds][-1]]
    if 0 < len(unknown) < len(rows) and not hints.continuous:
        raise ValueError(f"{unknown[0]}: the {label} is missing. Fill it in, or delete the row.")
    stem, *others = {name.rstrip("0123456789") for name in numbers} or {""}
    if any(relational := [kind.lower().startswith("relational") for kind in kinds.values()]):
        # A row of a bag is a channel for UEA. For Weka it is a moment, and the bag has an id.
        by_moment = bool(others) or not relational[0]
        by_moment = hints.n_channels == len(numbers) if hints.n_channels else by_moment
        return _traces(path, [_bag(*row, by_moment) for row in rows]), hints
    moments = not others and (stem.startswith("att") or len(numbers) > LEAST_WIDTH)
    if moments and 1 < len(numbers) == len(kinds) - bool(label) and not hints.continuous:
        hints = replace(hints, n_channels=hints.n_channels or 1)
    above = "\n" * (int(rows[0][0].rpartition(" ")[2]) - 2)  # So that errors give the right line.
    text = "\n".join([",".join(f'"{name}"' for name in kinds), *(line for _, line in rows), ""])
    table = Table(path, [above + text.replace("'", '"')], ".", hints.repairs)
    return table, replace(hints, label_column=hints.label_column or label)


def _bag(place: str, line: str, by_moment: bool) -> _Example:
    if not (found := _BAG.fullmatch(line)):
        raise ValueError(f"{place}: expected the channels in quotes, and then a label.")
    frames = _side_by_side(place, found[2].split("\\n"))
    return place, frames.T if by_moment else frames, (found[3] or "").strip(" '\"")


def read_grt(path: Path, hints: Hints) -> list[Trace]:
    """The Gesture Recognition Toolkit's labelled time series."""
    head, *blocks = re.split(r"\*+TIME_SERIES\*+", read_text(path, hints.encoding))
    declared = re.search(r"TotalNumTrainingExamples:\s*(\d+)", head)
    if not declared or "TIME_SERIES_CLASSIFICATION" not in head or int(declared[1]) != len(blocks):
        raise ValueError(f"{path} is not a whole GRT file of labelled time series. Save it again.")
    examples = []
    for number, block in enumerate(blocks, start=1):
        place = f"{path}, series {number}"
        found = _GRT_SERIES.match(block)
        rows = [line.split() for line in found[3].split("\n") if line.strip()] if found else []
        if not found or len(rows) != int(found[2]) or len({*map(len, rows)}) != 1:
            raise ValueError(f"{place}: the rows are not as declared. Check that it is whole.")
        examples.append((place, np.array([_readings(place, row) for row in rows]), found[1]))
    return _traces(path, examples)


def _readings(place: str, cells: list[str]) -> np.ndarray:
    values, faults = None, dict[int, str]()
    with suppress(ValueError):
        values = np.array(cells, float) if "_" not in "".join(cells) else None
    if values is None:
        values, faults = parse_readings(cells)
    if faults:
        raise ValueError(f"{place}: {faults[min(faults)]}")
    return np.where(np.isinf(values), np.nan, values)


def _side_by_side(place: str, channels: list[str]) -> np.ndarray:
    columns = [_readings(place, channel.split(",")) for channel in channels]
    if len({*map(len, columns)}) > 1:
        raise ValueError(f"{place}: the channels differ in length. Resample them to one.")
    return without_padding(place, np.column_stack(columns))


def _traces(path: Path, examples: list[_Example]) -> list[Trace]:
    if not examples:
        raise ValueError(f"{path} has no sequences after its header. Check that it is whole.")
    places, frames, labels = zip(*examples, strict=True)
    warn_of_twins("label", labels, places.__getitem__)
    return numbered_traces(str(path), list(frames), labels)
