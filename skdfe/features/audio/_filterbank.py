"""Mel filterbank energies."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags

from ..._numerics import thread_map
from ..._typing import Waveforms
from ...sequences import Sequences
from ...streaming import AffineStage, Chain, LevelsStage, MelStage, ReceptiveField, Stage
from ...validation import rules
from .._waveforms import as_waveform, waveform_list
from ._bursts import mute_bursts
from ._noise import loud_mean, peak_levels, without_noise
from ._spectra import Framing, filter_powers

_WINDOWS: dict[str, Any] = {"hamming": np.hamming, "hann": np.hanning, "rectangular": np.ones}
_BATCH_SAMPLES = 2**19  # Short waveforms go to a thread in batches of about this many samples.
_DYNAMIC_RANGE = 1e-10  # Of power, below a recording's peak: digital silence stops here.
_PEAK_DECAY = 4.0  # Decibels a second, so that the level holds through a word and a pause.
_NO_POWER = 1e-30  # Of digital silence before a running peak, which any sound must exceed.
_WHOLE_RECORDING = "denoise", "normalize_mean", "mute_bursts"  # These arguments need all of it.


class LogMelFilterbank(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Waveforms to frames of log mel filterbank energies.

    ``X`` is a list of 1-D arrays, or a 2-D array with a waveform in each row. A waveform
    shorter than a frame is padded. Nothing is learned.

    Parameters
    ----------
    sample_rate : float, default=16000
        The rate of every waveform, in hertz.
    n_filters : int, default=24
        The number of triangular filters, which are evenly spaced in mel.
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
    MFCC : Waveforms to cepstra.

    Examples
    --------
    >>> import numpy as np
    >>> tone = np.sin(np.arange(8000))
    >>> LogMelFilterbank(sample_rate=8000).transform([tone])[0].shape
    (98, 24)
    """

    argument_rules: ClassVar = {
        "sample_rate": rules.POSITIVE,
        "n_filters": rules.integer(1),
        "n_cepstra": rules.integer(1),
        "frame_length": rules.number(0, 10, "(]"),
        "frame_step": rules.number(0, 10, "(]"),
        "preemphasis": rules.number(0, 1),
        "window": rules.one_of(*_WINDOWS),
        "low_frequency": rules.NON_NEGATIVE,
        "high_frequency": rules.POSITIVE | rules.NONE,
        "normalize_gain": rules.FLAG,
        "noise_floor": rules.number(0, 100, "(]") | rules.NONE,
        "denoise": rules.FLAG | rules.number(10, 100),
        "normalize_mean": rules.FLAG,
        "mute_bursts": rules.FLAG,
        "causal": rules.FLAG,
        "look_ahead": rules.number(0, 10),
        "lifter": rules.NON_NEGATIVE,
        "energy": rules.one_of("c0", "log", None),
    }

    def __init__(
        self,
        sample_rate: float = 16000,
        n_filters: int = 24,
        *,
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

    @property
    def frame_rate(self) -> float:
        """Frames in a second. The step is a whole number of samples, so it may not be quite 100."""
        return self.sample_rate / self._samples(self.frame_step)

    def fit(self, X: Waveforms, y: ArrayLike | None = None) -> Self:
        """Check the arguments."""
        self._filters()
        return self

    def transform(self, X: Waveforms) -> Sequences:
        """The frames of each waveform: float32 if every waveform is, otherwise float64."""
        filters = self._filters()
        items = waveform_list(X, type(self).__name__, self._samples(self.frame_length))
        first_length = len(as_waveform(0, items[0])) if len(items) > 1 else 1  # It may be read.
        size = int(np.clip(_BATCH_SAMPLES // first_length, 1, 64))
        batches = [range(len(items))[first : first + size] for first in range(0, len(items), size)]
        frames_of = self._causal_frames if self.causal else self._frames
        with thread_map(self.n_jobs if len(batches) > 1 else 1) as run:
            parts = list(run(lambda batch: frames_of(items, batch, filters), batches))
        frames = np.concatenate([part.frames for part in parts])
        lengths = np.concatenate([part.lengths for part in parts])
        output = Sequences(frames, lengths, frame_rate=self.frame_rate)
        overlap = self._samples(self.frame_length) - self._samples(self.frame_step)
        output.time_offset = 0.0 if self.causal else overlap / self.sample_rate / 2
        output.inspected = True
        return output

    def streaming_stages(self) -> list[Stage]:
        """The stages of the causal form. Any other raises ValueError."""
        if not self.causal:
            name = type(self).__name__
            raise ValueError(
                f"{name} looks at a whole recording, so it cannot listen. Use "
                f"LiveFrontEnd({name}(...)) or {name}(causal=True), and fit again."
            )
        return self._causal_stages(self._filters())

    def _causal_stages(self, filters: np.ndarray) -> list[Stage]:
        """Each frame is centred on its step, and one more sample before it serves pre-emphasis."""
        overlap = self._samples(self.frame_length) - self._samples(self.frame_step)
        before, after = max(overlap // 2, 0) + 1, max(overlap - overlap // 2, 0)
        window = ReceptiveField(before, after, self._samples(self.frame_step))
        silence = _NO_POWER if self.normalize_gain else _DYNAMIC_RANGE
        stages = [self._mel_stage(window, before - overlap // 2, filters, silence)]
        if self.normalize_gain or self.noise_floor:
            floor = 10 ** (-self.noise_floor / 10) if self.noise_floor else _DYNAMIC_RANGE
            ahead, decay = round(self.look_ahead * self.frame_rate), _PEAK_DECAY / self.frame_rate
            stages += [LevelsStage(0, ahead, floor, 10 ** (-decay / 10), not self.normalize_gain)]
            if not self.normalize_gain:  # The level is added back to every filter.
                adding = np.column_stack([np.eye(self.n_filters), np.ones(self.n_filters)])
                stages += [AffineStage(matrix=adding)]
        return stages + self._output_stages()

    def _window_stages(self, window: ReceptiveField) -> list[Stage]:
        """The stages that transform each window as a recording, if any can, or else none."""
        cleaned = any(getattr(self, name) for name in _WHOLE_RECORDING) or self.noise_floor
        has_other_frames = window.before + window.after >= self._samples(self.frame_length)
        if cleaned or self.normalize_gain or self.causal or has_other_frames:
            return []
        return [self._mel_stage(window, 0, self._filters(), _DYNAMIC_RANGE), *self._output_stages()]

    def _mel_stage(
        self, window: ReceptiveField, first: int, filters: np.ndarray, silence: float
    ) -> Stage:
        taper, step, preemphasis = self._framing()
        framing = window, first, step, taper, preemphasis
        edges = self._edges() * (2 * len(filters) - 2) / self.sample_rate
        return MelStage(*framing, filters, _DYNAMIC_RANGE, silence, edges)

    def _output_stages(self) -> list[Stage]:
        """``_features`` on a stream."""
        return []

    def _features(self, log_mel: np.ndarray, log_energy: np.ndarray) -> np.ndarray:
        return log_mel

    def _samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.sample_rate))

    def _filters(self) -> np.ndarray:
        """(n_bins, n_filters), for an FFT long enough to put a bin under every filter."""
        rules.check_arguments(self)
        if self.causal and (others := [name for name in _WHOLE_RECORDING if getattr(self, name)]):
            raise ValueError(f"{others[0]} needs a whole recording. Omit it, or set causal=False.")
        edges = self._edges()
        needed = max(self._samples(self.frame_length), self.sample_rate / (edges[1] - edges[0]))
        bins = fft.rfftfreq(2 ** int(np.ceil(np.log2(needed))), 1 / self.sample_rate)[:, None]
        rising = (bins - edges[:-2]) / np.diff(edges)[:-1]
        falling = (edges[2:] - bins) / np.diff(edges)[1:]
        return np.maximum(0, np.minimum(rising, falling))

    def _edges(self) -> np.ndarray:
        """The corners of the triangular filters, in hertz."""
        high = self.high_frequency or self.sample_rate / 2
        if not self.low_frequency < high <= self.sample_rate / 2:
            raise ValueError("Choose low_frequency < high_frequency <= sample_rate / 2.")
        mels = np.linspace(
            np.log1p(self.low_frequency / 700), np.log1p(high / 700), self.n_filters + 2
        )
        return 700 * np.expm1(mels)

    def _framing(self) -> Framing:
        length, step = self._samples(self.frame_length), self._samples(self.frame_step)
        return Framing(_WINDOWS[self.window](length), step, float(self.preemphasis))

    def _causal_frames(
        self, items: Sequence[Any], indices: range, filters: np.ndarray
    ) -> Sequences:
        stages, step, parts = self._causal_stages(filters), self._samples(self.frame_step), []
        for waveform in (as_waveform(index, items[index]) for index in indices):
            padded = np.pad(waveform, (0, max(0, step - len(waveform))), "edge")
            frames = Chain(stages).advance(padded, last=True)
            parts.append(frames.astype(np.float32) if waveform.dtype == np.float32 else frames)
        return Sequences(np.concatenate(parts), list(map(len, parts)))

    def _frames(self, items: Sequence[Any], indices: range, filters: np.ndarray) -> Sequences:
        """The features of some of the waveforms."""
        framing, plain = self._framing(), self.noise_floor is None and not self.denoise
        waveforms = (as_waveform(index, items[index]) for index in indices)
        powers, single = filter_powers(waveforms, framing, filters, plain, bool(self.mute_bursts))
        if self.mute_bursts:
            for own in powers:
                mute_bursts(own, self.frame_rate)
        logs = self._levels(powers)
        if self.normalize_mean:
            for own_logs, own in zip(powers.with_frames(logs), powers, strict=True):
                own_logs -= loud_mean(own_logs, own, self.frame_rate)
        frames = self._features(logs[:, :-1], logs[:, -1])
        return powers.with_frames(frames.astype(np.float32 if single else np.float64))

    def _levels(self, powers: Sequences) -> np.ndarray:
        """The logarithms of the filters' powers and of the whole, cleaned and normalised."""
        cleaned, starts = powers.frames, powers.offsets[:-1]

        def greatest(values: np.ndarray) -> np.ndarray:
            return np.repeat(np.maximum.reduceat(values, starts), powers.lengths)[:, None]

        if self.denoise:
            faint = np.inf if rules.FLAG.allows(self.denoise) else self.denoise
            cleaned = without_noise(cleaned, powers.offsets, self.frame_rate, faint)
        if self.noise_floor is not None:
            peaks = peak_levels(powers)
            logs = np.divide(cleaned, peaks, out=cleaned if self.denoise else None)
            logs += 10 ** (-self.noise_floor / 10)
            np.log(logs, out=logs)  # In place, since a recording may last for hours.
            logs += 0.0 if self.normalize_gain else np.log(peaks)
        else:
            peak = greatest(powers.frames[:, -1])
            logs = np.log(np.maximum(cleaned, _DYNAMIC_RANGE * np.where(peak > 0, peak, 1.0)))
            if self.normalize_gain:
                logs[:, :-1] -= greatest(np.einsum("tf->t", logs[:, :-1]) / self.n_filters)
                logs[:, -1:] -= greatest(logs[:, -1])
        return logs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.two_d_array = False  # Its rows would be waveforms, not a table's.
        return tags
