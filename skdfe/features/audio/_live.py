"""Audio front ends that look only a bounded time back and ahead."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..._typing import Waveforms
from ...sequences import Sequences
from ...streaming import Chain, FunctionStage, LevelsStage, ReceptiveField, Stage
from ...validation import rules
from .._waveforms import as_waveform
from ._filterbank import LogMelFilterbank
from ._mfcc import MFCC

_WINDOWS_AT_ONCE = 256


class LiveFrontEnd(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Apply an audio front end to one window of a stream at a time, so that it can run live.

    A front end such as ``MFCC`` or ``SpeechEncoder`` looks at the whole of a recording. Here it
    sees only a window around each hop, and the frames inside that hop are kept. The spectral front
    ends also have the argument ``causal``, with which they need no windows.

    Parameters
    ----------
    front_end : transformer
        From waveforms to frames. Whatever it normalises, it normalises within each window, so
        give ``MFCC`` either ``normalize_gain=False`` or a ``before`` of a second or two.
    hop : float, default=0.1
        The seconds from one window to the next.
    before : float, default=0.0
        The seconds that a window holds before its hop.
    after : float, default=0.0
        The seconds that it holds after its hop. They add to the delay.

    Attributes
    ----------
    front_end_ : transformer
        The fitted clone.
    frame_rate_ : float

    See Also
    --------
    EventDetector : Finds events in the frames.

    Examples
    --------
    >>> from skdfe import MFCC
    >>> LiveFrontEnd(MFCC(8000, normalize_gain=False)).fit_transform([np.sin(np.arange(8000))])
    Sequences(1 sequences, 100 frames x 13, kind='features')
    """

    argument_rules: ClassVar = {
        "front_end": rules.having("transform", "sample_rate"),
        "hop": rules.number(0, 60, "(]"),
        "before": rules.number(0, 60),
        "after": rules.number(0, 60),
    }

    def __init__(
        self, front_end: BaseEstimator, hop: float = 0.1, *, before: float = 0.0, after: float = 0.0
    ) -> None:
        self.front_end = front_end
        self.hop = hop
        self.before = before
        self.after = after

    @property
    def sample_rate(self) -> float:
        """The rate of the waveforms, in hertz."""
        return self.front_end.sample_rate

    def set_params(self, **params: Any) -> Self:
        """Set arguments. ``front_end__model`` tells a fitted model where its encoder has moved."""
        if "front_end__model" in params and hasattr(self, "front_end_"):
            self.front_end_.set_params(model=params["front_end__model"])
        return super().set_params(**params)

    def fit(self, X: Waveforms, y: ArrayLike | None = None) -> Self:
        """Find where the front end's frames lie in a window. Nothing is learned from X."""
        rules.check_arguments(self)
        silence = [np.zeros(round(self.sample_rate / 2))]
        front_end = clone(self.front_end).fit(silence)
        probe = front_end.transform(silence)
        step, margin = self.sample_rate / probe.rate(), abs(probe.time_offset) * self.sample_rate
        before, after = (round(seconds * probe.rate()) for seconds in (self.before, self.after))
        n_frames = max(1, round(self.hop * probe.rate()))
        self._kept, self._hop = (before, before + n_frames), round(n_frames * step)
        self._before = max(0, round(before * step + probe.time_offset * self.sample_rate))
        self._after = int(np.ceil(after * step + margin)) + 1
        self.frame_rate_, self.front_end_ = self.sample_rate * n_frames / self._hop, front_end
        return self

    def transform(self, X: Waveforms) -> Sequences:
        """The frames of each waveform."""
        check_is_fitted(self)
        waveforms = (as_waveform(index, item) for index, item in enumerate(X))
        padded = (np.pad(x, (0, max(0, self._hop - len(x)))) for x in waveforms)
        parts = [Chain([self._as_stage()]).advance(x, last=True) for x in padded]
        output = Sequences(
            np.concatenate(parts), list(map(len, parts)), frame_rate=self.frame_rate_
        )
        output.inspected = True
        return output

    def reach(self) -> ReceptiveField:
        """The samples before, within and after each hop, and the frames that it gives."""
        first, stop = self._kept
        return ReceptiveField(self._before, self._after, self._hop, stop - first, zero_padded=True)

    def streaming_stages(self) -> list[Stage]:
        """A plain spectrum is plain arrays, while any other front end is run as it is."""
        spectral = type(self.front_end_) in (LogMelFilterbank, MFCC)
        return (spectral and self.front_end_._window_stages(self.reach())) or [self._as_stage()]

    def _as_stage(self) -> Stage:
        return FunctionStage(type(self.front_end_).__name__, self._frames, self.reach())

    def _frames(self, samples: np.ndarray) -> np.ndarray:
        size = self._before + self._hop + self._after
        windows = list(sliding_window_view(samples.astype(np.float64), size)[:: self._hop])
        parts = [
            frames[slice(*self._kept)].copy()
            for done in range(0, len(windows), _WINDOWS_AT_ONCE)
            for frames in self.front_end_.transform(windows[done : done + _WINDOWS_AT_ONCE])
        ]
        return np.concatenate(parts)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        return tags


class RelativeLevels(BaseEstimator):
    """Log-energies relative to the loudest of the last ``memory`` frames and the next ``ahead``.

    The volume then does not matter, and what lies ``floor`` decibels lower counts as silence.
    With ``keep_level``, that loudest level is one more feature.
    """

    def __init__(
        self, memory: int = 100, ahead: int = 5, floor: float = 50.0, keep_level: bool = False
    ) -> None:
        self.memory = memory
        self.ahead = ahead
        self.floor = floor
        self.keep_level = keep_level

    def transform(self, X: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [Chain(self.streaming_stages()).advance(logs, last=True) for logs in X]

    def streaming_stages(self) -> list[Stage]:
        return [LevelsStage(self.memory, self.ahead, 10 ** (-self.floor / 10), 0, self.keep_level)]
