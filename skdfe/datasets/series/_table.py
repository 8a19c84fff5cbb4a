"""Tables of sensor readings, with a row for each frame."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..text import (
    Readings,
    are_numbers,
    as_numbers,
    first_rows,
    is_meant_as_number,
    key_of,
    read_readings,
    read_text,
    warn_of_twins,
)

_HEADINGS = {
    "id": "(series|sequence|seq|instance|case|recording|trace|trial|take|gesture|sample)id|id"
    "|series|sequence|instance|case|recording|trace|trial|take|rep|repetition",
    "label": "label|class|classlabel|target|activity|gesture|category",
    "group": "(subject|user|participant|person|speaker|writer|group)(id)?",
}
_TIME = re.compile(
    "(t|time|timestamp|ts|datetime|date|epoch|elapsed|elapsedtime|secondselapsed|millis|frame|step"
    "|timestep|timepoint|timeindex|index|idx|sample|sampleindex|measurementnumber|rowid|unnamed0|)"
    "(s|sec|seconds|ms|us|ns|utc|)"
)


_LONG_STEP = 10  # Times the usual step in time.


class Columns(NamedTuple):
    """The headings that the user named."""

    id: str | None = None
    label: str | None = None
    group: str | None = None
    channels: Sequence[str] | None = None


class Trace(NamedTuple):
    name: str
    frames: np.ndarray
    channels: list[str]
    label: str = ""
    group: str | None = None


def has_id_heading(path: Path, encoding: str | None) -> bool:
    rows = first_rows(path, read_text(path, encoding))
    return any(
        re.fullmatch(_HEADINGS["id"], key_of(c)) for *_, cells in rows for c in cells if cells[1:]
    )


def read_traces(path: Path, name: str, columns: Columns, encoding: str | None) -> list[Trace]:
    """One trace for each id in the table, or else one for all of it."""
    table = read_readings(path, encoding)
    keys = {role: _keys(table, role, getattr(columns, role)) for role in _HEADINGS}
    used = {position for positions in keys.values() for position in positions}
    others = [position for position in range(len(table.header)) if position not in used]
    times = [p for p in others if _is_time(table.header[p])]
    channels = _channels(table, [p for p in others if p not in times], columns.channels)
    frames = np.column_stack([as_numbers(table, position) for position in channels])
    headings = [table.header[position] for position in channels]
    clock = next((as_numbers(table, p) for p in times if are_numbers(table.columns[p])), None)
    traces = []
    for (own, label, group), rows in _rows_by_key(table, keys).items():
        title = "#".join([name, *filter(None, [group, own])]) if own else name
        if clock is not None:
            rows = _in_order(table, rows, clock)
            _check_spacing(table, rows, clock)
        traces.append(Trace(title, frames[rows], headings, label, group or None))
    if len({trace.name for trace in traces}) < len(traces):
        if not keys["id"]:
            raise ValueError(
                f"{path} has several labels or subjects, but no column that tells its sequences "
                "apart. Add one named id, or name it as id_column."
            )
        warnings.warn(
            f"{path} has ids with several labels. Each pair is taken as a sequence.", stacklevel=4
        )
    return traces


def _keys(table: Readings, role: str, given: str | None) -> list[int]:
    if given is not None:
        return [_position(table, given)]
    found = [
        p
        for p, heading in enumerate(table.header)
        if re.fullmatch(_HEADINGS[role], key_of(heading))
    ]
    if role == "id":  # A column that numbers the rows tells no sequence apart.
        return [p for p in found if len(set(table.columns[p])) < max(2, len(table.lines))]
    found = [p for p in found if key_of(table.header[p]) == role] or found
    if len(found) > 1:
        raise ValueError(
            f"{table.path}: several columns could be the {role}. Name one as {role}_column."
        )
    return found


def _is_time(heading: str) -> bool:
    return (
        bool(_TIME.fullmatch(key_of(heading))) and key_of(heading) not in ("s", "us", "ns")
    ) or key_of(heading) == "id"


def _position(table: Readings, heading: str) -> int:
    for spelled in (str, key_of):
        if spelled(heading) in (headings := list(map(spelled, table.header))):
            return headings.index(spelled(heading))
    raise ValueError(f"{table.path} has no column {heading!r}. Its columns are {table.header}.")


def _channels(table: Readings, others: list[int], given: Sequence[str] | None) -> list[int]:
    if given is not None:
        chosen = [_position(table, heading) for heading in given]
    else:
        chosen = [
            position
            for position in others
            if are_numbers(table.columns[position], is_meant_as_number)
        ]
        if texts := [table.header[p] for p in others if p not in chosen and any(table.columns[p])]:
            warnings.warn(f"The columns {texts} hold no readings, and are left out.", stacklevel=5)
    if not chosen or len({table.header[position] for position in chosen}) < len(chosen):
        raise ValueError(
            f"{table.path} needs columns of numbers with distinct headings, not {table.header}."
        )
    return chosen


def _rows_by_key(table: Readings, keys: dict[str, list[int]]) -> dict[tuple[str, ...], list[int]]:
    rows: dict[tuple[str, ...], list[int]] = {}
    for position in (p for positions in keys.values() for p in positions):
        if "" in (cells := table.columns[position]) and any(cells):
            place = table.place(cells.index(""))
            raise ValueError(f"{place}: the {table.header[position]} is empty. Fill it in.")
        warn_of_twins(table.header[position], cells, table.place)
    for row in range(len(table.lines)):
        key = tuple(
            "-".join(table.columns[p][row] for p in positions) for positions in keys.values()
        )
        rows.setdefault(key, []).append(row)
    return rows


def _in_order(table: Readings, rows: list[int], clock: np.ndarray) -> list[int]:
    times = clock[rows]
    if not (backward := np.diff(times) < 0).any():
        return rows
    if len(np.unique(times)) < 0.9 * len(times):
        raise ValueError(
            f"{table.place(rows[backward.argmax() + 1])}: the time starts again. Give each "
            "sequence its own file, or its own value in a column named id."
        )
    return [rows[index] for index in np.argsort(times, kind="stable")]


def _check_spacing(table: Readings, rows: list[int], clock: np.ndarray) -> None:
    steps = np.diff(clock[rows])
    if len(steps) > 2 and 0 < _LONG_STEP * np.median(steps) < steps.max():
        warnings.warn(
            f"{table.place(rows[steps.argmax() + 1])}: the time jumps, but rows are taken as "
            "evenly spaced. Add empty rows for the gap, or split the sequence there.",
            stacklevel=5,
        )
