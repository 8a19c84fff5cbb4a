"""Which columns tell the time, and in what unit. A heading suggests it, and the values decide."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...validation import ignoring_warning, warn
from ..text import Cells, Repairs, Table, is_number, key_of, words_of
from ._roles import TIME_OF_DAY, Hint, Roles
from ._traces import TIME_UNITS, Hints

_UNIT_WORDS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
}
_UNIX_SECONDS = 9e8, 4.2e9  # From 1998 to 2103.
_SPREADSHEET_DAYS = 35_000, 75_000  # About the same years.
_BLOCK = 2**16  # Dates that are converted at a time, each as a Python string.
_MOSTLY = 0.8  # Of a clock's steps are regular. Loggers drop rows, and stamp some of them late.
_LEAST_UNNAMED = 8  # Steps that must rise before a column without a heading is called a clock.


class TimeColumn(NamedTuple):
    """``unit`` is in seconds, or None if the values only count the rows."""

    position: int
    values: np.ndarray
    unit: float | None


def clock_and_channels(
    table: Table, cells: Cells, roles: Roles, rows: np.ndarray, owners: np.ndarray, hints: Hints
) -> tuple[TimeColumn | None, list[int]]:
    """The finest clock, in the order of ``rows``, and the columns that are readings."""
    clocks: dict[int, tuple[tuple, TimeColumn]] = {}
    dropped, failed = set(), None
    for position, hint in roles.clocks.items():
        heading, values = table.header[position], values_of(cells, position)[rows]
        chosen = bool(hints.time_column) and key_of(heading) == key_of(hints.time_column or "")
        if np.isnan(values).all():
            dropped.add(position)
        elif chosen or (
            _is_clock(hint, values, owners) and not _is_ramp(hint, cells, rows, owners)
        ):
            steps = np.diff(values[:100_000])
            moving = round(float(np.mean(steps != 0)), 1) if len(steps) else 0
            steady = np.sum((steps < 0) & (np.diff(owners[:100_000]) == 0)) <= 1 + len(steps) / 500
            rank = chosen, moving > 0, hint >= Hint.UNNAMED, steady, moving, hint, values[0] > 1e8
            unit = "s" if position in cells.texts and hint == Hint.TIME else hints.time_unit
            unit = unit or _named_unit(f"{heading} {table.head.units[position]}")
            unit = unit or (_likely_unit(_known(values[:2000])) if hint >= Hint.UNNAMED else None)
            clocks[position] = rank, TimeColumn(position, values, TIME_UNITS.get(unit or ""))
        elif hint == Hint.TIME or (position == 0 and key_of(heading) in ("", "unnamed0")):
            dropped.add(position)
            failed = values if hint == Hint.TIME else failed
    if hints.time_column is False:
        dropped, clocks = {*dropped, *clocks}, {}
    elif failed is not None and not any(rank[2] for rank, _ in clocks.values()):
        backward = (np.diff(failed) < 0) & (np.diff(owners) == 0)
        raise starts_again(cells.place(rows[backward.argmax() + 1]))
    empty = [p for p in roles.late if np.isnan(values_of(cells, p)).all()]
    if unread := [table.header[p] for p in sorted(roles.unread + empty) if table.header[p]]:
        warn(f"The columns {unread} hold no readings, and are left out.")
    channels = [p for p in roles.channels if p not in {*dropped, *clocks, *empty}]
    _check_channels(table, [table.header[position] for position in channels], hints.n_inputs)
    return max(clocks.values(), key=lambda found: found[0])[1] if clocks else None, channels


def _check_channels(table: Table, names: list[str], n_inputs: int | None) -> None:
    if not names or len({*names}) < len(names):
        raise ValueError(
            f"{table.path} needs distinct columns of numbers, not {table.header[:50]}."
        )
    if n_inputs not in (None, len(names)):
        raise ValueError(
            f"{table.path} has readings in the columns {names}, but the model takes {n_inputs}. "
            "Choose them, in order, with channels=[...]."
        )


def seconds_of(cells: Cells, column: TimeColumn, rows: Any, repairs: Repairs) -> np.ndarray:
    """The stamps of those rows, which are in seconds if the column has a unit."""
    if (untimed := np.isnan(column.values) & ~cells.spoiled[rows]).any():
        place = f"{cells.path}, line {cells.lines[rows][untimed].min()}"
        repairs.note("rows without a time are put between their neighbours", place, untimed.sum())
    return column.values * (column.unit or 1)


def is_shuffled(values: np.ndarray, owners: np.ndarray, least: int = 1) -> np.ndarray:
    """For each example, whether its time falls too often for rows in the order of measuring."""
    steps = np.diff(values) * (np.diff(owners) == 0)
    falls, rises = (np.bincount(owners[1:], s, owners[-1] + 1) for s in (steps < 0, steps > 0))
    return (falls >= least) & (4 * falls >= rises)


def starts_again(place: str) -> ValueError:
    return ValueError(
        f"{place}: the time starts again. Give each sequence its own file, or its own value in a "
        "column named id. If the column is a reading, list it in channels; to ignore it, give "
        "time_column=False."
    )


def _is_clock(hint: Hint, values: np.ndarray, owners: np.ndarray) -> bool:
    """``owners`` numbers each row's example, and the rows of one example are together."""
    inner = np.diff(owners) == 0
    steps = _known(np.diff(values)[inner])
    if not len(steps):
        return hint in (Hint.COUNTER, Hint.MAYBE_TIME, Hint.TIME)
    rising, falling = np.mean(steps > 0), np.mean(steps < 0)
    if hint == Hint.UNNAMED:
        packets = 10 * falling < rising and (rising <= 0.9 or not _are_even(steps))
        steps = steps[steps > 2] if packets else steps  # Smaller ones may number labels or takes.
        if rising > 0.9 and np.nanmedian(values) > _UNIX_SECONDS[0]:
            return len(values) >= _LEAST_UNNAMED
        enough = len(steps) >= _LEAST_UNNAMED - 1
        return bool(enough and (packets or rising > 0.9) and _are_even(steps))
    if hint == Hint.MAYBE_COUNTER:
        if np.mean(steps == 1) >= _MOSTLY or (values[0] == 0 and 0 < steps.min() == steps.max()):
            return not _known(values % 1).any()
    elif 20 * falling <= rising or (falling <= 0.2 and (hint == Hint.TIME or rising >= _MOSTLY)):
        return True
    elif rising > falling and len(steps) > 3 and _are_even(steps[steps > 0]):  # It starts again.
        return bool(rising >= 0.6 and np.ptp(steps[steps > 0]) < 0.5 * steps.max())
    steps = _known(np.diff(values[np.lexsort((values, owners))])[inner])  # They may be shuffled.
    even = len(steps) and ((steps == 1).all() if hint == Hint.MAYBE_COUNTER else _are_even(steps))
    return bool(even)


