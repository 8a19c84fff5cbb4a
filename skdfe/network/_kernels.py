"""The loops of a network that are not matrix products.

Arrays are (n_channels, n_frames), so each loop runs along one long row that stays in the cache.
Sequence i holds the frames from ``borders[i]`` to ``borders[i + 1]``, and its ends repeat.
"""

from functools import partial

import numpy as np

from .._numerics import kernel

_fast_kernel = partial(kernel, fastmath=True)
EPSILON = 1e-4  # Added to a unit's variance, so that a constant unit is not magnified without end.


@_fast_kernel
def _add_scaled(target: np.ndarray, source: np.ndarray, factor: float) -> None:
    for t in range(min(len(target), len(source))):
        target[t] += factor * source[t]


@_fast_kernel
def _crossing(start: int, stop: int, offset: int) -> tuple[int, int, int]:
    """The frames of a sequence from which the offset leads outside it, and the end they repeat."""
    if offset > 0:
        return max(start, stop - offset), stop, stop - 1
    return start, min(stop, start - offset), start


@_fast_kernel
def _shifted(row: np.ndarray, offset: int, borders: np.ndarray, room: np.ndarray) -> np.ndarray:
    if offset == 0:
        return row
    source, target = row[max(offset, 0) :], room[max(-offset, 0) :]
    for t in range(min(len(target), len(source))):
        target[t] = source[t]
    for i in range(len(borders) - 1):
        first, stop, end = _crossing(borders[i], borders[i + 1], offset)
        for t in range(np.uint64(first), np.uint64(stop)):
            room[t] = row[end]
    return room


@_fast_kernel
def filtered(
    inputs: np.ndarray, taps: np.ndarray, offsets: np.ndarray, borders: np.ndarray
) -> np.ndarray:
    """Each channel through its own filter in time."""
    output, room = np.zeros_like(inputs), np.empty_like(inputs[0])
    for c in range(len(inputs)):
        for k in range(len(offsets)):
            _add_scaled(output[c], _shifted(inputs[c], offsets[k], borders, room), taps[k, c])
    return output


@_fast_kernel
def filter_gradient(
    inputs: np.ndarray,
    taps: np.ndarray,
    offsets: np.ndarray,
    borders: np.ndarray,
    slopes: np.ndarray,
    by_inputs: np.ndarray,
    by_taps: np.ndarray,
) -> None:
    """From the ``slopes`` by the output of ``filtered``, add to ``by_inputs``; set ``by_taps``."""
    spread = np.empty_like(inputs[0])
    for c in range(len(inputs)):
        row, slope = inputs[c], slopes[c]
        for k in range(len(offsets)):
            _shifted(slope, -offsets[k], borders[:1], spread)
            own = spread if offsets[k] else slope
            for i in range(len(borders) - 1 if offsets[k] else 0):
                first, stop, _ = _crossing(borders[i], borders[i + 1], -offsets[k])
                for t in range(np.uint64(first), np.uint64(stop)):
                    own[t] = 0
                first, stop, end = _crossing(borders[i], borders[i + 1], offsets[k])
                for t in range(np.uint64(first), np.uint64(stop)):
                    own[np.uint64(end)] += slope[t]
            total = inputs.dtype.type(0)
            for t in range(len(row)):
                total += own[t] * row[t]
            by_taps[k, c] = total
            _add_scaled(by_inputs[c], own, taps[k, c])


@_fast_kernel
def normalized_units(
    sums: np.ndarray, gains: np.ndarray, shifts: np.ndarray, moments: np.ndarray, output: np.ndarray
) -> None:
    """Add the rectified units to ``output``, after batch normalisation (Ioffe and Szegedy 2015).

    ``sums`` are standardised in place, and ``moments`` get their means and variances.
    """
    real = sums.dtype.type
    for c in range(len(sums)):
        row, units, mean, variance = sums[c], output[c], real(0), real(0)
        for t in range(len(row)):
            mean += row[t]
        mean /= real(len(row))
        for t in range(len(row)):
            variance += (row[t] - mean) * (row[t] - mean)
        moments[0, c], moments[1, c] = mean, variance / len(row) + EPSILON
        factor, gain, shift = real(1 / np.sqrt(moments[1, c])), gains[c], shifts[c]
        for t in range(len(row)):
            row[t] = (row[t] - mean) * factor
            units[t] += max(gain * row[t] + shift, real(0))


@_fast_kernel
def normalization_gradient(
    sums: np.ndarray,
    gains: np.ndarray,
    shifts: np.ndarray,
    moments: np.ndarray,
    slopes: np.ndarray,
    by_gains: np.ndarray,
    by_shifts: np.ndarray,
) -> None:
    """From the ``slopes`` by those units. The standardised ``sums`` become their own slopes."""
    real = sums.dtype.type
    for c in range(len(sums)):
        row, slope, gain, shift = sums[c], slopes[c], gains[c], shifts[c]
        by_gain, by_shift = real(0), real(0)
        for t in range(len(row)):
            active = slope[t] * real(gain * row[t] + shift > 0)
            by_gain += active * row[t]
            by_shift += active
        by_gains[c], by_shifts[c] = by_gain, by_shift
        factor = real(gain / np.sqrt(moments[1, c]))
        by_gain, by_shift = by_gain / real(len(row)), by_shift / real(len(row))
        for t in range(len(row)):
            active = slope[t] * real(gain * row[t] + shift > 0)
            row[t] = factor * (active - by_shift - by_gain * row[t])


@_fast_kernel
def adam_step(
    values: np.ndarray, slopes: np.ndarray, moments: np.ndarray, size: float, kept: float
) -> None:
    """Adam with decoupled weight decay (Loshchilov and Hutter 2019).

    The tiny terms keep the moments from becoming subnormal numbers, which are slow.
    """
    real, means, squares = values.dtype.type, moments[0], moments[1]
    for i in range(len(values)):
        means[i] += real(0.1) * (slopes[i] + real(1e-15) - means[i])
        squares[i] += real(0.01) * (slopes[i] * slopes[i] + real(1e-20) - squares[i])
        step = means[i] / (np.sqrt(squares[i]) + real(1e-8))
        values[i] = real(kept) * values[i] - real(size) * step
