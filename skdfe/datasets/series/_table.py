"""Tables of sensor readings, with a row for each frame."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...validation import warn
from .._contents import HoldsStreams
from ..text import Cells, Table, check_decoded, is_number, warn_of_twins
from ._ordering import Order, by_block, by_time
from ._resampling import rates_of
from ._roles import Hint, Roles, roles_of
from ._sensors import joined_by_time
from ._time_columns import clock_and_channels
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
    cells = table.read(roles.numbers, roles.texts, hints.continuous)
    keys = _keys(table, cells, roles, hints)
    splitting = [key for role, key in keys.items() if role != "label" or not hints.continuous]
    owners = _combined(splitting, len(cells.lines)).codes
    rows = np.argsort(owners, kind="stable")
    clock, channels = clock_and_channels(table, cells, roles, rows, owners[rows], hints)
    order = Order(rows, owners[rows], clock.values if clock else None)
    if "id" not in keys and "sensor" not in keys:
        order, n_blocks = by_block(cells, order, hints.blank_lines)
        if not hints.continuous and order.owners[-1] >= n_blocks:
            _check_one_example(table, keys)
    if "label" in keys and not hints.continuous:  # In a stream, an empty label is background.
        _check_filled(cells, keys["label"], table.header[roles.keys["label"][0]])
    if clock:
        order = by_time(cells, order, clock, hints, "label" in keys and "sensor" not in keys)
    frames = _picked(cells.numbers, order.rows, [roles.numbers.index(p) for p in channels])
    whole = Trace(name, frames, [table.header[p] for p in channels])
    traces = _divided(whole, keys, order, hints.continuous)
    if "sensor" in keys:
        sensors = keys["sensor"].at(order.rows[np.flatnonzero(np.diff(order.owners, prepend=-1))])
        return _with_sensors_joined(traces, sensors, hints)
    return _named_apart(table, traces, "id" in keys and not hints.continuous)


def _keys(table: Table, cells: Cells, roles: Roles, hints: Hints) -> dict[str, _Key]:
    """The key for each role that has one. An id that only numbers the rows joins the clocks."""
    keys, n_rows = {}, len(cells.lines)
    for role, positions in roles.keys.items():
        found = []
        for position in positions if role != "label" or not hints.n_inputs else ():
            key = _key(cells, position, heading := table.header[position])
            if role != "label" or (positions[1:] and not hints.continuous):
                _check_filled(cells, key, heading)
            counts = len(key.values) == n_rows - cells.spoiled.sum() > 1
            if role == "id" and counts and not hints.id_column:
                roles.clocks.update({position: Hint.COUNTER} if is_number(key.values[0]) else {})
            elif any(key.values) or (role == "label" and hints.continuous):
                found.append(key)
        if found:
            keys[role] = _combined(found, n_rows, named=True)
    return keys


def _key(cells: Cells, position: int, heading: str) -> _Key:
    """A spoiled row goes with the row before it."""
    texts, whole = cells.texts[position], np.flatnonzero(~cells.spoiled)
    if len(whole) < len(texts):
        texts = texts.iloc[whole[(np.cumsum(~cells.spoiled) - 1).clip(0)]]
    codes, typed = texts.factorize()
    numbers: dict[str, int] = {}
    merged = [numbers.setdefault(text.strip(), len(numbers)) for text in typed.tolist()]
    codes = np.array(merged, np.int32)[codes]
    key = _Key(codes, list(numbers))
    check_decoded(key.values, lambda code: cells.place(key.first_row(code)))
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


def _picked(numbers: np.ndarray, rows: np.ndarray, columns: list[int]) -> np.ndarray:
    """One copy, a block at a time, since pandas stores the numbers by column."""
    frames, in_place = np.empty((len(rows), len(columns))), (np.diff(rows) == 1).all()
    for start in range(0, len(rows), _BLOCK):
        block = slice(start, start + _BLOCK)
        frames[block] = numbers[block if in_place else rows[block]][:, columns]
    return frames


def _divided(whole: Trace, keys: dict[str, _Key], order: Order, continuous: bool) -> list[Trace]:
    rows, owners, times, _ = order
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    rates = np.full(len(starts), np.nan) if times is None else rates_of(times, owners)
    blank = [""] * len(starts)
    described = [keys[r].at(rows[starts]) if r in keys else blank for r in ("id", "label", "group")]
    traces = []
    for (start, stop), rate, own, label, group in zip(
        pairwise([*starts.tolist(), len(rows)]), rates.tolist(), *described, strict=True
    ):
        name = "#".join([whole.name, *filter(None, [group, own])]) if own else whole.name
        timing = None if times is None else times[start:stop], rate if rate > 0 else None
        trace = Trace(name, whole.frames[start:stop], whole.channels, label, group or None, *timing)
        if start in order.resets:
            trace = trace._replace(resets=order.resets[start])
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
            parts = recordings.setdefault((trace.name, trace.label, trace.group), {})
            parts[sensor] = trace.with_channels(own)
    joined = (joined_by_time(dict(sorted(parts.items()))) for parts in recordings.values())
    return [trace.with_channels(hints.channels) for trace in joined]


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
        number = f"#{seen[trace.name]}" if counts[trace.name] > 1 else ""
        named.append(trace._replace(name=trace.name + number))
    return named
