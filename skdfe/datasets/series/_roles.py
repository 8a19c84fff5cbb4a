"""What each column of a table is for, judged by its heading and its first values."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from ...validation import warn
from ..text import MISSING, Table, are_numbers, is_meant_as_number, is_number, key_of
from ._clock import Hint, are_times, hint_of
from ._sensors import SENSOR
from ._traces import Hints, positions_of

_HEADINGS = {
    "id": "(series|sequence|seq|instance|case|recording|trace|trial|take|gesture|sample)id|id"
    "|series|sequence|instance|case|recording|trace|trial|take|rep|repetition",
    "label": "label|class|classlabel|target|activity|gesture|category",
    "group": "(subject|user|participant|person|speaker|writer|group)(id)?",
}
# These are keys only where no column above is, and only if their values come in runs.
_OTHER_HEADINGS = {
    "id": "(sample|example|segment|window|session|stream|file|filename|path)(id|name)?",
    "label": "(activity|class|event|action|exercise)(id|label|name|)|gesture(label|name)",
    "group": "(subject|user|participant|person)name",
}
_SENSOR_HEADING = re.compile("sensor(type|name|id)?")
_LEAST_RUN = 3  # Rows, on average.


class Roles(NamedTuple):
    """Columns by position. Those of the ``clocks`` that fail as clocks stay ``channels``."""

    keys: dict[str, list[int]]
    clocks: dict[int, Hint]
    channels: list[int]
    numbers: list[int]
    texts: list[int]


def roles_of(table: Table, hints: Hints) -> Roles:
    numeric = [are_numbers(cells, is_meant_as_number) for cells in table.sample]
    sensors = _sensors(table)
    given = None if hints.channels is None or sensors else _named(table, *hints.channels)
    keys = key_columns(table, hints, [*(given or ()), *sensors]) | {"sensor": sensors}
    used = {position for positions in keys.values() for position in positions}
    taken = {*used, *(given or ())}
    free = [position for position in range(len(numeric)) if position not in taken]
    clocks = _clocks(table, hints, free, numeric)
    channels = [p for p in free if numeric[p]] if given is None else given
    if given is None and (
        texts := [
            p
            for p in free
            if not numeric[p] and any(table.sample[p]) and not are_times(table.sample[p])
        ]
    ):
        warn(f"The columns {[table.header[p] for p in texts]} hold no readings, and are left out.")
    numbers = list(dict.fromkeys([*channels, *(p for p in clocks if numeric[p])]))
    return Roles(keys, clocks, channels, numbers, [*used, *(p for p in clocks if not numeric[p])])


def key_columns(table: Table, hints: Hints, reserved: Iterable[int] = ()) -> dict[str, list[int]]:
    """The columns of the id, the label and the group."""
    named = hints.id_column, hints.label_column, hints.group_column, hints.time_column
    taken = {*reserved, *_named(table, *(name for name in named if name))}
    free = [position for position in range(len(table.header)) if position not in taken]
    if table.head.headed:
        return {
            role: _keys(table, role, getattr(hints, f"{role}_column"), free) for role in _HEADINGS
        }
    keys = {role: _keys(table, role, getattr(hints, f"{role}_column"), []) for role in _HEADINGS}
    return keys if keys["label"] else _unnamed_keys(table, keys, free)


def _named(table: Table, *headings: str) -> list[int]:
    return positions_of(table.path, table.header, headings) if headings else []


def _keys(table: Table, role: str, given: str | None, free: list[int]) -> list[int]:
    if given is not None:
        return _named(table, given)

    def matching(pattern: str) -> list[int]:
        form = re.compile(pattern)
        named = (p for p in free if form.fullmatch(key_of(table.header[p])))
        return [p for p in named if not _are_readings(table.sample[p])]

    found = matching(_HEADINGS[role])
    if not found:
        return [p for p in matching(_OTHER_HEADINGS[role]) if in_runs(table.sample[p])][:1]
    if role == "id":
        return found
    found = [p for p in found if key_of(table.header[p]) == role] or found
    if len(found) > 1:
        raise ValueError(
            f"{table.path}: several columns could be the {role}. Name one as {role}_column."
        )
    return found


def _are_readings(cells: tuple[str, ...]) -> bool:
    """Whether most cells are different fractions, as those of a sensor named target would be."""
    fractions = {c for c in cells if is_number(c) and float(c.replace(",", ".")) % 1}
    return 2 * len(fractions) > max(len(cells), 4)


def are_whole(cells: tuple[str, ...]) -> bool:
    return all(is_number(cell) and float(cell.replace(",", ".")) % 1 == 0 for cell in cells)


def in_runs(cells: tuple[str, ...]) -> bool:
    return _LEAST_RUN * (1 + sum(a != b for a, b in pairwise(cells))) <= len(cells)


def _sensors(table: Table) -> list[int]:
    """The column that says which sensor each row is from, if the rows of several are mixed."""
    for position, cells in enumerate(table.sample):
        if 1 < len(names := {*cells}) <= len(cells) / 2 and (
            (_SENSOR_HEADING.fullmatch(key_of(table.header[position])) and not is_number(cells[0]))
            or all(map(SENSOR.search, names))
        ):
            return [position]
    return []


def _unnamed_keys(
    table: Table, keys: dict[str, list[int]], free: list[int]
) -> dict[str, list[int]]:
    """Without headings, a lone column of words is the label, and a number before it the subject."""
    words = [
        p
        for p in free
        if not are_numbers(table.sample[p][:20], is_meant_as_number)
        and not are_times(table.sample[p])
        and {*table.sample[p]} - MISSING
        and not SENSOR.search(table.sample[p][0])
    ]
    if len(words) != 1:
        return keys
    first = table.sample[0]
    subject = words == [1] and 0 in free and are_whole(first) and in_runs(first)
    return keys | {"label": words, "group": keys["group"] or [0] * subject}


def _clocks(table: Table, hints: Hints, free: list[int], numeric: list[bool]) -> dict[int, Hint]:
    found = {p: hint for p in free if numeric[p] and (hint := hint_of(table.header[p]))}
    if hints.time_column:
        return found | dict.fromkeys(_named(table, hints.time_column), Hint.TIME)
    if Hint.TIME not in found.values() and hints.time_column is None:
        found |= {p: Hint.TIME for p in free if not numeric[p] and are_times(table.sample[p])}
    first = [p for p in free if numeric[p]]
    if not table.head.headed and not found and (first[1:] or (first and hints.channels)):
        found[first[0]] = Hint.UNNAMED
    return found
