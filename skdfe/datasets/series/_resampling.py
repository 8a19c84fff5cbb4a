"""Rows at uneven times to frames at an even rate, in files and pipes alike."""

import re
from typing import Any

import numpy as np

from ...validation import warn
from ._clock import LONG_STEP, Held, n_settling
from ._traces import Trace

_ENOUGH_STEPS = 20_000  # For a quantile. Of more, a sample is taken.
_MOST_FRAMES = 100  # Times the rows. More means a wrong unit of time, or a long break.
_ANGLE = re.compile("yaw|pitch|roll|head|azim|bearing|course|angle|euler|orient|deg|°|rad", re.I)


def usual_step(steps: np.ndarray) -> float:
    """A long one among the usual steps, since some loggers stamp rows unevenly."""
    if len(forward := steps[steps > 0]) > _ENOUGH_STEPS:
        forward = np.random.default_rng(0).choice(forward, _ENOUGH_STEPS)
    return float(np.quantile(forward, 0.95, method="lower")) if len(forward) else np.inf


def jumps_in(steps: np.ndarray) -> np.ndarray:
    return steps > LONG_STEP * usual_step(steps)


def rates_of(times: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each example's rows in a second, not counting jumps; NaN where its time stands still."""
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    steps = np.diff(times, prepend=times[0])
    steps[starts] = 0
    counted = ~jumps_in(steps)
    spans = np.add.reduceat(steps * counted, starts)
    return (np.add.reduceat(counted, starts) - 1) / np.where(spans > 0, spans, np.nan)


class Resampler:
    """``push`` takes rows with their times, and gives the frames that no later row can change.

    The rows themselves are the frames, for as long as each lies within a tenth of a frame's time.
    """

    def __init__(self, name: str, channels: list[str], rate: float) -> None:
        self._name, self._channels, self._rate, self._held = name, channels, rate, Held()
        self._usual, self._origin, self._even = np.empty(0), 0.0, True
        self._n_frames = self._n_dropped = 0

    def push(self, times: np.ndarray, rows: np.ndarray, last: bool) -> np.ndarray:
        times, rows = self._held.extended(times, rows)
        if not len(self._usual):
            if not len(times) or (len(times) < n_settling(times) and not last):
                return rows[:0]
            self._settle(times, rows)
        times, frames = times - self._origin, rows[:0]
        times = times.round(6) if self._origin > 1e8 else times  # Unix time holds no more figures.
        if self._even:
            frames = rows[self._n_frames - self._n_dropped : (n_even := self._n_even(times))]
            self._n_frames, self._even = self._n_frames + len(frames), n_even == len(rows)
        if not self._even:
            end = times[-1] * self._rate + 1.01 if last else self._known_until(times, rows)
            grid = np.arange(self._n_frames, int(end)) / self._rate
            more = interpolated(times, rows, self._channels, self._usual, grid, 1 / self._rate)
            frames, self._n_frames = np.concatenate([frames, more]), self._n_frames + len(grid)
        needed = (self._n_frames - 2) / self._rate - LONG_STEP * self._usual.max()
        n_old = np.searchsorted(times, needed) - _widths(self._usual, 1 / self._rate).max()
        self._held.drop(n_old := max(0, int(n_old)))
        self._n_dropped += n_old
        return frames

    def _settle(self, times: np.ndarray, rows: np.ndarray) -> None:
        self._origin, self._usual = times[0], usual_steps(times, rows)
        self._even = self._n_even(first := times[: n_settling(times)] - times[0]) == len(first)
        if _MOST_FRAMES / 4 < self._usual.min() * self._rate < np.inf:
            warn(
                f"{self._name} has only {1 / self._usual.min():.3g} rows a second, for "
                f"{self._rate:g} frames. If its times are in another unit, give time_unit."
            )

    def _n_even(self, times: np.ndarray) -> int:
        astray = np.abs(times * self._rate - np.arange(len(times)) - self._n_dropped) >= 0.1
        return int(astray.argmax()) if astray.any() else len(times)

    def _known_until(self, times: np.ndarray, rows: np.ndarray) -> float:
        """In frames. Each channel needs its next readings, unless it has fallen silent."""
        ends = [times[-1] - 1 / self._rate]
        widths = _widths(self._usual, 1 / self._rate)
        for values, usual, width in zip(rows.T, self._usual, widths, strict=True):
            own = np.r_[times[0], times[~np.isnan(values)]]
            if times[-1] - own[-1] <= LONG_STEP * usual:
                ends.append(own[-2 - width // 2 :][0])
        return min(ends) * self._rate


def usual_steps(times: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Each channel's step among its first readings, since some are read less often than others."""
    n_first = n_settling(times)
    found = [usual_step(np.diff(times[~np.isnan(values)][:n_first])) for values in rows.T]
    return np.where(np.isinf(found), usual_step(np.diff(times[:n_first])), found)


def _widths(usual: np.ndarray, step: float) -> np.ndarray:
    """For a much lower rate each frame is the mean of so many rows, which limits aliasing."""
    return np.minimum(step / usual + 0.01, 2**20).astype(int) | 1


def interpolated(
    times: np.ndarray, rows: Any, channels: list[str], usual: Any, grid: np.ndarray, step: float
) -> np.ndarray:
    """The readings along straight lines, and NaN within a jump."""
    frames = np.full((len(grid), len(channels)), np.nan)
    for index, (column, width) in enumerate(zip(frames.T, _widths(usual, step), strict=True)):
        known, longest = ~np.isnan(rows[:, index]), LONG_STEP * usual[index]
        jumps = np.flatnonzero(np.diff(times[known]) > longest) + 1
        stretches = zip(*(np.split(x[known], jumps) for x in (times, rows[:, index])), strict=True)
        for own, values in stretches if known.any() else ():
            start = own[0] - step / 2 if own[0] - times[0] > longest else -np.inf
            end = own[-1] + step / 2 if times[-1] - own[-1] > longest else np.inf
            part = slice(*np.searchsorted(grid, [start - 1e-9, end - 1e-9]))
            column[part] = _at(grid[part], own, values, width, _wraps(channels[index], values))
    return frames


def _at(grid: Any, times: Any, values: np.ndarray, width: int, wraps: np.ndarray) -> np.ndarray:
    """One unbroken stretch. Beside the wrap of an angle, a frame takes the nearest row."""
    from scipy.ndimage import uniform_filter1d

    width = min(width, len(values)) | 1
    frames = np.interp(grid, times, uniform_filter1d(values, width) if width > 1 else values)
    if len(wraps):
        places = np.interp(grid, times, np.arange(len(times)))
        first, last = np.searchsorted(wraps, [places - width // 2 - 1, places + width // 2])
        frames[first < last] = values[places[first < last].round().astype(int)]
    return frames


def _wraps(channel: str, values: np.ndarray) -> np.ndarray:
    """The steps of nearly a whole turn. Unless its name says so, an angle must be plain to see."""
    steps, found = np.abs(np.diff(values)), np.zeros(len(values) - 1, bool)
    for turn in (360, 6.284) if (named := _ANGLE.search(channel)) else (360,):
        inside = (-turn / 2 <= values) & (values <= turn)
        found |= (0.6 * turn < steps) & (steps <= turn) & inside[1:] & inside[:-1]
    calm = np.minimum(steps, 360 - steps) < 10
    return np.flatnonzero(found if named else found & calm & np.r_[False, calm[:-1]])


def check_span(name: str, seconds: float, rate: float, n_rows: int) -> None:
    if not seconds * rate <= max(_MOST_FRAMES * n_rows, 1e6):
        raise ValueError(
            f"{name} spans {seconds:g} s, which is too long for its {n_rows} rows at {rate:g} Hz. "
            "Give time_unit, or split the file where the time jumps."
        )


def resampled(trace: Trace, rate: float) -> Trace:
    """The trace at an even rate. One without times is taken to have that rate already."""
    if (times := trace.times) is None or trace.rate is None:
        return trace._replace(rate=rate)
    check_span(trace.name, times[-1] - times[0], rate, len(times))
    frames = Resampler(trace.name, trace.channels, rate).push(times, trace.frames, last=True)
    runs = [(round((times[row] - times[0]) * rate), label) for row, label in trace.runs]
    grid = times[0] + np.arange(len(frames)) / rate
    return trace._replace(frames=frames, times=grid, rate=rate, runs=runs)
