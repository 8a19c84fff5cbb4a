"""A loop of HMMs whose states are scored by networks, sized and tuned on held-out data."""

import math
from collections.abc import Sequence
from copy import copy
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
from ...streaming import (
    Event,
    GlitchStage,
    InputStage,
    Loop,
    LoopDecoder,
    Stage,
    forward_filled,
    table_bytes,
)
from ...validation import ANY_SOUND, check_labels, rules, usual_readings, widened_readings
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
from .._marks import Annotation, Clip, Span, check_known, check_marks, classes_of, spans_of
from .._outcomes import Detections
from ._adaptation import adapted
from ._budget import check_budget, sizes_within
from ._clips import located, sample_of
from ._error_codes import without_error_codes
from ._held_out import HeldOut
from ._hybrid import HybridTrainer
from ._networks import Networks
from ._segments import Segment, Splicer, durations_of, in_folds
from ._sizing import LAG, sized
from ._summaries import sensor_summaries
from ._textures import LONG_SOUND, are_textures, in_pieces
from ._training_set import training_set

USUAL_DELAY = 1.5  # Seconds.
_WORTH_WAITING = 0.005  # Of F1.
# The cost of a held-out false alarm, in misses. Averaging the networks removes some false alarms,
# and new subjects bring more misses. But clips make sounds seem far commoner than they are live.
_ALARM_COST, _ALARM_COST_WITH_AUDIO_CLIPS = 0.5, 10.0
_MOST_COPIES = 20  # Of one event.
_BRIEF = 15  # Seconds. Shorter background is taken for a false alarm, and is copied too.
_STUBBORN = 0.15  # The share of the false alarms that are fed back which may remain.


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
    max_delay : float, default=None
        The seconds within which a typical event is reported after its end. None takes 1.5, unless
        waiting longer is more accurate on the held-out folds.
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
    _loop: Loop
    _networks: Networks
    # Models of earlier releases lack these.
    _ranges: np.ndarray | None = None
    _bounds: np.ndarray | None = None
    _reminders: np.ndarray | None = None
    _held_out: tuple | None = None
    argument_rules: ClassVar = {
        "frame_rate": rules.POSITIVE | rules.NONE,
        "hops_per_event": rules.integer(1),
        "copy_seconds": rules.NON_NEGATIVE,
        "n_networks": rules.integer(1),
        "realign": rules.FLAG,
        "max_bytes": rules.integer(1) | rules.NONE,
        "max_delay": rules.number(0, math.inf, "(]") | rules.NONE,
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
        max_delay: float | None = None,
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
        self.max_delay = max_delay
        self.threshold = threshold
        self.random_state = random_state
        self.n_jobs = n_jobs

    @property
    def sample_rate(self) -> float | None:
        """The rate of the waveforms, or None if the streams are frames."""
        return None if self.front_end is None else self.front_end.sample_rate

    @property
    def n_bytes_(self) -> int | None:
        """Given ``max_bytes``, the size of the exported tables."""
        check_is_fitted(self)
        return self.max_bytes and table_bytes(self.decoding_stages())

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
        streams, marks = self._read(X, y)
        groups = None if groups is None else check_labels("groups", groups, len(streams))
        seed = check_random_state(self.random_state).randint(2**31)
        segments = in_folds(streams, groups, self.n_networks, seed)
        with one_blas_thread:
            scores, hurried = self._train(segments, self.max_delay or USUAL_DELAY, seed)
            if hurried and self.max_delay is None:
                patient = copy(self)
                patient_scores, _ = patient._train(segments, math.inf, seed)
                if patient.held_out_f1_ > self.held_out_f1_ + _WORTH_WAITING:
                    scores = patient_scores
                    self.__dict__ = patient.__dict__
        self._held_out = None
        if scores:
            held_out = HeldOut(segments, scores, self.decoding_stages(), self._rate)
            self._held_out = tuple(detections := held_out.detections(marks))
            held_out.warn_of(detections)
        return self

    def adapt_to(self, X: Any, y: Any) -> None:
        """Learn from a few more clips or streams, in place. See :func:`~skdfe.adapt`."""
        streams = self._checked(X)
        if self._reminders is None:
            raise ValueError(
                "This detector is from a release that could not adapt it. Fit it again."
            )
        marks = check_marks(y, [len(stream) for stream in streams], self._rate)
        check_known(marks, self.classes_)
        segments = located(self._segments(streams, marks), self._rate, self.n_jobs)
        if not self.front_end:
            self._ranges = widened_readings(self._ranges, [s.rows for s in segments], self._rate)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        with one_blas_thread:
            brief = [s for s in segments if not s.spans and len(s.rows) < _BRIEF * self._rate]
            copies = [self._altered(s, rng) for s in brief for _ in range(_MOST_COPIES)]
            copies += [s for s in segments if not s.is_clip] + self._copies(segments, rng, False)
            trainer = HybridTrainer(self._summaries, self._loop, rng, self.n_jobs)
            segments = list(map(trainer.in_equal_parts, self._as_channels(self._as_frames(copies))))
            if self.realign:
                segments = [trainer.aligned(s, self._networks) for s in segments]
            data = training_set(segments, self._summaries, self._loop.n_states, rng)
            tolerated = _STUBBORN * sum(map(len, self.predict(streams)))
            for result in adapted(self._networks, self._reminders, data, bool(self.max_bytes), rng):
                self._networks, self._reminders = result
                if sum(map(len, self.predict(streams))) <= tolerated:
                    break
        self._held_out = None

    def held_out_detections(self) -> Detections | None:
        """What the networks found in their held-out folds. :func:`~skdfe.evaluate` reports it."""
        return Detections(*self._held_out) if self._held_out else None

    def predict(self, X: Any) -> list[list[Event]]:
        """Each stream's events, in order of time."""
        streams = self._checked(X)
        with one_blas_thread, thread_map(self.n_jobs) as run:
            return list(run(lambda stream: all_events(self.listen(), stream), streams))

    def decoding_stages(self) -> list[Stage]:
        """The stages from samples or frames to events. See :func:`~skdfe.base.stages_of`."""
        return self._stages([self._summaries, self._networks], self._loop)

    def _stages(self, scoring: list[Any], loop: Loop) -> list[Stage]:
        return [
            InputStage(self._resting, self._columns, self._ranges, self._rate),
            *([] if self._bounds is None else [GlitchStage(self._bounds)]),
            *(stage for step in self._steps + scoring for stage in step.streaming_stages()),
            LoopDecoder(loop, self.classes_, self.class_thresholds(), 1 / self.hop_),
        ]

    def __sklearn_is_fitted__(self) -> bool:
        return "_loop" in vars(self)

    def _checked(self, X: Any) -> list[np.ndarray]:
        check_is_fitted(self)
        check_rate(X, self._rate)
        return as_streams(X, self._resting.shape, self._columns)

    def _read(self, X: Any, y: Any) -> tuple[list[Segment], list[Annotation]]:
        """The checked streams, each with its events; and their marks."""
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
        warn_of_clips_alone(marks)
        segments, self._ranges, self._bounds = self._segments(streams, marks), ANY_SOUND, None
        if not self.front_end:
            self.n_features_in_ = len(self._resting)
            segments, self._bounds = without_error_codes(segments, self._resting)
            self._ranges = usual_readings([s.rows for s in segments], rate)
        return located(segments, rate, self.n_jobs), marks

    def _segments(self, streams: list[np.ndarray], marks: list[Annotation]) -> list[Segment]:
        segments = []
        for index, (stream, entry) in enumerate(zip(streams, marks, strict=True)):
            rows = stream if stream.dtype == np.float32 else stream.astype(float)
            if isinstance(entry, Clip):
                spans = [Span(0, len(rows), self.classes_.tolist().index(entry.label))]
            else:
                spans = spans_of(entry, self.classes_, len(rows), self._rate)
            rows, is_clip = forward_filled(rows, self._resting), isinstance(entry, Clip)
            segments.append(Segment(rows, spans, is_clip=is_clip, origin=(index, 0)))
        return segments

    def _train(
        self, recorded: list[Segment], max_delay: float, seed: int
    ) -> tuple[list[np.ndarray], bool]:
        """Returns the segments' held-out scores, and whether ``max_delay`` cut the context."""
        rng = np.random.default_rng(seed)
        loop, most_wait = self._sized(recorded, max_delay)
        n_units = self.max_bytes and self._fit_budget(self.max_bytes, loop, recorded[0])
        copies = self._as_frames(self._copies(recorded, rng, self.realign))
        recorded = self._as_frames(recorded)
        frames, units = sample_of([s for s in recorded if not s.is_clip] + copies)
        self._summaries.fit(frames, units, self._frames_per_hop, in_8_bits=bool(n_units))
        recorded, copies = self._as_channels(recorded), self._as_channels(copies)
        trainer = HybridTrainer(self._summaries, loop, rng, self.n_jobs, n_units)
        segments = [trainer.in_equal_parts(s) for s in recorded if not s.is_clip]
        segments += map(trainer.in_equal_parts, copies)
        segments = trainer.realigned(segments) if self.realign else segments
        audio_clips = self.front_end is not None and any(s.is_clip for s in recorded)
        cost = _ALARM_COST_WITH_AUDIO_CLIPS if audio_clips else _ALARM_COST
        # The copies of an event count as one.
        cost *= sum(len(s.spans) for s in segments) / sum(len(s.spans) for s in recorded)
        self._networks, self._loop, self.held_out_f1_, scores, self._reminders = trainer.fit(
            segments, recorded, alarm_cost=cost, conservative=audio_clips, most_wait=most_wait
        )
        return scores, most_wait < math.inf

    @property
    def _frames_per_hop(self) -> int:
        return round(self.hop_ * self.frame_rate_)

    def _sized(self, segments: list[Segment], max_delay: float) -> tuple[Loop, float]:
        """Set the steps, the hop and the summaries. Returns the loop, and how long it may wait."""
        durations = [own / self._rate for own in durations_of(segments)]
        summaries = sensor_summaries() if self.summaries is None else clone(self.summaries)
        self._steps, self.frame_rate_ = [], self._rate
        self._textures = np.zeros(len(durations), bool)
        if self.front_end is not None:
            self._steps.append(clone(self.front_end).fit([]))
            self.frame_rate_ = self._steps[0].frame_rate_
            self._textures = are_textures(segments, self._rate, self._frames_of)
        if self.levels is not None:
            # In a long sound, only the level may show that it still goes on.
            steady = bool(max(map(np.median, durations)) > LONG_SOUND or self._textures.any())
            self._steps.append(clone(self.levels).set_params(keep_level=steady))
        sizes = sized(self, self._steps, summaries, durations, self._textures, max_delay)
        self.hop_, self._summaries = sizes.hop, sizes.summaries
        return sizes.loop, sizes.most_wait

    def _fit_budget(self, max_bytes: int, loop: Loop, example: Segment) -> int:
        """Narrow the summaries, and return the hidden units for which there is then room."""
        stages = self._stages([], loop)
        width = self._frames_of(example.rows).shape[1]
        shape, n_states = (self._frames_per_hop, width), loop.n_states
        sizes = sizes_within(max_bytes, stages, self._summaries, shape, n_states)
        self._summaries.n_components, n_units = sizes
        return n_units

    def _copies(
        self, segments: list[Segment], rng: np.random.Generator, reverse: bool
    ) -> list[Segment]:
        """Short segments around the events of clips and, given alterations, of all streams."""
        segments = in_pieces(segments, self._textures, self._rate)
        margin = round((max(self._summaries.extent) + LAG) * self.hop_ * self._rate)
        budget = self.copy_seconds * self._rate / len(self.classes_) / 2
        counts = [
            round(budget / max(1, (own + 2 * margin).sum())) for own in durations_of(segments)
        ]

        def n_copies(segment: Segment, span: Span) -> int:
            count = min(counts[span.unit], _MOST_COPIES)
            return max(count, 1) if segment.is_clip else count * bool(self.alterations)

        folds = [[s for s in segments if s.fold == k] for k in sorted({s.fold for s in segments})]
        return [
            self._altered(segment, rng)
            for own in folds
            for segment in Splicer(own, margin, reverse, rng).copies(n_copies)
        ]

    def _altered(self, segment: Segment, rng: np.random.Generator) -> Segment:
        rows = segment.rows
        for alter in self.alterations:
            rows = alter(rows, rng)
        return segment.resampled(rows)

    def _frames_of(self, rows: np.ndarray) -> np.ndarray:
        return transformed_by(self._steps, [rows])[0]

    def _as_frames(self, segments: list[Segment]) -> list[Segment]:
        """The segments after the front end, each at least a hop long."""
        factor = self.frame_rate_ / self._rate
        fewest = int((self._frames_per_hop + 1) / factor)

        def frames_of(segment: Segment) -> Segment:
            rows = segment.rows
            if len(rows) < fewest:
                rows = rows.take(np.arange(fewest), axis=0, mode="clip")
            return segment.resampled(self._frames_of(rows), factor)

        with thread_map(self.n_jobs) as run:
            return list(run(frames_of, segments))

    def _as_channels(self, segments: list[Segment]) -> list[Segment]:
        return [s._replace(rows=self._summaries.channels(s.rows)) for s in segments]
