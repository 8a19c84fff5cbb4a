"""Which columns tell the time, and in what unit. A heading suggests it, and the values decide."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple
from warnings import catch_warnings

import numpy as np

from ..text import key_of, words_of
from ._traces import TIME_UNITS

_TIME = re.compile(
    "(time|timestamp|datetime|date|epoch|elapsed|elapsedtime|secondselapsed|millis|micros)"
    "(s|sec|seconds|ms|us|μs|ns|utc|)"
)
_MAYBE_TIME = re.compile(
    "(t|ts|zeit|temps|tiempo|uptime|unixtime)(s|sec|ms|us|μs|ns|)|secs?|seconds|ms"
)
_TIME_WORDS = {"time", "timestamp", "timestamps", "times", "datetime"}
_COUNTER = re.compile(
    "timestep|timepoint|timeindex|measurementnumber|unnamed0|id|"
    "|(frame|row|packet)|(logging|)(frame|row|packet|sample)(id|idx|index|number|no|counter|n)"
)
_MAYBE_COUNTER = re.compile("index|idx|sample|step|counter")
_UNIT_WORDS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisecond milliseconds",
    "us": "us μs usec micros microsecond microseconds",
    "ns": "ns nsec nanos nanosecond nanoseconds",
}
_TIME_OF_DAY = re.compile(r"\d{1,2}(:\d\d){1,2}([.,:]\d+)?")
_MOMENT = re.compile(r"(\d{1,2}):(\d\d)(?::(\d\d))?(?:[.,:](\d+))?")
_DATE = re.compile(r"\d{1,4}[-/. ]\w{1,9}[-/. ]\d{1,4}([T ,_].*)?")
_UNIX_SECONDS = 9e8, 4.2e9  # From 1998 to 2103.
_SPREADSHEET_DAYS = 35_000, 75_000  # About the same years.
_DAY = 86_400.0
_BLOCK = 2**16  # Dates that are converted at a time, each as a Python string.
_MOSTLY = 0.8  # Of a clock's steps are regular. Loggers drop rows, and stamp some of them late.
_LEAST_UNNAMED = 8  # Steps that must rise before a column without a heading is called a clock.


class Hint(IntEnum):
    """How surely a heading names a clock. A sensor may well be named t, step or index."""

    NONE = 0
    MAYBE_COUNTER = 1
    COUNTER = 2
    UNNAMED = 3
    MAYBE_TIME = 4
    TIME = 5


class Clock(NamedTuple):
    """``unit`` is in seconds, or None if the values only count the rows."""

    heading: str
    values: np.ndarray
    unit: float | None


def hint_of(heading: str) -> Hint:
    key = key_of(heading)
    if _TIME.fullmatch(key):
        return Hint.TIME
    if _MAYBE_TIME.fullmatch(key) or _TIME_WORDS & {*words_of(heading)}:
        return Hint.MAYBE_TIME
    if _COUNTER.fullmatch(key):
        return Hint.COUNTER
    return Hint.MAYBE_COUNTER if _MAYBE_COUNTER.fullmatch(key) else Hint.NONE


def behaves_as_clock(hint: Hint, values: np.ndarray, owners: np.ndarray) -> bool:
    """``owners`` numbers each row's example, and the rows of one example are together."""
    inner = np.diff(owners) == 0
    steps = _known(np.diff(values)[inner])
    if not len(steps):
        return hint in (Hint.COUNTER, Hint.MAYBE_TIME, Hint.TIME)
    rising, falling = np.mean(steps > 0), np.mean(steps < 0)
    if hint == Hint.UNNAMED:
        steady = _are_even(steps) or np.nanmedian(values) > _UNIX_SECONDS[0]
        return bool(len(steps) >= _LEAST_UNNAMED - 1 and rising > 0.9 and steady)
    if hint == Hint.MAYBE_COUNTER:
        if np.mean(steps == 1) >= _MOSTLY or (values[0] == 0 and 0 < steps.min() == steps.max()):
            return not _known(values % 1).any()
    elif falling == 0 or (falling <= 1 - _MOSTLY and (hint == Hint.TIME or rising >= _MOSTLY)):
        return True
    elif rising > falling and len(steps) > 3 and _are_even(steps[steps > 0]):  # It starts again.
        return bool(rising >= 0.6 and np.ptp(steps[steps > 0]) < 0.5 * steps.max())
    steps = _known(
        np.diff(values[np.lexsort((values, owners))])[inner]
    )  # The rows may be shuffled.
    return bool(len(steps)) and (
        bool((steps == 1).all()) if hint == Hint.MAYBE_COUNTER else _are_even(steps)
    )


