"""A loop of HMMs whose states are scored by networks, sized and tuned on held-out data."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from ..._numerics import one_blas_thread, thread_map
from ..._typing import Seed
from ...base import transformed_by
from ...features import LiveFrontEnd
from ...streaming import Event, InputStage, Loop, LoopDecoder, Stage, forward_filled
from ...validation import check_labels, rules, usual_readings
from .._base import (
    THRESHOLD,
    DetectorMixin,
    all_events,
    as_streams,
    check_rate,
    columns_of,
    median_readings,
    warn_of_clips_alone,
)
from .._marks import Annotation, Clip, Span, check_marks, classes_of, spans_of
from ._budget import check_budget, sizes_within
from ._clips import located, sample_of
from ._hybrid import HybridTrainer
from ._segments import Segment, Splicer, durations_of, in_folds
from ._summaries import sensor_summaries

_LONGEST_HOP = 0.5  # Seconds. The delay is a fixed number of hops.
_HOPS_PER_STATE = 2
_LAG = 5  # Hops.
# The cost of a held-out false alarm, in misses. Averaging the networks removes some false alarms,
# and new subjects bring more misses. But clips make sounds seem far commoner than they are live.
_ALARM_COST, _ALARM_COST_WITH_AUDIO_CLIPS = 0.5, 5.0
_MOST_COPIES = 20  # Of one event.
_STEADY = 2.0  # Seconds. In a longer sound, only the level may show that it still goes on.


class NeuralEventDetector(DetectorMixin, BaseEstimator):
    """The detector that :func:`make_event_recipe` returns.

    Running summaries of the frames go through small networks, whose posteriors score the states
    of a loop of HMMs. The data is divided into folds, and each network is trained without one.
    The held-out scores set the operating point, and afterwards the networks are averaged.

    Parameters
    ----------
    summaries : transformer, default=None
        The statistics of the frames around each hop, which is the step of the loop. None takes
        those of the recipe for sensors, which suit any frames.
    front_end : LiveFrontEnd, default=None
        Given one, the streams are waveforms.
    levels : transformer, default=None
        Takes the volume out of the front end's log-energies.
    frame_rate : float, default=None
        Without a front end, the frames in a second. None takes it from X.
    hops_per_event : int, default=6
        The hops in a typical event of the briefest class.
    n_states : int, default=5
        The most states of a class.
    alterations : list, default=()
        Random changes to waveforms, for the spliced copies of the events.
    copy_seconds : float, default=1200
        About how long those copies last in all.
    n_networks : int, default=5
        The most folds.
    realign : bool, default=False
        Whether a first network places the states within each event, in place of equal parts. The
        copies then include events played backwards, as background, for the classes that this
        network tells from their reversal.
    max_bytes : int, default=None
        The most that the exported tables may take. The detector then ends with one network, which
        learns from all the folds and has weights of 8 bits.
    threshold : float or dict, default=0.5
        The least score of a reported event. Lower it to miss fewer events, or raise it for fewer
        false alarms. A dict gives it by label, and leaves the other classes at 0.5. It can be
        changed after ``fit``.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    frame_rate_ : float
        The frames in a second: those of the streams, or those that the front end makes.
    hop_ : float
        The seconds in a hop. The times of events are multiples of it.
    held_out_f1_ : float
        What the operating point was chosen by: the F1 of single networks on their held-out folds,
        with false alarms weighted.
    """

    takes_groups = True
    _ranges: np.ndarray | None = None
    argument_rules: ClassVar = {
        "frame_rate": rules.POSITIVE | rules.NONE,
        "hops_per_event": rules.integer(1),
        "copy_seconds": rules.NON_NEGATIVE,
        "n_networks": rules.integer(1),
        "realign": rules.FLAG,
        "max_bytes": rules.integer(1) | rules.NONE,
        "threshold": THRESHOLD,
    }

    def __init__(
        self,
        summaries: BaseEstimator | None = None,
        *,
        front_end: LiveFrontEnd | None = None,
        levels: BaseEstimator | None = None,
        frame_rate: float | None = None,
        hops_per_event: int = 6,
        n_states: int = 5,
        alterations: Sequence[Any] = (),
        copy_seconds: float = 1200,
        n_networks: int = 5,
        realign: bool = False,
        max_bytes: int | None = None,
        threshold: float | dict = 0.5,
        random_state: Seed = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.summaries = summaries
        self.front_end = front_end
        self.levels = levels
        self.frame_rate = frame_rate
        self.hops_per_event = hops_per_event
        self.n_states = n_states
        self.alterations = alterations
        self.copy_seconds = copy_seconds
        self.n_networks = n_networks
        self.realign = realign
        self.max_bytes = max_bytes
        self.threshold = threshold
        self.random_state = random_state
        self.n_jobs = n_jobs

    @property
    def sample_rate(self) -> float | None:
        """The rate of the waveforms, or None if the streams are frames."""
        return None if self.front_end is None else self.front_end.sample_rate

    def set_params(self, **params: Any) -> Self:
        """Set arguments. ``front_end__front_end__model`` also reaches the fitted encoder."""
        if (key := "front_end__front_end__model") in params and self.__sklearn_is_fitted__():
            self._steps[0].set_params(front_end__model=params[key])
        return super().set_params(**params)

    def fit(self, X: Any, y: Any, groups: ArrayLike | None = None) -> Self:
        """Train on streams and their marks. ``groups`` name each stream's speaker or subject."""
        rules.check_arguments(self)
        check_budget(self)
        for name in {"_loop", "feature_names_in_", "n_features_in_"} & vars(self).keys():
            delattr(self, name)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        streams = self._read(X, y)
        self._summaries = sensor_summaries() if self.summaries is None else clone(self.summaries)
        groups = None if groups is None else check_labels("groups", groups, len(streams))
        segments = in_folds(streams, groups, self.n_networks, int(rng.integers(2**31)))
        loop, n_events = self._sized(segments), sum(len(s.spans) for s in segments)
        n_units = None if self.max_bytes is None else self._fit_budget(loop, segments[0])
        audio_clips = self.front_end is not None and any(s.is_clip for s in segments)
        alarm_cost = _ALARM_COST_WITH_AUDIO_CLIPS if audio_clips else _ALARM_COST
        with one_blas_thread:
            segments = [s for s in segments if not s.is_clip] + self._copies(segments, rng)
            segments = self._as_channels(segments)
            trainer = HybridTrainer(self._summaries, loop, rng, self.n_jobs, n_units)
            segments = list(map(trainer.in_equal_parts, segments))
            segments = trainer.realigned(segments) if self.realign else segments
            alarm_cost *= sum(len(s.spans) for s in segments) / n_events  # Copies count as one.
            trained = trainer.fit(segments, alarm_cost, conservative=audio_clips)
        self._networks, self._loop, self.held_out_f1_ = trained
        return self

    def predict(self, X: Any) -> list[list[Event]]:
        """Each stream's events, in order of time."""
        check_is_fitted(self)
        check_rate(X, self._rate)
        streams = as_streams(X, self._resting.shape, self._columns)
        with one_blas_thread, thread_map(self.n_jobs) as run:
            return list(run(lambda stream: all_events(self.listen(), stream), streams))

    def decoding_stages(self) -> list[Stage]:
        """The stages from samples or frames to events. See :func:`~skdfe.base.stages_of`."""
        return self._stages([self._summaries, self._networks], self._loop)

    def _stages(self, scoring: list[Any], loop: Loop) -> list[Stage]:
        return [
            InputStage(self._resting, self._columns, self._ranges, self._rate),
            *(stage for step in self._steps + scoring for stage in step.streaming_stages()),
            LoopDecoder(loop, self.classes_, self._thresholds(), 1 / self.hop_),
        ]

    def __sklearn_is_fitted__(self) -> bool:
        return "_loop" in vars(self)

    def _read(self, X: Any, y: Any) -> list[Segment]:
        """The checked streams, each with its events."""
        streams = as_streams(X, () if self.front_end else None)
        rate = self.sample_rate or self.frame_rate or getattr(X, "frame_rate", None)
        if not rate:
            raise ValueError("Pass sample_rate for waveforms, or frame_rate for frames of sensors.")
        check_rate(X, rate)
        marks = check_marks(y, [len(stream) for stream in streams], rate)
        self.classes_, self._resting, self._rate = classes_of(marks), median_readings(streams), rate
        self._columns = columns_of(X)
        if self._columns:
            self.feature_names_in_ = np.array(self._columns, object)
        if not self.front_end:
            self.n_features_in_ = len(self._resting)
        warn_of_clips_alone(marks)
        segments = [self._segment(*pair) for pair in zip(streams, marks, strict=True)]
        self._ranges = None if self.front_end else usual_readings([s.rows for s in segments])
        return located(segments, rate, self.n_jobs)

    def _segment(self, stream: np.ndarray, marks: Annotation) -> Segment:
        rows = forward_filled(
            stream if stream.dtype == np.float32 else stream.astype(float), self._resting
        )
        if isinstance(marks, Clip):
            unit = self.classes_.tolist().index(marks.label)
            return Segment(rows, [Span(0, len(rows), unit)], is_clip=True)
        return Segment(rows, spans_of(marks, self.classes_, len(rows), self._rate))

    def _sized(self, segments: list[Segment]) -> Loop:
        """Set the steps from waveforms to frames and the hop, and size the loop by the events."""
        durations = [own / self._rate for own in durations_of(segments)]
        typical = np.array([np.median(own) for own in durations])
        self._steps, self.frame_rate_ = [], self._rate
        if self.front_end is not None:
            self._steps.append(clone(self.front_end).fit([]))
            self.frame_rate_ = self._steps[0].frame_rate_
        if self.levels is not None:
            steady = bool(typical.max() > _STEADY)
            self._steps.append(clone(self.levels).set_params(keep_level=steady))
        seconds = min(typical.min() / self.hops_per_event, _LONGEST_HOP)
        self.hop_ = max(1, round(seconds * self.frame_rate_)) / self.frame_rate_
        hops = (typical / self.hop_).round().astype(np.int64)
        sizes = np.clip(hops // _HOPS_PER_STATE, np.clip(hops, 1, 2), self.n_states)
        return Loop.of(sizes, [own / self.hop_ for own in durations], _LAG)

    def _fit_budget(self, loop: Loop, example: Segment) -> int:
        """Narrow the summaries, and return the hidden units for which there is then room."""
        stages = self._stages([], loop)
        width = transformed_by(self._steps, [example.rows])[0].shape[1]
        shape, n_states = (round(self.hop_ * self.frame_rate_), width), 1 + int(loop.sizes.sum())
        sizes = sizes_within(self.max_bytes, stages, self._summaries, shape, n_states)
        self._summaries.n_components, n_units = sizes
        return n_units

    def _copies(self, segments: list[Segment], rng: np.random.Generator) -> list[Segment]:
        """Short segments around the events of clips and, given alterations, of all streams."""
        margin = round((max(self._summaries.extent) + _LAG) * self.hop_ * self._rate)
        durations = durations_of(segments)
        budget = self.copy_seconds * self._rate / len(durations) / 2
        counts = [round(budget / (own + 2 * margin).sum()) for own in durations]

        def n_copies(segment: Segment, span: Span) -> int:
            count = min(counts[span.unit], _MOST_COPIES)
            return max(count, 1) if segment.is_clip else count * bool(self.alterations)

        copies = []
        for fold in sorted({s.fold for s in segments}):
            own = [s for s in segments if s.fold == fold]
            for segment in Splicer(own, margin, self.realign, rng).copies(n_copies):
                rows = segment.rows
                for alter in self.alterations:
                    rows = alter(rows, rng)
                copies.append(segment.resampled(rows))
        return copies

    def _as_channels(self, segments: list[Segment]) -> list[Segment]:
        """The segments after the front end and the summaries' reduction, which this fits."""
        factor, hop = self.frame_rate_ / self._rate, round(self.hop_ * self.frame_rate_)

        def frames_of(segment: Segment) -> Segment:
            rows, fewest = segment.rows, int((hop + 1) / factor)
            if len(rows) < fewest:
                rows = rows.take(np.arange(fewest), axis=0, mode="clip")
            return segment.resampled(transformed_by(self._steps, [rows])[0], factor)

        with thread_map(self.n_jobs) as run:
            segments = list(run(frames_of, segments))
        self._summaries.fit(*sample_of(segments), hop, in_8_bits=self.max_bytes is not None)
        return [s._replace(rows=self._summaries.channels(s.rows)) for s in segments]
