"""Synthetic sounds that are not speech, for the pauses around a recording."""

import numpy as np

from ._alteration import Alteration
from ._waveforms import _synthetic_noise

# The ranges are wide guesses at household sounds. No recording of them was used.
_SOUNDS_PER_SECOND = 4
_PITCHES = 300.0, 7000.0  # Hertz.
_DECAYS = 0.005, 0.3  # The seconds in which a sound falls to 1 / e.
_MOST_PARTIALS = 8


class RandomSounds(Alteration):
    """Add knocks, clinks, beeps and bursts of noise before and after a waveform.

    A model that is trained on such copies learns to take other sounds for pauses.

    Parameters
    ----------
    sample_rate : float
        The rate of the waveforms, in hertz.
    seconds : pair of float, default=(0.0, 0.8)
        The shortest and the longest stretch that is added at each end.
    snr : pair of float, default=(-5.0, 25.0)
        The lowest and the highest ratio of the waveform's power to that of a sound at its start,
        in decibels.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    def __init__(
        self,
        sample_rate: float,
        seconds: tuple[float, float] = (0.0, 0.8),
        snr: tuple[float, float] = (-5.0, 25.0),
        *,
        probability: float = 1.0,
    ) -> None:
        self.sample_rate = sample_rate
        self.seconds = seconds
        self.snr = snr
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        level = float(np.std(x))
        before, after = (level * self._stretch(s, rng) for s in rng.uniform(*self.seconds, 2))
        return np.concatenate([before, x, after], dtype=np.result_type(x, np.float32))

    def _stretch(self, seconds: float, rng: np.random.Generator) -> np.ndarray:
        times = np.arange(int(seconds * self.sample_rate), dtype=np.float32) / self.sample_rate
        stretch = np.zeros(len(times), np.float32)
        for start in rng.random(rng.poisson(_SOUNDS_PER_SECOND * seconds)) * len(times):
            own = stretch[int(start) :]
            if len(own) > 1:
                gain = 10 ** (-rng.uniform(*self.snr) / 20)
                own += gain * self._sound(times[: len(own)], rng)
        return stretch

    def _sound(self, times: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Noise and ringing partials in a random proportion, which die away from a power of 1."""
        pitches = _log_uniform(_PITCHES, rng, int(rng.integers(1, _MOST_PARTIALS + 1)))
        angles = (2 * np.pi * np.minimum(pitches, self.sample_rate / 2)).astype(np.float32)
        ringing = rng.random(len(angles)) @ np.sin(np.outer(angles, times))
        noise, share = _synthetic_noise(len(times), rng), rng.random() ** 2
        sound = share * noise / (noise.std() or 1.0) + (1 - share) * ringing / (
            ringing.std() or 1.0
        )
        return sound * np.exp(-times / _log_uniform(_DECAYS, rng, 1))


def _log_uniform(bounds: tuple[float, float], rng: np.random.Generator, size: int) -> np.ndarray:
    low, high = np.log(bounds)
    return np.exp(rng.uniform(low, high, size))