def _known(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def _are_even(steps: np.ndarray) -> bool:
    usual = np.median(steps)
    return bool(np.mean(np.abs(steps - usual) < 0.5 * usual) >= _MOSTLY)


def clock_of(heading: str, hint: Hint, values: np.ndarray, time_unit: str | None) -> Clock:
    """A missing time is put between its neighbours."""
    if (missing := np.isnan(values)).any():
        rows, known = np.arange(len(values)), np.flatnonzero(~missing)
        step = np.median(np.diff(values[known])) if len(known) > 1 else 0
        values = np.interp(rows, known, values[known]) + step * (rows - rows.clip(*known[[0, -1]]))
    unit = time_unit or _named_unit(heading)
    if unit is None and hint >= Hint.UNNAMED:
        unit = _likely_unit(values)
    return Clock(heading, values, TIME_UNITS[unit] if unit else None)


def _named_unit(heading: str) -> str | None:
    words = {*words_of(heading)}
    return next((unit for unit, names in _UNIT_WORDS.items() if words & {*names.split()}), None)


def _likely_unit(values: np.ndarray) -> str | None:
    """That of Unix time if the values are so large, or else the one that gives 1 to 1,000 Hz."""
    first = values[:2000]
    steps = np.abs(
        np.diff(np.sort(first) if np.mean(np.diff(first, prepend=0) < 0) > 0.2 else first)
    )
    if not steps.any():
        return None
    step, size = np.median(steps[steps > 0]), np.median(first)
    for name, unit in TIME_UNITS.items():
        if _UNIX_SECONDS[0] < size * unit < _UNIX_SECONDS[1] and step * unit < 1000 and unit <= 1:
            return name
    if _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1] and step < 1e-4:
        return "days"
    if step == 1:  # It may only count the rows.
        return None
    return next((name for name, unit in TIME_UNITS.items() if step * unit <= 1), "ns")


def are_times(cells: Sequence[str]) -> bool:
    """Whether cells of text are dates or times of day."""
    filled = [cell for cell in cells if cell]
    return 2 * sum(
        bool(_TIME_OF_DAY.fullmatch(c) or _DATE.fullmatch(c) or c.upper().endswith((" AM", " PM")))
        for c in filled
    ) > len(filled)


def second_of_day(text: str) -> float:
    """The time in one cell, without its date, or NaN. Two fields are minutes and seconds."""
    if not (found := _MOMENT.search(text)):
        return np.nan
    *fields, fraction = found.groups()
    wholes = reversed([int(field) for field in fields if field])
    return sum(60**power * n for power, n in enumerate(wholes)) + float(f"0.{fraction or 0}")


def seconds_of(texts: Any, place: Callable[[int], str]) -> np.ndarray:
    """A pandas Series of dates or times of day, as seconds."""
    texts = texts.str.strip() if texts.str.endswith(" ").any() else texts
    filled = (texts != "").to_numpy()
    first = texts.iloc[filled.argmax()]
    seconds = _of_day(texts) if _TIME_OF_DAY.fullmatch(first) else _of_dates(texts, filled.sum())
    if (wrong := np.isnan(seconds) & filled).any():
        raise ValueError(
            f"{place(wrong.argmax())}: {texts.iloc[wrong.argmax()]!r} is not a time like the "
            "others. Write it as 2001-12-31 23:59:59.5, or give time_column=False."
        )
    return seconds


def _of_day(texts: Any) -> np.ndarray:
    import pandas as pd

    texts = texts.str.replace(r"^(\d+:\d+:\d+):|,", r"\1.", regex=True)
    texts = texts.where(texts.str.count(":") != 1, "0:" + texts)
    seconds = pd.to_timedelta(texts, errors="coerce").dt.total_seconds().to_numpy()
    return seconds + _DAY * np.cumsum(np.diff(seconds, prepend=0) < -0.9 * _DAY)  # Past midnight.


def _of_dates(texts: Any, n_filled: int) -> np.ndarray:
    """If the day and the month could be swapped, the reading that spans less time is taken."""
    import pandas as pd

    readings = [np.full(len(texts), np.nan)]
    forms = [{"format": "ISO8601"}], [{}, {"dayfirst": True}], [{"format": "mixed"}]
    for alike in forms:
        for form in alike:
            with catch_warnings(action="ignore"), suppress(ValueError, OverflowError):
                size = (
                    _BLOCK if alike is forms[0] else len(texts)
                )  # Others infer one format for all.
                parts = (texts[start : start + size] for start in range(0, len(texts), size))
                dates = pd.concat(
                    pd.to_datetime(p, errors="coerce", utc=True, **form) for p in parts
                )
                since = dates - pd.Timestamp(0, tz="UTC").as_unit("s")
                readings.append(since.dt.total_seconds().to_numpy())
        best = min(readings, key=lambda s: (np.isnan(s).sum(), np.ptp(np.nan_to_num(s, nan=s[0]))))
        if len(_known(best)) == n_filled:
            break
    return best
