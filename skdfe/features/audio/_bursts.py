"""Finding the clicks and tones beside speech, and removing them from one recording's powers.

``powers`` is (n_frames, n_filters + 1): each filter's power, and then the frame's whole power.
"""

import numpy as np
from scipy.ndimage import binary_propagation, maximum_filter1d, minimum_filter1d

from ._noise import STANDING_OUT, mean_logs, quiet_power

# A tone keeps its spectrum, or has its power in two neighbouring filters. These are the shares of
# the power that may move, in three frames running, and that may lie elsewhere. No speech among
# 1,800 recordings of AN4, Speech Commands and FSDD went so low, and synthetic tones go far lower.
_MOST_CHANGE, _MOST_SPREAD = 0.02, 0.0015
_FADING = 0.3  # Either share, where a tone sinks into the noise. Noise alone varies by less.
_LAG = 0.02  # Seconds: spectra this long before and after a frame are compared.
_TONE_EDGE = 0.04  # Seconds: the lag, and the frames that hold only a part of the tone.
_CLICK = 0.03  # Seconds on each side. A vowel outlasts this, and a click in a few frames does not.
_CLOSURE = 0.2  # Seconds. A burst this near to speech may be the release of a consonant such as t.


def mute_bursts(powers: np.ndarray, frame_rate: float) -> None:
    """In place, turn tones and lone clicks into pauses, and limit other clicks to speech's level.

    A recording that holds nothing else stays as it is, since they are then what was recorded.
    """

    def width(seconds: float) -> int:
        return 2 * max(1, round(seconds * frame_rate)) + 1

    quiet = quiet_power(powers)
    tones = _tones(powers, powers[:, -1] > STANDING_OUT * quiet, width(_LAG) // 2)
    tones = maximum_filter1d(tones, width(_TONE_EDGE))
    # A click has more power in the weak filters than speech, so the geometric mean shows it best.
    levels = np.column_stack([np.exp(mean_logs(powers[:, :-1], 1e-300)), powers[:, -1]])
    levels[tones] = 0.0
    lasting = minimum_filter1d(levels, width(_CLICK), axis=0, mode="constant")
    lasting = maximum_filter1d(lasting, width(_CLICK), axis=0)
    speech = lasting[:, -1] > STANDING_OUT * quiet
    unlike_pause = minimum_filter1d(_distances_from_pause(powers, quiet) > _FADING, width(_CLICK))
    if not (speech & unlike_pause).any():  # Noise may swell, but it keeps its spectrum.
        return
    clicks = (levels > STANDING_OUT * lasting).any(axis=1)
    powers[clicks] /= np.maximum((levels[clicks] / lasting.max(axis=0)).max(axis=1), 1)[:, None]
    lone = clicks & (levels[:, -1] > STANDING_OUT * quiet)
    lone &= ~maximum_filter1d(speech, width(_CLOSURE))
    _fill_with_pause(powers, tones | maximum_filter1d(lone, 3), quiet)


def _shares(powers: np.ndarray) -> np.ndarray:
    return powers[..., :-1] / (powers[..., :-1].sum(axis=-1, keepdims=True) + 1e-300)


def _distances_from_pause(powers: np.ndarray, quiet: float) -> np.ndarray:
    """The share of each frame's power that would have to move to give the pauses' spectrum."""
    pause = (powers[:, -1] <= quiet) @ powers
    return np.abs(_shares(powers) - _shares(pause)).sum(axis=1) / 2


def _tones(powers: np.ndarray, loud: np.ndarray, lag: int) -> np.ndarray:
    """The ``loud`` frames of sounds that are steadier or purer than any voice."""
    shares = _shares(powers)
    spread = 1 - (shares[:, 1:] + shares[:, :-1]).max(axis=1, initial=0.0)
    change = np.ones(len(shares))
    change[lag:-lag] = np.abs(shares[2 * lag :] - shares[: -2 * lag]).sum(axis=1) / 2
    sure = minimum_filter1d(change < _MOST_CHANGE, 3) | (spread < _MOST_SPREAD)
    sure &= loud
    if not sure.any():
        return sure
    return binary_propagation(sure, mask=loud & (np.minimum(change, spread) < _FADING))


def _fill_with_pause(powers: np.ndarray, muted: np.ndarray, quiet: float) -> None:
    """Give each muted stretch the quieter frame beside it, at no more than the ``quiet`` power."""
    for start, stop in np.flatnonzero(np.diff(muted, prepend=False, append=False)).reshape(-1, 2):
        beside = powers[[t for t in (start - 1, stop) if 0 <= t < len(powers)]]
        if len(beside):
            pause = beside[beside[:, -1].argmin()]
            powers[start:stop] = pause * min(1.0, quiet / (pause[-1] + 1e-300))
