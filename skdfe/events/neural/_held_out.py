"""What the networks find in the training streams that they were trained without."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks
from scipy.special import logsumexp

from ...streaming import Loop, LoopDecoder, look_ahead
from ...validation import warn
from .._marks import Annotation
from .._outcomes import Detections, rarely_found
from ._segments import Segment


class HeldOut:
    """The recorded segments' ``scores``, for a detector with these ``stages``."""

    def __init__(
        self, segments: list[Segment], scores: list[np.ndarray], stages: Sequence[Any], rate: float
    ) -> None:
        self._decoder: LoopDecoder = stages[-1]
        self._segments, self._scores, self._rate = segments, scores, rate
        self._wait = look_ahead(stages) / self._decoder.rate

    def detections(self, marks: list[Annotation]) -> Detections:
        seconds, found = [0.0] * len(marks), [[] for _ in marks]  # type: ignore[var-annotated]
        for segment, scores in zip(self._segments, self._scores, strict=True):
            index, offset = self._place(segment)
            own = replace(self._decoder, thresholds=0 * self._decoder.thresholds, offset=offset)
            found[index] += [(e, t + self._wait) for e, t in own.events(own.loop.decode(scores))]
            seconds[index] += len(segment.rows) / self._rate
        return Detections.of(self._decoder.classes, seconds, marks, found)

    def warn_of(self, detections: Detections) -> None:
        """Warn of each class that is rarely found."""
        outcomes = detections.outcomes(self._decoder.thresholds, "middle")
        for note in rarely_found(outcomes, self._lookalikes):
            warn(f"In held-out data, {note}")

    def _lookalikes(self, label: Any) -> list[str]:
        """The places where the background fits the class as its examples do, the best first."""
        loop: Loop = self._decoder.loop
        unit, per_row = self._decoder.classes.tolist().index(label), self._decoder.rate / self._rate
        states, length = np.flatnonzero(loop.graph[1] == unit + 1), int(loop.min_frames[unit])
        examples, peaks = [], []
        for segment, scores in zip(self._segments, self._scores, strict=True):
            fits = uniform_filter1d(logsumexp(scores[:, states], axis=1), length)
            for start, end, own in segment.resampled(scores, per_row).spans:
                if own == unit:
                    examples.append(fits[max(start, 0) : end].max(initial=-np.inf))
                fits[max(start - length, 0) : end + length] = -np.inf
            index, offset = self._place(segment)
            for hop in () if segment.is_clip else find_peaks(fits, distance=3 * length)[0]:
                peaks.append((fits[hop], index, offset + hop / self._decoder.rate))
        least = np.median(examples)
        return [f"stream {i} at {t:.1f} s" for fit, i, t in sorted(peaks)[::-1] if fit >= least]

    def _place(self, segment: Segment) -> tuple[int, float]:
        index, first = segment.origin  # type: ignore[misc]
        return index, first / self._rate
