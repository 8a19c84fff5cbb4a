"""Tables of sensor readings, with a row for each frame."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...validation import warn
from .._contents import HoldsStreams
from ..text import Cells, Table, key_of, warn_of_twins
from ._clock import Clock, Hint, behaves_as_clock, clock_of, seconds_of
from ._cuts import cuts_at_breaks, cuts_in_stream
from ._roles import Roles, roles_of
from ._sensors import joined_by_time
from ._timing import in_order, jumps_in, rates_of, starts_again
from ._traces import Hints, Trace

_BLOCK = 4096  # Rows.


class _Key(NamedTuple):
    """Each row's code, and the text that each code stands for."""

    codes: np.ndarray
    values: list[str]

    def at(self, rows: np.ndarray) -> list[str]:
        return [self.values[code] for code in self.codes[rows].tolist()]

    def first_row(self, code: int) -> int:
        return int((self.codes == code).argmax())


def read_traces(table: Table, name: str, hints: Hints) -> list[Trace]:
    """One trace for each id or block of rows in the table, or else one for all of it."""
    roles = roles_of(table, hints)
    cells = table.read(roles.numbers, roles.texts)
    keys, counters = _keys(table, cells, roles, hints)
    splitting = [key for role, key in keys.items() if role != "label" or not hints.continuous]
    owners = _combined(splitting, len(cells.lines)).codes
    rows = np.argsort(owners, kind="stable")
    owners = owners[rows]
    clock, channels = _clock_and_channels(table, cells, roles, counters, rows, owners, hints)
    if "id" not in keys and "sensor" not in keys:
        n_blocks = 1
        if cells.blanks or cells.dividers:
            rows, owners, clock, n_blocks = _by_block(cells, rows, owners, clock, hints.blank_lines)
        if not hints.continuous and owners[-1] >= n_blocks:
            _check_one_example(table, keys)
    if "label" in keys and not hints.continuous:  # In a stream, an empty label is background.
        _check_filled(cells, keys["label"], table.header[roles.keys["label"][0]])
    if hints.continuous and "label" in keys and clock and "sensor" not in keys:
        owners = np.r_[0, np.cumsum(cuts_in_stream(clock) | (np.diff(owners) != 0))]
        clock = clock._replace(values=_never_falling(clock.values, owners))
    rows, times = _by_time(cells, rows, owners, clock, hints) if clock else (rows, None)
    columns = {position: column for column, position in enumerate(roles.numbers)}
    frames = _picked(cells.numbers, rows, [columns[position] for position in channels])
    whole = Trace(name, frames, [table.header[position] for position in channels], times=times)
    traces = _divided(whole, keys, rows, owners, hints.continuous)
    if "sensor" in keys:
        sensors = keys["sensor"].at(rows[np.flatnonzero(np.diff(owners, prepend=-1))])
        return _with_sensors_joined(traces, sensors, hints)
    return _named_apart(table, traces, "id" in keys and not hints.continuous)


def _keys(
    table: Table, cells: Cells, roles: Roles, hints: Hints
) -> tuple[dict[str, _Key], dict[int, np.ndarray]]:
    """The key for each role that has one, and the ids that only number the rows."""
    import pandas as pd

    keys, counters, n_rows = {}, {}, len(cells.lines)
    for role, positions in roles.keys.items():
        found = []
        for position in positions:
            key = _key(cells, position, heading := table.header[position])
            if role != "label" or (positions[1:] and not hints.continuous):
                _check_filled(cells, key, heading)
            if role == "id" and not hints.id_column and len(key.values) == n_rows > 1:
                counters[position] = pd.to_numeric(key.values, errors="coerce").astype(float)
            elif any(key.values) or (role == "label" and hints.continuous):
                found.append(key)
        if found:
            keys[role] = _combined(found, n_rows, named=True)
    return keys, counters


def _key(cells: Cells, position: int, heading: str) -> _Key:
    codes, typed = cells.texts[position].factorize()
    numbers: dict[str, int] = {}
    codes = np.array(
        [numbers.setdefault(text.strip(), len(numbers)) for text in typed.tolist()], np.int32
    )[codes]
    key = _Key(codes, list(numbers))
    if len(key.values) < len(codes) or len(codes) < 1000:
        warn_of_twins(heading, key.values, lambda code: cells.place(key.first_row(code)))
    return key


def _check_filled(cells: Cells, key: _Key, heading: str) -> None:
    if "" in key.values and len(key.values) > 1:
        place = cells.place(key.first_row(key.values.index("")))
        raise ValueError(f"{place}: the {heading} is empty. Fill it in.")


