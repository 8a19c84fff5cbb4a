"""Silence, noise and level in one recording.

``powers`` is (n_frames, n_filters + 1): each filter's power, and then the frame's whole power.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

_SILENT = 1e-9  # Of the loudest frame's power. Anything less is digital silence, not noise.
_QUIET_RANGE = 2.0  # Frames up to this many times the quietest ones' level are noise.
_QUIET_SECONDS = 0.2, 0.4  # Less quiet than this may be part of a word; more is surely a pause.
_OVERSUBTRACTION = 1.0
_LEAST_GAIN = 0.1  # Removing everything would leave holes and sparks, which differ in every take.
_LOUD = 1e-3  # Of the loudest frame's power.


def without_offset(waveform: np.ndarray) -> np.ndarray:
    """The waveform less its mean. Zeros at its ends count for nothing, and stay zero."""
    signal, sounding = waveform.astype(np.result_type(waveform, np.float32)), waveform != 0
    inner = signal[sounding.argmax() : len(signal) - sounding[::-1].argmax()]
    inner -= inner.mean(dtype=np.float64)
    return signal


def peak_levels(powers: np.ndarray) -> np.ndarray:
    """For each column, the level of the loudest frame; 1 if all is silent."""
    logs = np.log(powers[:, :-1] + 1e-6 * powers[:, :-1].max() + 1e-300)
    peaks = np.append(
        np.full(powers.shape[1] - 1, np.exp(logs.mean(axis=1).max())), powers[:, -1].max()
    )
    return peaks if peaks[-1] > 0 else np.ones_like(peaks)


def without_noise(powers: np.ndarray, frame_rate: float) -> np.ndarray:
    """The powers, scaled down as far as the recording's steady noise accounts for them."""
    sounding = powers[:, -1] > _SILENT * powers[:, -1].max()
    if not sounding.any():
        return powers
    heard = powers[sounding]
    levels = np.log(heard[:, :-1] + 1e-300).mean(axis=1)
    least = np.sort(levels)[: max(1, round(_QUIET_SECONDS[0] * frame_rate / 2))].max()
    quiet = levels <= least + np.log(_QUIET_RANGE)
    noise = heard[quiet].mean(axis=0) * np.interp(quiet.sum() / frame_rate, _QUIET_SECONDS, (0, 1))
    smooth = np.maximum(uniform_filter1d(powers, 5, axis=0), 1e-300)
    return powers * np.clip(1 - _OVERSUBTRACTION * noise / smooth, _LEAST_GAIN, 1)


def loud_mean(logs: np.ndarray, cleaned: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The mean of ``logs`` over the loud frames, or zero if there are none."""
    loud = cleaned[:, -1] > _LOUD * powers[:, -1].max()
    return logs[loud].mean(axis=0) if loud.any() else np.zeros(logs.shape[1])
