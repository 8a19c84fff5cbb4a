"""What the detectors share: predicting through a listener, scoring, and checks of the input."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..base import innermost_steps, last_step_and_input, stages_of
from ..streaming import Event, Listener, as_rows, timed_events
from ..validation import check_argument, number, rules, warn
from ._marks import Annotation, Clip, check_marks
from ._metrics import event_f1
from ._outcomes import Detections

THRESHOLD = number(0, 1) | rules.instance("a dict by label", dict)


class DetectorMixin:
    """A subclass supplies ``predict`` and ``decoding_stages``."""

    threshold: float | dict
    classes_: np.ndarray

    def predict(self, X: Any) -> list[list[Event]]:
        """Each stream's events, in order of time."""
        raise NotImplementedError

    def listen(self, *steps: Any) -> Listener:
        """A listener for one live stream, which first passes through any fitted ``steps``."""
        return Listener(stages_of(*steps, self))

    def score(self, X: Any, y: Any) -> float:
        """The event F1, from 0 to 1."""
        return event_f1(y, self.predict(X))

    def class_thresholds(self) -> np.ndarray:
        """Each class's threshold. It may be set after ``fit``, so it is checked at each use."""
        name, given = f"{type(self).__name__}: threshold", self.threshold
        check_argument(name, given, THRESHOLD)
        labels = self.classes_.tolist()
        if not isinstance(given, dict):
            return np.full(len(labels), float(given))
        for label, value in given.items():
            if label not in labels:
                raise ValueError(f"{name} names {label!r}, but the classes are {labels}.")
            check_argument(f"{name}[{label!r}]", value, number(0, 1))
        return np.array([given.get(label, 0.5) for label in labels], float)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()  # type: ignore[misc]
        tags.target_tags.required = tags.input_tags.allow_nan = True
        tags.input_tags.two_d_array = False
        return tags


def listen(model: Any) -> Listener:
    """A listener for one live stream.

    ``model`` is a fitted detector, or a pipeline, a search or a wrapper that ends in one. A step
    that needs a whole recording raises ValueError, with the remedy.

    Examples
    --------
    >>> from sklearn.pipeline import make_pipeline
    >>> from skdfe import Deltas, EventDetector
    >>> stream = np.random.default_rng(0).normal(0, 0.1, (500, 1))
    >>> stream[100:150] += 1
    >>> model = make_pipeline(Deltas(), EventDetector(frame_rate=50))
    >>> [event.label for event in listen(model.fit([stream], [[(2, 3, "up")]])).push(stream)]
    ['up']
    """
    if not finds_events(model):
        raise ValueError(
            f"{type(innermost_steps(model)[-1]).__name__} finds no events, so it cannot listen. "
            "Use its predict method, or train a detector such as make_event_recipe."
        )
    return Listener(stages_of(model))


def finds_events(model: Any) -> bool:
    """Whether the model is a detector, or a pipeline, search or wrapper that ends in one."""
    return hasattr(innermost_steps(model)[-1], "listen")


def detections_of(model: Any, X: Any, y: Any, rate: float) -> Detections:
    """All that a fitted detector finds in labelled streams of ``rate`` rows a second."""
    check_is_fitted(innermost_steps(model)[-1])
    check_rate(X, rate)
    try:
        stages, inputs, lateness = stages_of(model), X, 0.0
    except ValueError:  # A step needs whole recordings, so the events have no time of report.
        last, inputs = last_step_and_input(model, X)
        stages, lateness = stages_of(last), np.nan
    first: Any = stages[0]
    decoder: Any = stages[-1]
    streams = as_streams(inputs, first.initial.shape, first.columns)
    marks = check_marks(y, lengths := np.array(list(map(len, X))), rate)
    stages[-1] = replace(decoder, thresholds=0 * decoder.thresholds)
    found = [[(e, time + lateness) for e, time in timed_events(stages, x)] for x in streams]
    return Detections.of(decoder.classes, (lengths / rate).tolist(), marks, found)


def check_loop(detector: Any) -> None:
    """Raise ValueError if a loaded detector's loop contradicts its other arrays."""
    stored = vars(detector)
    if "_models" in stored:
        n_states = stored["_models"].events.n_states + stored["_models"].background.n_states
    else:
        n_states = stored["_networks"].output.shape[2]
    stored["_loop"].check(n_states)


def all_events(listener: Listener, stream: np.ndarray) -> list[Event]:
    return listener.push(stream) + listener.finish()


def as_streams(
    X: Any, shape: tuple | None, columns: Sequence[str] | None = None
) -> list[np.ndarray]:
    """Arrays whose rows have ``shape``: ``()`` for waveforms, or None for the first one's."""
    if hasattr(X, "streams"):
        raise ValueError("X is a whole set of Streams. Pass X.streams, and X.events as y.")
    check_is_list(X, n_axes=1 if shape == () else 2)
    if shape is None:
        shape = np.shape(next(iter(X)))[1:2] or (1,)
    names = columns_of(X) if columns is None else list(columns)
    streams = [as_rows(item, shape, names, f"Stream {index}") for index, item in enumerate(X)]
    for index, stream in enumerate(streams):
        if not len(stream):
            raise ValueError(f"Stream {index} is empty. Remove it and its marks.")
    return streams


def check_is_list(X: Any, n_axes: int) -> None:
    """One stream that is passed bare would be taken for many streams of one row."""
    if not hasattr(X, "__len__") or isinstance(X, str | dict) or not len(X):
        raise ValueError("X must be a list of streams, and hold at least one.")
    first: Any = None if hasattr(X, "columns") else next(iter(X))
    if not np.ndim(first) or (isinstance(X, np.ndarray) and X.dtype != object and X.ndim == n_axes):
        raise ValueError("X must be a list of streams, each an array. For one stream pass [X].")


def columns_of(X: Any) -> list[str]:
    return [str(column) for column in getattr(next(iter(X)), "columns", ())]


def median_readings(streams: Sequence[np.ndarray]) -> np.ndarray:
    """Each channel's median, which stands in for it until its first reading."""
    if streams[0].ndim == 1:
        return np.zeros(())
    known = [column[np.isfinite(column)] for column in np.concatenate(streams).T]
    if not all(map(len, known)):
        raise ValueError(f"Channel {np.argmin(list(map(len, known)))} has no reading. Drop it.")
    return np.array([np.median(values) for values in known], np.float64)


def warn_of_clips_alone(marks: list[Annotation]) -> None:
    if all(isinstance(entry, Clip) for entry in marks):
        warn(
            "y holds only clips, so the background is guessed from their ends. Background "
            "recordings, with [] in y, would cut the false alarms."
        )


def check_rate(X: Any, rate: float) -> None:
    """Frames that carry their own rate must have the detector's, or every time would be wrong."""
    own = getattr(X, "frame_rate", None)
    if own and abs(own / rate - 1) > 1e-3:
        raise ValueError(
            f"X has {own:g} frames a second, but the detector takes {rate:g}. Resample X, or "
            "train at that rate."
        )
