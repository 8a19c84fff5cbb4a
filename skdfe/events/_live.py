"""Audio front ends that look only a bounded time back and ahead."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._typing import Waveforms
from ..features import as_waveform
from ..sequences import Sequences
from ..validation import rules
from ._stages import Reach, whole

_WINDOWS_AT_ONCE = 256


class LiveFrontEnd(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Apply an audio front end to one window of a stream at a time, so that it can run live.

    A front end such as ``MFCC`` or ``SpeechEncoder`` looks at the whole of a recording. Here it
    sees only a window around each hop, and the frames inside that hop are kept.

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
        reach = self.reach()
        waveforms = (as_waveform(index, item) for index, item in enumerate(X))
        parts = [whole(reach, np.pad(x, (0, max(0, reach.hop - len(x))))) for x in waveforms]
        output = Sequences(
            np.concatenate(parts), list(map(len, parts)), frame_rate=self.frame_rate_
        )
        output.inspected = True
        return output

    def reach(self) -> Reach:
        """How a listener runs this step."""
        n_out = self._kept[1] - self._kept[0]
        return Reach(self._frames, self._before, self._after, self._hop, n_out)

    def _frames(self, samples: np.ndarray, first: int, stop: int) -> np.ndarray:
        kept, size = slice(*self._kept), self._before + self._hop + self._after
        padded = np.zeros(self._before + len(samples) + size)
        padded[self._before : self._before + len(samples)] = samples
        windows = [padded[start : start + size] for start in range(first, stop, self._hop)]
        parts = [
            frames[kept].copy()
            for done in range(0, len(windows), _WINDOWS_AT_ONCE)
            for frames in self.front_end_.transform(windows[done : done + _WINDOWS_AT_ONCE])
        ]
        return np.concatenate(parts)[: (stop - first) * len(parts[0]) // self._hop]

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

    def reach(self) -> Reach:
        return Reach(self._frames, self.memory, self.ahead)

    def _frames(self, logs: np.ndarray, first: int, stop: int) -> np.ndarray:
        size, powers = self.memory + 1 + self.ahead, np.exp(logs, dtype=np.float64)
        peaks = maximum_filter1d(
            powers.mean(axis=1), size, mode="nearest", origin=self.memory - size // 2
        )[first:stop, None]
        frames = np.log(powers[first:stop] / peaks + 10 ** (-self.floor / 10))
        return np.hstack([frames, np.log(peaks)]) if self.keep_level else frames