def _combined(keys: list[_Key], n_rows: int, named: bool = False) -> _Key:
    """A code for each combination of the keys, in the order in which they first appear."""
    import pandas as pd

    codes = keys[0].codes if keys else np.zeros(n_rows, np.int32)
    for key in keys[1:]:
        codes = pd.factorize(codes.astype(np.int64) * len(key.values) + key.codes)[0]
    if len(keys) == 1 or not named:
        return _Key(codes, keys[0].values if named else [])
    firsts = np.unique(codes, return_index=True)[1]
    return _Key(codes, list(map("-".join, zip(*(key.at(firsts) for key in keys), strict=True))))


def _clock_and_channels(
    table: Table,
    cells: Cells,
    roles: Roles,
    counters: dict[int, np.ndarray],
    rows: np.ndarray,
    owners: np.ndarray,
    hints: Hints,
) -> tuple[Clock | None, list[int]]:
    """The finest clock, in the order of ``rows``, and the columns that are no clock."""
    clocks: dict[int, tuple[tuple, Clock]] = {}
    dropped, failed = set(), None
    for position, hint in (roles.clocks | dict.fromkeys(counters, Hint.COUNTER)).items():
        heading, unit = table.header[position], hints.time_unit
        if position in counters:
            values, unit = counters[position][rows], None
        elif position in cells.texts:
            values, unit = seconds_of(cells.texts[position], cells.place)[rows], "s"
        else:
            values = cells.numbers[rows, roles.numbers.index(position)]
        chosen = bool(hints.time_column) and key_of(heading) == key_of(hints.time_column or "")
        if np.isnan(values).all():
            dropped.add(position)
        elif chosen or (
            behaves_as_clock(hint, values, owners) and not _is_ramp(hint, cells, rows, owners)
        ):
            moving = round(float(np.mean(np.diff(values) != 0)), 1) if len(values) > 1 else 0
            rank = chosen, moving > 0, hint >= Hint.UNNAMED, moving, hint, abs(values[0]) > 1e8
            clocks[position] = rank, clock_of(heading, hint, values, unit)
        elif hint == Hint.TIME or (position == 0 and key_of(heading) in ("", "unnamed0")):
            dropped.add(position)
            failed = values if hint == Hint.TIME else failed
    if hints.time_column is False:
        dropped, clocks = {*dropped, *clocks}, {}
    elif failed is not None and not any(rank[2] for rank, _ in clocks.values()):
        backward = (np.diff(failed) < 0) & (np.diff(owners) == 0)
        raise starts_again(cells.place(rows[backward.argmax() + 1]))
    channels = [p for p in roles.channels if p not in dropped and p not in clocks]
    if not channels or len({table.header[position] for position in channels}) < len(channels):
        raise ValueError(
            f"{table.path} needs columns of numbers with distinct headings, not "
            f"{table.header[:50]}."
        )
    return max(clocks.values(), key=lambda found: found[0])[1] if clocks else None, channels


def _is_ramp(hint: Hint, cells: Cells, rows: np.ndarray, owners: np.ndarray) -> bool:
    """A column without a heading is no clock if the next one rises as steadily."""
    others = cells.numbers[rows, 1:2].T if hint == Hint.UNNAMED else ()
    return any(behaves_as_clock(hint, values, owners) for values in others)


def _check_one_example(table: Table, keys: dict[str, _Key]) -> None:
    if "label" in keys and len(keys["label"].values) > 1:
        raise HoldsStreams(
            table.path,
            "its label changes, and it has no column that tells its sequences apart",
            " If it holds examples instead, add a column named id, or name it as id_column.",
        )
    if "group" in keys and len(keys["group"].values) > 1:
        raise ValueError(
            f"{table.path} has several subjects, but no column that tells its sequences apart. "
            "Add one named id, or name it as id_column."
        )


def _by_block(
    cells: Cells, rows: np.ndarray, owners: np.ndarray, clock: Clock | None, blank_lines: str
) -> tuple[np.ndarray, np.ndarray, Clock | None, int]:
    """The rows, owners and clock once blank and drawn lines have divided the rows into blocks."""
    as_written = np.argsort(rows)
    times = clock.values[as_written] if clock else None
    blocks = np.r_[0, np.cumsum(cuts_at_breaks(cells, times, blank_lines))]
    owners = np.unique(blocks * len(rows) + owners[as_written], return_inverse=True)[1]
    rows = np.argsort(owners, kind="stable")
    clock = clock._replace(values=clock.values[as_written[rows]]) if clock else None
    return rows, owners[rows], clock, blocks[-1] + 1


