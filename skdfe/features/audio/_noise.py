"""Silence, noise and level in one recording.

``powers`` is (n_frames, n_filters + 1): each filter's power, and then the frame's whole power.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._numerics import kernel
from ...sequences import Sequences

_SILENT = 1e-9  # Of the loudest frame's power. Anything less is digital silence, not noise.
_QUIET_RANGE = 2.0  # Frames up to this many times the quietest ones' level are noise.
_QUIET_SECONDS = 0.2, 0.4  # Less quiet than this may be part of a word; more is surely a pause.
_FADE = 10.0  # Decibels over which removal sets in, so that no small change switches it on.
_LEAST_GAIN = 0.1  # Removing everything would leave holes and sparks, which differ in every take.
_LOUD = 1e-3  # Of the loudest frame's power. Nearly all of speech lies within these 30 dB.
_QUIET_SHARE = 0.1  # Even fluent speech pauses in this share of its frames.
STANDING_OUT = 4.0  # Times the quiet frames' power, which steady noise does not reach by chance.
# With more seconds of loud frames than any one sentence has, the mean is taken over nearby ones.
_LONG_SECONDS, _NEARBY_SECONDS = 20, 5
_FEWEST_LOUD = 5  # Frames. Fewer are a click or chance.
# The usual ratios of speech's power to that of a room's noise, and to the floor under silence.
_SPEECH_OVER_NOISE, _SPEECH_OVER_SILENCE = 100.0, 300.0


def peak_levels(powers: Sequences) -> np.ndarray:
    """For each frame and column, the level of its recording's loudest frame; 1 if all is silent."""
    filtered, starts = powers.frames[:, :-1], powers.offsets[:-1]
    strongest = np.maximum.reduceat(filtered, starts).max(axis=1)
    floors = np.repeat(1e-6 * strongest + 1e-300, powers.lengths)
    levels = mean_logs(filtered, floors[:, None])
    peaks = np.empty((len(powers), powers.n_features))
    peaks[:, :-1] = np.exp(np.maximum.reduceat(levels, starts))[:, None]
    peaks[:, -1] = np.maximum.reduceat(powers.frames[:, -1], starts)
    return np.repeat(np.where(peaks[:, -1:] > 0, peaks, 1.0), powers.lengths, axis=0)


def mean_logs(powers: np.ndarray, floors: np.ndarray | float) -> np.ndarray:
    """Each frame's mean log-power over the filters, after adding the ``floors``."""
    raised = powers + floors
    return np.einsum("tf->t", np.log(raised, out=raised)) / powers.shape[1]


def without_noise(
    powers: np.ndarray, offsets: np.ndarray, frame_rate: float, faint: float
) -> np.ndarray:
    """The powers, scaled down as far as each recording's steady noise accounts for them.

    Noise that lies ``faint`` decibels under the loudest frame stays.
    """
    levels = mean_logs(powers[:, :-1], 1e-300)
    cleaned, n_quietest = np.empty_like(powers), max(1, round(_QUIET_SECONDS[0] * frame_rate / 2))
    for own in map(slice, offsets[:-1], offsets[1:]):
        heard = np.where(_sounding(powers[own]), levels[own], np.inf)
        least = np.sort(heard[heard < np.inf])[:n_quietest].max(initial=-np.inf)
        quiet = heard <= least + np.log(_QUIET_RANGE)
        count, (shortest, longest) = np.count_nonzero(quiet), _QUIET_SECONDS
        sureness = min(1.0, max(0.0, (count / frame_rate - shortest) / (longest - shortest)))
        if count:
            decibels = 10 * (levels[own].max() - least) / np.log(10)
            sureness *= min(1.0, max(0.0, (faint - decibels) / _FADE))
        _subtract(powers[own], quiet @ powers[own] * (sureness / max(1, int(count))), cleaned[own])
    return cleaned


@kernel
def _subtract(powers: np.ndarray, noise: np.ndarray, cleaned: np.ndarray) -> None:
    """Scale each frame by how far the five frames around it stand above the noise."""
    last = len(powers) - 1
    for t in range(len(powers)):
        a, b, c, d = max(t - 2, 0), max(t - 1, 0), min(t + 1, last), min(t + 2, last)
        for f in range(len(noise)):
            smooth = (powers[a, f] + powers[b, f] + powers[t, f] + powers[c, f] + powers[d, f]) / 5
            cleaned[t, f] = powers[t, f] * max(1 - noise[f] / (smooth + 1e-300), _LEAST_GAIN)


def quiet_power(powers: np.ndarray) -> float:
    """The whole power of the recording's pauses, leaving digital silence aside."""
    levels = powers[_sounding(powers), -1]
    return float(np.quantile(levels, _QUIET_SHARE)) if len(levels) else 0.0


def loud_mean(logs: np.ndarray, powers: np.ndarray, frame_rate: float) -> np.ndarray:
    """The mean of ``logs`` over the frames that are near the peak and stand out from the noise.

    If none does, the recording is all pause, and the mean is put where speech would have had it.
    """
    levels, sounding = powers[:, -1], _sounding(powers)
    if not sounding.any():
        return logs.mean(axis=0) + np.log(_SPEECH_OVER_SILENCE)
    loud = levels > max(_LOUD * levels.max(), STANDING_OUT * quiet_power(powers))
    if loud.sum() < _FEWEST_LOUD:
        return logs[sounding].mean(axis=0) + np.log(_SPEECH_OVER_NOISE)
    mean = logs[loud].mean(axis=0)
    if loud.sum() < _LONG_SECONDS * frame_rate:
        return mean
    # Voices and microphones may change, so each frame gets the mean of the loud ones around it.
    nearby = uniform_filter1d(logs[loud], round(_NEARBY_SECONDS * frame_rate), axis=0)
    return nearby[np.maximum(np.cumsum(loud) - 1, 0)]


@kernel
def _sounding(powers: np.ndarray) -> np.ndarray:
    """The frames that neither hold digital silence nor lie within two frames of it."""
    sounding, least = np.ones(len(powers), np.bool_), _SILENT * powers[:, -1].max()
    for t in range(len(powers)):
        if powers[t, -1] <= least:
            sounding[max(0, t - 2) : t + 3] = False
    return sounding
