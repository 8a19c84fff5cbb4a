"""From samples to log mel energies, and those relative to the recent peak."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d

from .._numerics import row_blocks
from ._stage import ReceptiveField, Stage


@dataclass(frozen=True)
class MelStage(Stage):
    """The log-power in each of the (n_bins, n_filters) ``filters``, for each frame of a window.

    Each ``window`` loses its own mean and is pre-emphasised. Its frames begin at its sample
    ``first``, ``step`` apart. No power is below ``floor`` times the whole power of the window's
    loudest frame, and in digital silence every filter has the power ``silence``.
    The filters are triangles, whose n_filters + 2 corners lie at ``edges``, counted in bins.
    """

    window: ReceptiveField
    first: int
    step: int
    taper: np.ndarray
    preemphasis: float
    filters: np.ndarray
    floor: float
    silence: float
    edges: np.ndarray

    def receptive_field(self) -> ReceptiveField:
        return self.window

    def apply(self, rows: np.ndarray) -> np.ndarray:
        before, after, hop, n_out, _ = self.window
        windows = sliding_window_view(rows, before + hop + after)[::hop]
        blocks = row_blocks(len(windows), 16 * n_out * len(self.filters))
        return np.concatenate([self._log_powers(windows[block]) for block in blocks])

    def _log_powers(self, windows: np.ndarray) -> np.ndarray:
        signal = windows - windows.mean(axis=1, keepdims=True, dtype=np.float64)
        signal[:, 1:] -= self.preemphasis * signal[:, :-1]
        frames = sliding_window_view(signal[:, self.first :], len(self.taper), axis=1)
        frames = frames[:, :: self.step][:, : self.window.n_out] * self.taper
        spectra = fft.rfft(frames.reshape(-1, len(self.taper)), 2 * len(self.filters) - 2)
        powers = spectra.real**2 + spectra.imag**2
        peaks = powers.sum(axis=1).reshape(len(windows), -1).max(axis=1).repeat(self.window.n_out)
        least = np.where(peaks > 0, self.floor * peaks, self.silence)
        return np.log(np.maximum(powers @ self.filters, least[:, None]))


@dataclass(frozen=True)
class LevelsStage(Stage):
    """Log-powers relative to a running peak, with ``floor`` times that peak added to each power.

    The peak is the greatest mean power from ``before`` frames back to ``after`` frames ahead, or
    ``decay`` times the previous peak if that is more. With ``keep_level``, its logarithm is one
    more feature.
    """

    before: int
    after: int
    floor: float
    decay: float = 0.0
    keep_level: bool = False

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(self.before, self.after)

    def resume(self, rows: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        powers, own = np.exp(rows, dtype=np.float64), slice(self.before, len(rows) - self.after)
        size = self.before + 1 + self.after
        peaks = maximum_filter1d(powers.mean(axis=1), size, origin=self.before - size // 2)[own]
        if self.decay:
            held = accumulate(peaks.tolist(), self._next_peak, initial=state or 0.0)
            peaks = np.array(list(held)[1:])
        frames = np.log(powers[own] / peaks[:, None] + self.floor)
        return np.column_stack([frames, np.log(peaks)]) if self.keep_level else frames, peaks[-1]

    def _next_peak(self, previous: float, nearby: float) -> float:
        return max(self.decay * previous, nearby)
