"""What each column of a table is for, judged by its heading and its first values."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ..text import MISSING, Table, are_numbers, is_meant_as_number, is_number, key_of, words_of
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

_TIME = re.compile(
    "(time|timestamp|datetime|date|epoch|elapsed|elapsedtime|secondselapsed|millis|micros)"
    "(s|sec|seconds|ms|us|μs|ns|utc|)"
)
_UNITS = "secs?|(milli|micro|nano)?seconds|ms"
_MAYBE_TIME = re.compile(f"(t|ts|zeit|temps|tiempo|uptime|unixtime)(s|sec|ms|us|μs|ns|)|{_UNITS}")
_TIME_WORDS = {"time", "timestamp", "timestamps", "times", "datetime"}
_COUNTER = re.compile(
    "timestep|timepoint|timeindex|measurementnumber|unnamed0|id|"
    "|(frame|row|packet)|(logging|)(frame|row|packet|sample)(id|idx|index|number|no|counter|n)"
)
_MAYBE_COUNTER = re.compile("index|idx|sample|step|counter")
TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d){1,2}([.,:]\d+)?")
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}([T ,_].*)?")


class Hint(IntEnum):
    """How surely a heading names a clock. A sensor may well be named t, step or index."""

    NONE = 0
    MAYBE_COUNTER = 1
    COUNTER = 2
    UNNAMED = 3
    MAYBE_TIME = 4
    TIME = 5


class Roles(NamedTuple):
    """Columns by position. Those of the ``clocks`` that fail as clocks stay ``channels``.

    ``late`` channels are empty in the first rows, and ``unread`` columns hold other text.
    """

    keys: dict[str, list[int]]
    clocks: dict[int, Hint]
    channels: list[int]
    numbers: list[int]
    texts: list[int]
    late: list[int]
    unread: list[int]


def roles_of(table: Table, hints: Hints) -> Roles:
    numeric = [are_numbers(cells, is_meant_as_number) for cells in table.sample]
    sensors, wanted = _sensors(table), hints.channels
    if hints.n_inputs and wanted and not {*wanted} <= {*table.header}:
        unnamed = not table.head.headed or all(re.fullmatch(r"x\d+", name) for name in wanted)
        wanted = None if unnamed else wanted  # Only one side has names, so positions count.
    given = None if wanted is None or sensors else _named(table, *wanted)
    keys = key_columns(table, hints, [*(given or ()), *sensors]) | {"sensor": sensors}
    used = {position for positions in keys.values() for position in positions}
    taken = {*used, *(given or ())}
    free = [position for position in range(len(numeric)) if position not in taken]
    clocks = _clocks(table, hints, free, numeric, given)
    others = [p for p in free if not numeric[p] and given is None]
    late = [p for p in others if not any(table.sample[p])]
    unread = [p for p in others if p not in late and not _are_times(table.sample[p])]
    channels = [p for p in free if numeric[p] or p in late] if given is None else given
    numbers = list(dict.fromkeys([*channels, *(p for p in clocks if numeric[p])]))
    texts = [*used, *(p for p in clocks if not numeric[p])]
    return Roles(keys, clocks, channels, numbers, texts, late, unread)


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
        raise ValueError(f"{table.path}: several columns could be the {role}. Give {role}_column.")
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
        named = _SENSOR_HEADING.fullmatch(key_of(table.header[position]))
        few = 1 < len(names := {*cells}) <= len(cells) / 2
        if few and ((named and not is_number(cells[0])) or all(map(SENSOR.search, names))):
            return [position]
    return []


def _unnamed_keys(
    table: Table, keys: dict[str, list[int]], free: list[int]
) -> dict[str, list[int]]:
    """Without headings, a lone column of words is the label, and a number before it the subject."""
    texts = {p: cells for p in free if {*(cells := table.sample[p])} - MISSING}
    words = [p for p in texts if not are_numbers(texts[p][:20], is_meant_as_number)]
    words = [p for p in words if not _are_times(texts[p]) and not SENSOR.search(texts[p][0])]
    if len(words) != 1:
        return keys
    first = table.sample[0]
    subject = words == [1] and 0 in free and are_whole(first) and in_runs(first)
    return keys | {"label": words, "group": keys["group"] or [0] * subject}


def _clocks(
    table: Table, hints: Hints, free: list[int], numeric: list[bool], given: list[int] | None
) -> dict[int, Hint]:
    found = {p: hint for p in free if numeric[p] and (hint := _hint_of(table.header[p]))}
    if hints.time_column:
        return found | dict.fromkeys(_named(table, hints.time_column), Hint.TIME)
    first = [p for p in free if numeric[p]]
    if not table.head.headed and len(first) > (0 if given else hints.n_inputs or 1):
        spare = not given and len(first) - 1 == hints.n_inputs  # The model has no use for it.
        moves = len({*table.sample[first[0]]}) > 1
        found[first[0]] = Hint.MAYBE_TIME if spare and moves else Hint.UNNAMED
    if Hint.TIME not in found.values() and hints.time_column is None:
        found |= {p: Hint.TIME for p in free if not numeric[p] and _are_times(table.sample[p])}
    return found


def _hint_of(heading: str) -> Hint:
    key = key_of(heading)
    if _TIME.fullmatch(key):
        return Hint.TIME
    if _MAYBE_TIME.fullmatch(key) or _TIME_WORDS & {*words_of(heading)}:
        return Hint.MAYBE_TIME
    if _COUNTER.fullmatch(key):
        return Hint.COUNTER
    return Hint.MAYBE_COUNTER if _MAYBE_COUNTER.fullmatch(key) else Hint.NONE


def _are_times(cells: Sequence[str]) -> bool:
    """Whether cells of text are dates or times of day."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(
        bool(TIME_OF_DAY.fullmatch(c) or _DATE.fullmatch(c) or c.upper().endswith((" AM", " PM")))
        for c in filled
    ) > len(filled)
