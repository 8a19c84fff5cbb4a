"""Silence, noise and level in one recording.

``powers`` is (n_frames, n_filters + 1): each filter's power, and then the frame's whole power.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

_SILENT = 1e-9  # Of the loudest frame's power. Anything less is digital silence, not noise.
_QUIET_RANGE = 2.0  # Frames up to this many times the quietest ones' level are noise.
_QUIET_SECONDS = 0.2, 0.4  # Less quiet than this may be part of a word; more is surely a pause.
_OVERSUBTRACTION = 1.0
_LEAST_GAIN = 0.1  # Removing everything would leave holes and sparks, which differ in every take.
_LOUD = 1e-3  # Of the loudest frame's power.
_STANDING_OUT = 4.0  # Times the quiet frames' power.
_FEWEST_LOUD = 5  # Frames. Fewer are a click or chance.
_SPEECH_OVER_NOISE, _SPEECH_OVER_SILENCE = 100.0, 300.0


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
    sounding = _sounding(powers)
    if not sounding.any():
        return powers
    heard = powers[sounding]
    levels = np.log(heard[:, :-1] + 1e-300).mean(axis=1)
    least = np.sort(levels)[: max(1, round(_QUIET_SECONDS[0] * frame_rate / 2))].max()
    quiet = levels <= least + np.log(_QUIET_RANGE)
    noise = heard[quiet].mean(axis=0) * np.interp(quiet.sum() / frame_rate, _QUIET_SECONDS, (0, 1))
    smooth = np.maximum(uniform_filter1d(powers, 5, axis=0), 1e-300)
    return powers * np.clip(1 - _OVERSUBTRACTION * noise / smooth, _LEAST_GAIN, 1)


def loud_mean(logs: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """The mean of ``logs`` over the frames that are near the peak and stand out from the noise.

    If none does, the recording is all pause, and the mean is put where speech would have had it.
    """
    levels, sounding = powers[:, -1], _sounding(powers)
    if not sounding.any():
        return logs.mean(axis=0) + np.log(_SPEECH_OVER_SILENCE)
    loud = levels > max(_LOUD * levels.max(), _STANDING_OUT * np.quantile(levels[sounding], 0.1))
    if loud.sum() < _FEWEST_LOUD:
        return logs[sounding].mean(axis=0) + np.log(_SPEECH_OVER_NOISE)
    return logs[loud].mean(axis=0)


def _sounding(powers: np.ndarray) -> np.ndarray:
    """The frames that neither hold digital silence nor lie next to it."""
    return minimum_filter1d(powers[:, -1], 5) > _SILENT * powers[:, -1].max()
