"""From the stamps that a logger wrote to the true times of its rows, in files and pipes alike.

Each stamp is judged by the few after it, so the times do not depend on how the rows are cut into
blocks. A file is one block.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

LONG_STEP = 10.001  # Times the usual step. Dropped rows and late stamps make shorter ones.

WILD = "stamps that are out of line are passed over, and their rows keep their places"
SWAPPED = "rows that came a little out of turn are put in order of time"
SHARED = "rows that share a stamp, or came in one packet, are spread evenly"
WRAP = "the clock wraps around or changes by an hour, and times are counted on across it"
RESTART = "the clock starts again or is set, and times are counted on as if without a pause"
PAUSE = "the time breaks off for over a minute, which becomes missing readings"

_AHEAD = 3  # Stamps that are looked at after each one, and so the most wild ones in a row.
_HOUR, _DAY = 3600.0, 86_400.0
_WRAPS = _HOUR, 2**16 / 1e3, 2**24 / 1e6, 2**32 / 1e6, 2**32 / 1e3  # Seconds of usual counters.
_LONGEST_DROPOUT = 60  # Seconds.
_MOST_LOST = 1e7  # Rows. A longer leap is a clock that is being set.
_LONGEST_WAIT, _SLOWEST_PACKET = 2.0, 0.005  # Seconds between packets, and between their rows.
_LONGEST_HELD = 120  # Seconds of rows that wait for a clock that has stopped.


def n_settling(stamps: np.ndarray) -> int:
    """How many rows show the pace: three seconds, and at least 20. It may be more than given."""
    seconds = np.cumsum(np.diff(stamps[:100_000]).clip(0, 1))
    return max(20, int(np.searchsorted(seconds, 2.9999)) + 2)


class _Pace(NamedTuple):
    """Seconds from row to row, from packet to packet, and at most between a packet's rows."""

    period: float
    wait: float
    close: float


def _pace_of(steps: np.ndarray) -> _Pace:
    """Rows that are stamped on arrival, or by a coarse clock, come in packets."""
    steps = steps[steps >= 0]
    if not len(forward := np.sort(steps[steps > 0])):
        return _Pace(0, 0, 0)
    usual = float(np.median(forward))
    brief = forward[forward <= max(_LONGEST_WAIT, usual)]
    # The step in which most of the time passes is the wait, even if most steps are far shorter.
    wait = float(brief[np.searchsorted(np.cumsum(brief), brief.sum() / 2)])
    if (between := steps > wait / 4).mean() <= 0.6:
        sizes, inner = np.diff(np.r_[-1, np.flatnonzero(between), len(steps)]), steps[~between]
        size = np.median(sizes[1:-1]) if len(sizes) > 2 else sizes.max()
        period = float((wait + (size - 1) * inner.mean()) / size)
        if np.median(inner) <= min(period / 3, _SLOWEST_PACKET) * (len(sizes) > 2):
            return _Pace(period, wait, wait / 4)
    return _Pace(usual, usual, min(usual / 8, _SLOWEST_PACKET / 2))


