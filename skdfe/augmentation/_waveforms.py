"""Random changes to waveforms."""

from typing import Any

import numpy as np
from scipy import fft

from .._typing import Waveforms
from ._alteration import Alteration

_N_KNOTS = 8  # Of a random frequency response.
_STEPS = np.linspace(0, 1, 256)


class RandomPadding(Alteration):
    """Add digital silence before and after a waveform.

    Parameters
    ----------
    sample_rate : float
        The rate of the waveforms, in hertz.
    seconds : pair of float, default=(0.0, 0.3)
        The shortest and the longest silence at each end.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    def __init__(
        self,
        sample_rate: float,
        seconds: tuple[float, float] = (0.0, 0.3),
        *,
        probability: float = 1.0,
    ) -> None:
        self.sample_rate = sample_rate
        self.seconds = seconds
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.pad(x, (self.sample_rate * rng.uniform(*self.seconds, 2)).astype(int))


class RandomNoise(Alteration):
    """Add noise over the whole of a waveform.

    Parameters
    ----------
    snr : pair of float, default=(5.0, 40.0)
        The lowest and the highest ratio of signal to noise, in decibels. The signal's power is
        measured without any digital silence.
    noises : list of 1-D arrays, default=None
        Recordings of noise at the waveforms' sample rate, from which stretches are drawn. Without
        them the noise is synthetic, with a random colour and a level that may waver.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    def __init__(
        self,
        snr: tuple[float, float] = (5.0, 40.0),
        noises: Waveforms | None = None,
        *,
        probability: float = 1.0,
    ) -> None:
        self.snr = snr
        self.noises = noises
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        noise = _synthetic_noise(len(x), rng) if self.noises is None else self._stretch(len(x), rng)
        power = (x @ x) / max(1, np.count_nonzero(x)) * 10 ** (-rng.uniform(*self.snr) / 10)
        return x + noise * np.sqrt(power / (np.mean(noise**2) or 1.0))

    def _stretch(self, length: int, rng: np.random.Generator) -> np.ndarray:
        noises: Any = self.noises
        noise = np.asarray(noises[rng.integers(len(noises))] if len(noises) else ())
        if noise.ndim != 1 or not len(noise):
            raise ValueError("noises must be a list of waveforms, even for one.")
        return noise.take(rng.integers(len(noise)) + np.arange(length), mode="wrap").astype(float)


class RandomSpeed(Alteration):
    """Play a waveform faster or slower, which moves its pitch and formants as another voice would.

    Parameters
    ----------
    change : float, default=0.1
        The greatest change, as a share of the speed.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    def __init__(self, change: float = 0.1, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        size = fft.next_fast_len(len(x), real=True)
        wanted = size * (1 + self.change) ** rng.uniform(-1, 1)
        new_size = fft.next_fast_len(max(1, round(wanted)), real=True)
        resampled = fft.irfft(fft.rfft(x, size), new_size) * (new_size / size)
        return resampled[: max(1, len(x) * new_size // size)]


class RandomChannel(Alteration):
    """Filter a waveform by a smooth random response, as another microphone would.

    Parameters
    ----------
    decibels : float, default=4.0
        The standard deviation of the gain at each frequency.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    def __init__(self, decibels: float = 4.0, *, probability: float = 1.0) -> None:
        self.decibels = decibels
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        size = fft.next_fast_len(len(x), real=True)
        gains = _response(rng.normal(0, self.decibels, _N_KNOTS), size // 2 + 1)
        return fft.irfft(fft.rfft(x, size) * gains, size)[: len(x)]


def _response(decibels: np.ndarray, n_bins: int) -> np.ndarray:
    """A gain for each bin, through knots that lie closer together at low frequencies."""
    return _gains(decibels, np.linspace(0, 1, len(decibels)) ** 2, n_bins)


def _gains(decibels: np.ndarray, knots: np.ndarray, length: int) -> np.ndarray:
    """A curve through the knots, which lie from 0 to 1, in a few hundred steps."""
    curve = np.interp(_STEPS, knots, 10 ** (decibels / 20))
    return np.repeat(curve.astype(np.float32), -(-length // len(_STEPS)))[:length]


def _synthetic_noise(length: int, rng: np.random.Generator) -> np.ndarray:
    size = fft.next_fast_len(length, real=True)
    colour = rng.normal(0, 5, _N_KNOTS) + np.linspace(0, rng.uniform(-30, 10), _N_KNOTS)
    # Each sample sums all the bins, so the noise is Gaussian though they are not.
    spectrum = (rng.random(2 * (size // 2 + 1), np.float32) - 0.5).view(np.complex64)
    noise = fft.irfft(spectrum * _response(colour, len(spectrum)), size)[:length]
    levels = rng.normal(0, rng.choice([0, 0, 3, 6]), rng.integers(2, 30))
    return noise * _gains(levels, np.linspace(0, 1, len(levels)), length)