def _never_falling(times: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Rows that were stamped a little early keep their place, unless the rows are shuffled."""
    if not 0 < np.sum((np.diff(times) < 0) & (np.diff(owners) == 0)) < 0.1 * len(times):
        return times
    parts = np.split(times, np.flatnonzero(np.diff(owners)) + 1)
    return np.concatenate([np.maximum.accumulate(part) for part in parts])


def _by_time(
    cells: Cells, rows: np.ndarray, owners: np.ndarray, clock: Clock, hints: Hints
) -> tuple[np.ndarray, np.ndarray | None]:
    """The rows in order of time, and their seconds if the clock has a unit."""
    order = in_order(clock.values, owners, lambda row: cells.place(rows[row]))
    rows, times = (rows, clock.values) if order is None else (rows[order], clock.values[order])
    even = not hints.continuous and not (hints.frame_rate and clock.unit)
    if (
        even
        and len(times) > 3
        and (jumps := jumps_in(np.diff(times) * (np.diff(owners) == 0))).any()
    ):
        warn(
            f"{cells.place(rows[jumps.argmax() + 1])}: the time jumps, but rows are taken as "
            "evenly spaced. Give frame_rate to resample them, or split the sequence there."
        )
    return rows, times * clock.unit if clock.unit else None


def _picked(numbers: np.ndarray, rows: np.ndarray, columns: list[int]) -> np.ndarray:
    """One copy, a block at a time, since pandas stores the numbers by column."""
    frames, in_place = np.empty((len(rows), len(columns))), (np.diff(rows) == 1).all()
    for start in range(0, len(rows), _BLOCK):
        block = slice(start, start + _BLOCK)
        frames[block] = numbers[block if in_place else rows[block]][:, columns]
    return frames


def _divided(
    whole: Trace, keys: dict[str, _Key], rows: np.ndarray, owners: np.ndarray, continuous: bool
) -> list[Trace]:
    starts, times = np.flatnonzero(np.diff(owners, prepend=-1)), whole.times
    rates = np.full(len(starts), np.nan) if times is None else rates_of(times, owners)
    described = [
        keys[r].at(rows[starts]) if r in keys else [""] * len(starts)
        for r in ("id", "label", "group")
    ]
    traces = []
    for (start, stop), rate, own, label, group in zip(
        pairwise([*starts.tolist(), len(rows)]), rates.tolist(), *described, strict=True
    ):
        name = "#".join([whole.name, *filter(None, [group, own])]) if own else whole.name
        timing = None if times is None else times[start:stop], rate if rate > 0 else None
        trace = Trace(name, whole.frames[start:stop], whole.channels, label, group or None, *timing)
        if continuous and "label" in keys:
            firsts = np.flatnonzero(np.diff(keys["label"].codes[rows[start:stop]], prepend=-1))
            runs = zip(firsts.tolist(), keys["label"].at(rows[start + firsts]), strict=True)
            trace = trace._replace(label="", runs=list(runs))
        traces.append(trace)
    return traces


def _with_sensors_joined(traces: list[Trace], sensors: list[str], hints: Hints) -> list[Trace]:
    recordings: dict[tuple, dict[str, Trace]] = {}
    for trace, sensor in zip(traces, sensors, strict=True):
        filled = np.isfinite(trace.frames).any(axis=0)
        if own := [name for name, kept in zip(trace.channels, filled, strict=True) if kept]:
            recordings.setdefault((trace.name, trace.label, trace.group), {})[sensor] = (
                trace.with_channels(own)
            )
    return [
        joined_by_time(key[0], dict(sorted(parts.items()))).with_channels(hints.channels)
        for key, parts in recordings.items()
    ]


def _named_apart(table: Table, traces: list[Trace], by_id: bool) -> list[Trace]:
    counts, seen = Counter(trace.name for trace in traces), Counter[str]()
    if len(counts) == len(traces):
        return traces
    if by_id:
        warn(f"{table.path} has ids with several labels. Each pair is taken as a sequence.")
        return traces
    named = []
    for trace in traces:
        seen[trace.name] += 1
        named.append(
            trace._replace(name=f"{trace.name}#{seen[trace.name]}")
            if counts[trace.name] > 1
            else trace
        )
    return named
