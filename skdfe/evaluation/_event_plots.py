"""Plots of events in streams."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ..base import innermost_steps, sample_rate_of
from ..events import Clip, Detections, Event, detections_of, parse_marks
from ._display import Display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHANNELS = 8
_MOST_POINTS = 2000  # Of a trace. A longer one is drawn as the range of each stretch.
_THRESHOLDS = np.arange(100) / 100


class EventDisplay(Display):
    """A stream's first channels, under a row of its true events and a row of those found."""

    _size = (10.0, 3.5)

    def __init__(
        self, stream: np.ndarray, rate: float, true: Sequence[Event], found: Sequence[Event]
    ) -> None:
        self.stream = stream
        self.rate = rate
        self.true = true
        self.found = found

    @classmethod
    def from_estimator(
        cls,
        estimator: BaseEstimator,
        stream: ArrayLike,
        marks: Any = (),
        *,
        ax: "Axes | None" = None,
    ) -> Self:
        """Plot one stream, its true ``marks`` if it has any, and what a fitted detector finds."""
        found = estimator.predict([stream])[0]
        return cls.from_predictions(stream, marks, found, rate=input_rate(estimator), ax=ax)

    @classmethod
    def from_predictions(
        cls, stream: ArrayLike, marks: Any, found: Any, *, rate: float, ax: "Axes | None" = None
    ) -> Self:
        """Plot one stream of ``rate`` samples or frames a second, with its two lists of events."""
        rows = np.asarray(stream, dtype=float)
        true, found = (
            [Event(0, len(rows) / rate, entry.label)] if isinstance(entry, Clip) else entry
            for entry in parse_marks([marks, found])
        )
        return cls(rows.reshape(len(rows), -1), rate, true, found).plot(ax)

    def _draw(self, ax: Any) -> None:
        self._draw_traces(ax)
        labels = list(dict.fromkeys(event.label for event in (*self.true, *self.found)))
        for index, label in enumerate(labels):
            for height, events in (1.3, self.true), (1.1, self.found):
                bars = [(e.start, e.end - e.start) for e in events if e.label == label]
                style = {"facecolor": f"C{index % 10}", "hatch": "/" * (index // 10 * 3)}
                drawn = ax.broken_barh(bars, (height - 0.07, 0.14), edgecolor="white", **style)
            drawn.set_label(str(label))
        ax.set_yticks([0.5, 1.1, 1.3], ["stream", "found", "true"])
        ax.set(xlabel="Time (s)", xlim=(0, len(self.stream) / self.rate), ylim=(-0.03, 1.42))
        if labels:
            ax.legend(loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(labels) // 13)

    def _draw_traces(self, ax: Any) -> None:
        channels = self.stream[:, :_MOST_CHANNELS]
        firsts = np.arange(0, len(channels), -(-len(channels) // _MOST_POINTS))
        ranges = np.stack([f.reduceat(channels, firsts) for f in (np.fmin, np.fmax)], axis=1)
        for place, values in enumerate(ranges.reshape(-1, channels.shape[1]).T[::-1]):
            low, high = np.fmin.reduce(values), np.fmax.reduce(values)
            heights = (place + (values - low) / (high - low or 1)) / channels.shape[1]
            ax.plot(np.repeat(firsts, 2) / self.rate, heights, color="0.3", linewidth=0.6)


class DetectionCurveDisplay(Display):
    """The share of events missed against the false alarms in an hour, over all thresholds.

    The three arrays have an entry for each threshold. A dot marks the detector's own.
    """

    def __init__(
        self,
        thresholds: np.ndarray,
        missed: np.ndarray,
        false_alarms: np.ndarray,
        threshold: float = 0.5,
        name: str | None = None,
    ) -> None:
        self.thresholds = thresholds
        self.missed = missed
        self.false_alarms = false_alarms
        self.threshold = threshold
        self.name = name

    @classmethod
    def from_estimator(
        cls,
        estimator: BaseEstimator,
        X: Any,
        y: Any,
        *,
        overlap: float | str = 0.5,
        name: str | None = None,
        ax: "Axes | None" = None,
    ) -> Self:
        """Run a fitted detector once over streams that it was not trained on.

        ``overlap`` is that of :func:`~skdfe.count_events`.
        """
        found = detections_of(estimator, X, y, input_rate(estimator))
        own = innermost_steps(estimator)[-1].class_thresholds()
        return cls.of_detections(found, own, overlap, name).plot(ax)

    @classmethod
    def of_detections(
        cls, found: Detections, own: np.ndarray, overlap: float | str, name: str | None = None
    ) -> Self:
        """The curve, not yet drawn. Its dot is at the median of the classes' ``own`` thresholds."""
        thresholds = np.union1d(_THRESHOLDS, threshold := float(np.median(own)))
        counts = [Counter(o.kind for o in found.outcomes(least, overlap)) for least in thresholds]
        misses, alarms = np.array([(c["miss"], c["false alarm"]) for c in counts]).T
        missed = misses / max(1, len(found.marks))
        return cls(thresholds, missed, 3600 * alarms / found.seconds.sum(), threshold, name)

    def _draw(self, ax: Any) -> None:
        own = np.abs(self.thresholds - self.threshold).argmin()
        ax.plot(self.false_alarms, 100 * self.missed, "-o", markevery=[own], label=self.name)
        ax.set_xscale("symlog", linthresh=1)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set(xlabel="False alarms an hour", ylabel="Events missed (%)")
        if self.name:
            ax.legend()


def input_rate(estimator: Any) -> float:
    """The samples or frames in a second of a fitted detector's input."""
    return sample_rate_of(estimator) or innermost_steps(estimator)[-1].frame_rate_
