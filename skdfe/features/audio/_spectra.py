"""From waveforms to the power in each filter, with the frames of many passing through one FFT."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..._numerics import kernel, read_only
from ...sequences import Sequences

_BUFFER_VALUES = 2**15  # The frames and their spectra then stay in the processor's cache.


class Framing(NamedTuple):
    window: np.ndarray
    step: int
    preemphasis: float


def filter_powers(
    waveforms: Iterable[np.ndarray],
    framing: Framing,
    filters: np.ndarray,
    plain: bool,
    keep_zeros: bool,
) -> tuple[Sequences, bool]:
    """Each frame's power in each filter and then its whole power, and whether all were float32.

    Unless it is ``plain``, zeros at the ends of a waveform do not count toward its mean, and the
    work is in single precision, whose rounding lies far below any floor on the noise. With
    ``keep_zeros`` every zero stays, so that a click among zeros leaves them silent.
    """
    size, dtype = 2 * (len(filters) - 1), np.float64 if plain else np.float32
    buffer = np.zeros((max(16, _BUFFER_VALUES // size), size), dtype)
    weights = np.column_stack([filters, np.ones(len(filters))]).astype(dtype)
    framing = framing._replace(window=framing.window.astype(dtype))
    parts, lengths, gains, used, single = [], [], [], 0, True
    for waveform in waveforms:
        single &= waveform.dtype == np.float32
        if waveform.dtype not in (np.float32, np.float64):
            waveform = waveform.astype(np.float64)
        waveform = read_only(np.ascontiguousarray(waveform))
        shift = waveform.dtype.type(_sounding_mean(waveform) if keep_zeros else 0)
        offset = shift, *_offset_and_gain(waveform, shift, plain)
        n_frames, done = 1 + max(0, len(waveform) - len(framing.window)) // framing.step, 0
        while done < n_frames:
            count = min(n_frames - done, len(buffer) - used)
            _fill(buffer[used : used + count], waveform, done, *offset, *framing)
            done, used = done + count, (used + count) % len(buffer)
            if used == 0:
                parts.append(_squared(fft.rfft(buffer).view(dtype)) @ weights)
        lengths.append(n_frames)
        gains.append(offset[-1])
        del waveform  # One that was read from disk is far larger than its powers.
    if used:
        parts.append(_squared(fft.rfft(buffer[:used]).view(dtype)) @ weights)
    powers = np.concatenate(parts, dtype=np.float64)
    if not plain:
        powers /= np.repeat(gains, lengths)[:, None] ** 2
    return Sequences(powers, lengths), single


def _sounding_mean(waveform: np.ndarray) -> float:
    return waveform.sum(dtype=np.float64) / max(1, np.count_nonzero(waveform))


@kernel
def _shifted(sample: float, shift: float) -> float:
    """The kernels shift each sample as they read it, since a copy of hours of audio is large."""
    return sample - shift if sample != 0 else sample


@partial(kernel, fastmath=True)
def _offset_and_gain(
    waveform: np.ndarray, shift: float, plain: bool
) -> tuple[int, int, float, float]:
    """The first and the last sample that sound, their mean, and a gain that keeps them in range."""
    first, stop, total, size = 0, len(waveform), 0.0, 0.0
    while not plain and first < stop - 1 and _shifted(waveform[first], shift) == 0:
        first += 1
    while not plain and first < stop - 1 and _shifted(waveform[stop - 1], shift) == 0:
        stop -= 1
    for i in range(np.uint64(first), np.uint64(stop)):
        sample = _shifted(waveform[i], shift)
        total += sample
        size += abs(sample)
    return first, stop, total / (stop - first), 1.0 if plain or size == 0 else (stop - first) / size


@kernel
def _fill(
    frames: np.ndarray,
    waveform: np.ndarray,
    first_frame: int,
    shift: float,
    first: int,
    stop: int,
    mean: float,
    gain: float,
    window: np.ndarray,
    step: int,
    preemphasis: float,
) -> None:
    """Windowed frames of the waveform, less its mean between ``first`` and ``stop``."""
    start, length = first_frame * step - 1, (len(frames) - 1) * step + len(window)
    centred, signal = np.zeros(length + 1), np.zeros(length, frames.dtype)
    low, high = max(first, start), max(min(stop, start + length + 1), first, start)
    source, target = waveform[low:high], centred[low - start :]
    for i in range(len(source)):
        target[i] = (_shifted(source[i], shift) - mean) * gain
    for i in range(min(length, len(waveform) - start - 1)):
        signal[i] = centred[i + 1] - preemphasis * centred[i]
    for t in range(len(frames)):
        frame, part = frames[t], signal[t * step :]
        for i in range(len(window)):
            frame[i] = part[i] * window[i]


@kernel
def _squared(spectra: np.ndarray) -> np.ndarray:
    """From real and imaginary parts side by side to powers."""
    parts = spectra.reshape(-1)
    powers = np.empty(len(parts) // 2, spectra.dtype)
    for i in range(len(powers)):
        powers[i] = parts[2 * i] ** 2 + parts[2 * i + 1] ** 2
    return powers.reshape(len(spectra), -1)
