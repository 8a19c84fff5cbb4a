"""Rows in order of time, their rate, and resampling them to an even one."""

from collections.abc import Callable

import numpy as np

from ._traces import Trace

LONG_STEP = 10  # Times the usual step. Dropped rows and late stamps make shorter ones.
_ENOUGH_STEPS = 20_000  # For a quantile. Of more, a sample is taken.
_MOST_FRAMES = 100  # Times the rows. More means a wrong unit of time, or a long break.


def usual_step(steps: np.ndarray) -> float:
    """A long one among the usual steps, since some loggers stamp rows in bursts."""
    forward = steps[steps > 0]
    forward = (
        np.random.default_rng(0).choice(forward, _ENOUGH_STEPS)
        if len(forward) > _ENOUGH_STEPS
        else forward
    )
    return float(np.quantile(forward, 0.95, method="lower")) if len(forward) else np.inf


def jumps_in(steps: np.ndarray) -> np.ndarray:
    return steps > LONG_STEP * usual_step(steps)


def in_order(
    times: np.ndarray, owners: np.ndarray, place: Callable[[int], str]
) -> np.ndarray | None:
    """The order that sorts each example's rows, or None if they are sorted."""
    backward = (np.diff(times) < 0) & (np.diff(owners) == 0)
    if not backward.any():
        return None
    order, sizes = np.lexsort((times, owners)), np.bincount(owners)

    def count(steps: np.ndarray) -> np.ndarray:
        return np.bincount(owners[1:], steps & (np.diff(owners) == 0), len(sizes))

    # Sorting must not shuffle two takes together, whose times would repeat or alternate.
    repeated = count(np.diff(times[order]) == 0) > 0.1 * sizes
    alternating = count(np.diff(order) != 1) > 4 * count(backward) + 2
    if (wrong := backward & (repeated | alternating)[owners[1:]]).any():
        raise starts_again(place(wrong.argmax() + 1))
    return order


def starts_again(place: str) -> ValueError:
    return ValueError(
        f"{place}: the time starts again. Give each sequence its own file, or its own value in a "
        "column named id. If the column is a reading, list it in channels; to ignore it, give "
        "time_column=False."
    )


def rates_of(times: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Each example's rows in a second, not counting jumps; NaN where its time stands still."""
    steps, n = np.diff(times) * (inner := np.diff(owners) == 0), owners[-1] + 1
    counted = inner & ~jumps_in(steps)
    spans = np.bincount(owners[1:], steps * counted, n)
    return np.bincount(owners[1:], counted, n) / np.where(spans > 0, spans, np.nan)


def spread(times: np.ndarray, rate: float) -> np.ndarray:
    """The times, with rows that share a coarse stamp spread out up to the next stamp."""
    firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 0)
    if len(firsts) == len(times):
        return times
    end = times[-1] + (len(times) - firsts[-1]) / rate
    return np.interp(np.arange(len(times)), [*firsts, len(times)], [*times[firsts], end])


def grid_of(name: str, start: float, end: float, rate: float, n_rows: int) -> np.ndarray:
    if (n_frames := (end - start) * rate + 1.01) > max(_MOST_FRAMES * n_rows, 1e6):
        raise ValueError(
            f"{name} spans {end - start:g} s, which is too long for its {n_rows} rows at {rate:g} "
            "Hz. Give time_unit, or split the file where the time jumps."
        )
    return start + np.arange(int(n_frames)) / rate


def at_times(trace: Trace, grid: np.ndarray) -> np.ndarray:
    """The readings along straight lines, and NaN within a jump.

    For a much lower rate each frame is the mean of the rows around it, which limits aliasing.
    """
    from scipy.ndimage import uniform_filter1d

    assert trace.times is not None
    times, frames = (
        spread(trace.times, trace.rate or 1) - grid[0],
        np.full((len(grid), len(trace.channels)), np.nan),
    )
    grid, step = grid - grid[0], (grid[-1] - grid[0]) / max(len(grid) - 1, 1)
    for column, values in zip(frames.T, trace.frames.T, strict=True):
        if (known := ~np.isnan(values)).any():
            own, values = times[known], values[known]
            width = int(min(step / usual_step(np.diff(own)) + 0.01, len(own))) | 1
            column[:] = np.interp(
                grid, own, uniform_filter1d(values, width) if width > 1 else values
            )
            for row in np.flatnonzero(jumps_in(np.diff(own))):
                column[
                    slice(*np.searchsorted(grid, [own[row] + step / 2, own[row + 1] - step / 2]))
                ] = np.nan
    return frames


def resampled(trace: Trace, rate: float) -> Trace:
    """The trace at an even rate. One without times is taken to have that rate already."""
    if trace.times is None or trace.rate is None:
        return trace._replace(rate=rate)
    times = spread(trace.times, trace.rate)
    if np.abs((times - times[0]) * rate - np.arange(len(times))).max() < 0.1:
        return trace._replace(rate=rate)
    grid = grid_of(trace.name, times[0], times[-1], rate, len(times))
    runs = [(round((times[row] - times[0]) * rate), label) for row, label in trace.runs]
    return trace._replace(frames=at_times(trace, grid), times=grid, rate=rate, runs=runs)
