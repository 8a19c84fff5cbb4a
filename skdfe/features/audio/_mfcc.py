"""Mel-frequency cepstra."""

import numpy as np
from scipy import fft

from ...streaming import AffineStage, ReceptiveField, Stage
from ._filterbank import LogMelFilterbank


class MFCC(LogMelFilterbank):
    """Waveforms to mel-frequency cepstral coefficients.

    The cepstra are the discrete cosine transform of :class:`LogMelFilterbank`'s output.

    Parameters
    ----------
    sample_rate : float, default=16000
        The rate of every waveform, in hertz.
    n_filters : int, default=24
        The number of triangular filters, which are evenly spaced in mel.
    n_cepstra : int, default=13
        Coefficients in each frame, the first included.
    lifter : float, default=22
        The length of the sine lifter; 0 turns it off.
    energy : {"c0", "log", None}, default="c0"
        The first coefficient: the zeroth cepstrum, the frame's log-energy, or neither, in
        which case the cepstra start from the first.
    frame_length : float, default=0.025
        The length of a frame, in seconds.
    frame_step : float, default=0.01
        The time from one frame to the next, in seconds.
    preemphasis : float, default=0.97
        The coefficient of the first difference; 0 turns it off.
    window : {"hamming", "hann", "rectangular"}, default="hamming"
        The taper of each frame.
    low_frequency : float, default=0.0
        The lower edge of the filters' band, in hertz.
    high_frequency : float, default=None
        The upper edge, in hertz. None stands for half the sample rate.
    normalize_gain : bool, default=True
        Shift each recording so that its loudest frame has level 0, whatever the volume.
    noise_floor : float, default=None
        A level, in decibels under the recording's loudest frame, that is added to every filter.
        Digital silence and faint noise then look alike. About 50 suits speech.
    denoise : bool or float, default=False
        Whether to estimate the recording's steady noise from its quietest frames, and remove it.
        A number spares noise that lies so many decibels under the loudest frame, since removing
        it would also wear down weak consonants.
    normalize_mean : bool, default=False
        Whether to subtract the mean of the recording's loud frames, which cancels the colour of
        the microphone. Pauses do not move that mean. It suits sentences, not single words.
        With over 20 s of speech the mean follows the few seconds around each frame.
    mute_bursts : bool, default=False
        Whether to remove clicks and electronic tones from a recording that also holds a voice.
        The level, the noise floor and the mean then come from the voice, however loud they were.
    causal : bool, default=False
        Whether each frame depends only on the past and on ``look_ahead``, so that the front end can
        listen. Each frame then loses its own mean, and a running peak that falls by 4 dB a second
        stands for the loudest frame. It excludes ``denoise``, ``normalize_mean`` and
        ``mute_bursts``.
    look_ahead : float, default=0.24
        The seconds by which that running peak looks ahead. They add to the delay.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.

    See Also
    --------
    LogMelFilterbank : Waveforms to log mel energies.

    Examples
    --------
    >>> import numpy as np
    >>> MFCC(sample_rate=8000).transform([np.sin(np.arange(8000))])
    Sequences(1 sequences, 98 frames x 13, kind='features')
    """

    def __init__(
        self,
        sample_rate: float = 16000,
        n_filters: int = 24,
        n_cepstra: int = 13,
        *,
        lifter: float = 22,
        energy: str | None = "c0",
        frame_length: float = 0.025,
        frame_step: float = 0.01,
        preemphasis: float = 0.97,
        window: str = "hamming",
        low_frequency: float = 0.0,
        high_frequency: float | None = None,
        normalize_gain: bool = True,
        noise_floor: float | None = None,
        denoise: bool | float = False,
        normalize_mean: bool = False,
        mute_bursts: bool = False,
        causal: bool = False,
        look_ahead: float = 0.24,
        n_jobs: int | None = None,
    ) -> None:
        self.sample_rate = sample_rate
        self.n_filters = n_filters
        self.n_cepstra = n_cepstra
        self.lifter = lifter
        self.energy = energy
        self.frame_length = frame_length
        self.frame_step = frame_step
        self.preemphasis = preemphasis
        self.window = window
        self.low_frequency = low_frequency
        self.high_frequency = high_frequency
        self.normalize_gain = normalize_gain
        self.noise_floor = noise_floor
        self.denoise = denoise
        self.normalize_mean = normalize_mean
        self.mute_bursts = mute_bursts
        self.causal = causal
        self.look_ahead = look_ahead
        self.n_jobs = n_jobs

    def _filters(self) -> np.ndarray:
        filters = super()._filters()
        if self.n_cepstra + (self.energy is None) > self.n_filters:
            raise ValueError(f"n_cepstra={self.n_cepstra} needs more n_filters. Lower it.")
        if self.causal and self.energy == "log":
            raise ValueError("causal=True has no log-energy. Use energy='c0'.")
        return filters

    def _window_stages(self, window: ReceptiveField) -> list[Stage]:
        return [] if self.energy == "log" else super()._window_stages(window)

    def _output_stages(self) -> list[Stage]:
        return [AffineStage(matrix=self._matrix().T)]

    def _features(self, log_mel: np.ndarray, log_energy: np.ndarray) -> np.ndarray:
        cepstra = log_mel @ self._matrix()
        if self.energy == "log":
            cepstra[:, 0] = log_energy
        return cepstra

    def _matrix(self) -> np.ndarray:
        orders = np.arange(self.n_cepstra) + (self.energy is None)
        matrix = fft.dct(np.eye(self.n_filters), norm="ortho")[:, orders]
        if self.lifter:
            matrix *= 1 + self.lifter / 2 * np.sin(np.pi * orders / self.lifter)
        return matrix