def _known(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _are_even(steps: np.ndarray) -> bool:
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) < 0.5 * usual) >= _MOSTLY)


def _is_ramp(hint: Hint, cells: Cells, rows: np.ndarray, owners: np.ndarray) -> bool:
    """A column without a heading is no clock if the next one rises as steadily."""
    others = cells.numbers[rows, 1:2].T if hint == Hint.UNNAMED else ()
    return any(_is_clock(hint, values, owners) for values in others)


def _named_unit(heading: str) -> str | None:
    first, *others = words_of(heading) or [""]
    words = {*others} if first == "s" and others else {first, *others}  # S_Time has only a prefix.
    return next((unit for unit, names in _UNIT_WORDS.items() if words & {*names.split()}), None)


def _likely_unit(first: np.ndarray) -> str | None:
    """That of Unix time if the values are so large, or else the one that gives 1 to 1,000 Hz."""
    shuffled = np.mean(np.diff(first, prepend=0) < 0) > 0.2
    steps = np.abs(np.diff(np.sort(first) if shuffled else first))
    if not steps.any():
        return None
    step, size = np.median(steps[steps > 0]), np.median(first)
    for name, unit in TIME_UNITS.items():
        if _UNIX_SECONDS[0] < size * unit < _UNIX_SECONDS[1] and step * unit < 1000 and unit <= 1:
            return name
    if _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1] and step < 1e-4:
        return "days"
    if step == 1:  # It may only count the rows, unless they come in packets.
        return "ms" if np.mean((steps > 10) & (steps <= 2000)) > max(0.01, 2 / len(steps)) else None
    return next((name for name, unit in TIME_UNITS.items() if step * unit <= 1), "ns")


def values_of(cells: Cells, position: int) -> np.ndarray:
    """A column as numbers. Dates and times of day become seconds, or NaN if they are torn."""
    import pandas as pd

    if position not in cells.texts:
        return cells.numbers[:, cells.positions.index(position)]
    texts = cells.texts[position]
    texts = texts.str.strip() if texts[:200].str.endswith(" ").any() else texts
    filled = (texts != "").to_numpy() & ~cells.spoiled
    first = texts.iloc[np.flatnonzero(filled)[:9]]
    if all(map(is_number, first)):  # An id that numbers the rows.
        seconds = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    elif 2 * sum(bool(TIME_OF_DAY.fullmatch(text)) for text in first) >= len(first):
        texts = texts.str.replace(r"^(\d+:\d+:\d+):|,", r"\1.", regex=True)
        texts = texts.where(texts.str.count(":") != 1, "0:" + texts)
        seconds = pd.to_timedelta(texts, errors="coerce").dt.total_seconds().to_numpy()
    else:
        seconds = _of_dates(texts, filled.sum())
        if (wrong := np.isnan(seconds) & filled).sum() > 5 + len(texts) / 10:
            raise ValueError(
                f"{cells.place(wrong.argmax())}: {texts.iloc[wrong.argmax()]!r} is not a time like "
                "the others. Write it as 2001-12-31 23:59:59.5, or give time_column=False."
            )
        cells.numbers[wrong] = np.nan  # The row is torn, or is such as a spreadsheet's total.
    return np.where(filled, seconds, np.nan)


def _of_dates(texts: Any, n_filled: int) -> np.ndarray:
    """If the day and the month could be swapped, the reading that spans less time is taken."""
    import pandas as pd

    readings = [np.full(len(texts), np.nan)]
    forms = [{"format": "ISO8601"}], [{}, {"dayfirst": True}], [{"format": "mixed"}]
    for alike in forms:
        for form in alike:
            size = _BLOCK if alike is forms[0] else len(texts)  # Others infer one format for all.
            parts = (texts[start : start + size] for start in range(0, len(texts), size))
            with ignoring_warning("Parsing |Could not infer"), suppress(ValueError, OverflowError):
                dates = [pd.to_datetime(part, errors="coerce", utc=True, **form) for part in parts]
                since = pd.concat(dates) - pd.Timestamp(0, tz="UTC").as_unit("s")
                readings.append(since.dt.total_seconds().to_numpy())
        best = min(readings, key=lambda s: (np.isnan(s).sum(), np.ptp(np.nan_to_num(s, nan=s[0]))))
        if len(_known(best)) >= 0.99 * n_filled:  # The others are torn.
            break
    return best