class Clock:
    """``push`` takes stamps in seconds and their rows, and gives back those whose times are known.

    ``note(repair, row, count)`` hears of each fault. ``dated`` stamps may change to summer time.
    ``resets`` gets the time and the stamp at the first row, and wherever the two part.
    """

    def __init__(self, note: Callable[[str, Any, int], None], dated: bool, resets: Any) -> None:
        self._note, self._dated, self._resets = note, dated, [] if resets is None else resets
        self._pace, self._unjudged, self._unspread = _Pace(0, 0, 0), Held(), Held()
        self._accepted, self._offset = np.nan, 0.0  # The last good stamp, and what is added to it.
        self._earliest = self._reached = -np.inf  # For the next packet, and of the last row given.

    def push(self, stamps: np.ndarray, rows: np.ndarray, last: bool) -> tuple[np.ndarray, Any]:
        stamps, rows = self._unjudged.extended(stamps, rows)
        if first := not self._pace.period:
            known = stamps[~np.isnan(stamps)]
            if len(known) < n_settling(known) and not last:
                return stamps[:0], rows[:0]
            self._pace = _pace_of(np.diff(known[: n_settling(known)]))
            if not self._pace.period:  # The clock stands still.
                return np.full(len(stamps), known[0] if len(known) else 0.0), rows
            self._begin(stamps, rows, known)
        steps = np.diff(stamps[(new := 1 if first else _AHEAD) - 1 :])
        if (shared := (steps >= 0) & (steps <= self._pace.close)).any():
            self._note(SHARED, rows[new + shared.argmax()], int(shared.sum()))
        if (missing := np.isnan(stamps)).any():  # They repeat the last stamp, and are then spread.
            earlier = np.maximum.accumulate(np.where(missing, 0, np.arange(len(stamps))))
            stamps[:] = np.nan_to_num(stamps[earlier], nan=self._accepted)
        times, rows = self._mended(stamps, rows, len(stamps) if last else len(stamps) - _AHEAD)
        times, rows = self._spread(*self._unspread.extended(times, rows), last)
        if first:
            self._resets.insert(0, (origin := times[0] if len(times) else known[0], origin))
        return times, rows

    def _begin(self, stamps: np.ndarray, rows: Any, known: np.ndarray) -> None:
        """A capture often begins in the middle of a stamp."""
        first, second = np.diff([*known[:3], np.nan])[:2]
        wild = not 0 <= first <= self._longest() and 0 <= second <= LONG_STEP * self._pace.wait
        if wild and not known[0] < known[2] < known[0] + self._longest():
            self._note(WILD, rows[0], 1)
            stamps[np.isnan(stamps).argmin()] = np.nan
        self._accepted = stamps[np.isnan(stamps).argmin()]

    def _longest(self) -> float:
        return max(_LONGEST_DROPOUT, LONG_STEP * self._pace.wait)

    def _mended(self, stamps: np.ndarray, rows: Any, n_judged: int) -> tuple[np.ndarray, Any]:
        """Times that never fall. A row without a good stamp gets that of the row before it."""
        steps = np.diff(stamps, prepend=self._accepted)
        odd = np.flatnonzero((steps < 0) | (steps > LONG_STEP * self._pace.wait))
        suspects = np.unique(odd[:, None] + np.arange(-_AHEAD, _AHEAD + 1))
        shifts, offset = np.zeros(n_judged), self._offset
        for row in suspects[(suspects >= 0) & (suspects < n_judged)].tolist():
            before = stamps[row - 1] if row else self._accepted
            if self._is_wild(before, stamps[row : row + 1 + _AHEAD], rows[row : row + 1 + _AHEAD]):
                stamps[row] = before
            elif shift := self._shift(stamps[row] - before, rows[row]):
                shifts[row] = shift
                self._resets.append((stamps[row] + (offset := offset + shift), stamps[row]))
        offsets = np.cumsum(np.r_[self._offset, shifts])
        self._accepted, self._offset = stamps[n_judged - 1] if n_judged else self._accepted, offset
        self._unjudged.drop(n_judged)
        return stamps[:n_judged] + offsets[1:], rows[:n_judged]

    def _is_wild(self, before: float, stamps: np.ndarray, rows: Any) -> bool:
        """Whether the clock comes back from the first stamp, and sorting would not mend it."""
        (stamp, *ahead), period = stamps.tolist(), self._pace.period
        if not ahead:
            wild = not 0 <= stamp - before <= self._longest()
        elif stamp < before:
            wild = max(ahead) >= before
        else:
            leaps = stamp - before > LONG_STEP * self._pace.wait
            wild = any(later < stamp and (leaps or later >= before) for later in ahead)
        if wild and (abs(np.diff(np.sort(stamps), prepend=before) - period) < period / 2).all():
            self._note(SWAPPED, rows[0], 1)
            rows[:], stamps[:], wild = rows[np.argsort(stamps)], np.sort(stamps), False
        elif wild:
            self._note(WILD, rows[0], 1)
        return wild

    def _shift(self, step: float, row: Any) -> float:
        """What must be added to this stamp and all later ones, for the time to go on."""
        period, wait, _ = self._pace
        if -_DAY < step < -0.9 * _DAY:  # A time of day passes midnight.
            return _DAY
        summer = [-_HOUR] * (self._dated and wait < _LONGEST_DROPOUT)
        for wrap in _WRAPS if step < 0 else summer:
            if -1e-6 <= step + wrap <= 2 * wait:
                self._note(WRAP, row, 1)
                return max(wrap, -step)
        if not 0 <= step <= _MOST_LOST * period:
            self._note(RESTART, row, 1)
            return wait - step
        if step > self._longest():
            self._note(PAUSE, row, 1)
        return 0

    def _spread(self, times: np.ndarray, rows: Any, last: bool) -> tuple[np.ndarray, Any]:
        """The rows of each packet, spaced evenly up to the next packet unless some were lost."""
        period, wait, close = self._pace
        firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > close)
        last |= len(firsts) > 0 and (len(times) - firsts[-1]) * period > _LONGEST_HELD + 10 * wait
        if (n_done := len(firsts) if last else len(firsts) - 2) < 1:
            return times[:0], rows[:0]
        stamps, sizes = times[firsts], np.diff(firsts, append=len(times))
        needed, following = sizes * period, np.r_[stamps[1:], np.inf]
        # A packet that has too little room was held up, so it begins in the pause before it.
        early = (following - stamps < 0.6 * needed) & (sizes > 1)
        if self._reached == -np.inf and wait > period:  # The log may begin late in a second.
            early[0] |= 1.1 * needed[0] < following[0] - stamps[0] < 1.5 * wait
        earliest = np.minimum(stamps, np.r_[self._earliest, (stamps + needed)[:-1]])
        starts = np.where(early, np.maximum(following - needed, earliest), stamps)
        starts = np.maximum(starts, self._reached)
        room = np.diff(starts, append=np.inf)
        spacing = np.where(room <= 1.75 * np.maximum(needed, wait), room / sizes, period)
        packet = np.repeat(np.arange(len(sizes)), sizes)
        spread = starts[packet] + (np.arange(len(times)) - firsts[packet]) * spacing[packet]
        faster = times[firsts + sizes - 1] - stamps > max(wait, 1)  # No packet, but a higher rate.
        times = np.where(faster[packet], times, spread)
        n_rows = int(sizes[:n_done].sum())
        self._earliest, self._reached = (stamps + needed)[n_done - 1], times[n_rows - 1]
        self._unspread.drop(n_rows)
        return times[:n_rows], rows[:n_rows]


class Held:
    """Times and their rows, which wait for those that follow."""

    def __init__(self) -> None:
        self._times = self._rows = np.empty(0)

    def extended(self, times: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(self._times):
            times, rows = np.concatenate([self._times, times]), np.concatenate([self._rows, rows])
        self._times, self._rows = times, rows
        return times, rows

    def drop(self, n_rows: int) -> None:
        self._times, self._rows = self._times[n_rows:], self._rows[n_rows:]
