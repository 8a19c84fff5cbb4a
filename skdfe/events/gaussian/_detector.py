"""Finding labelled events in continuous streams with a loop of Gaussian HMMs."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.utils import check_random_state

from ..._typing import Seed, SequenceInput
from ...base import (
    OF_DESCENT,
    DiscriminativeEstimator,
    begin_fit,
    descend,
    fitted_input,
    known_columns,
)
from ...hmm import PAUSE, Alignment, check_frames
from ...sequences import Sequences
from ...streaming import Event, InputStage, Loop, LoopDecoder, Stage, forward_filled
from ...validation import rules, warn, warn_unused
from .._base import (
    THRESHOLD,
    DetectorMixin,
    all_events,
    check_is_list,
    check_rate,
    median_readings,
    warn_of_clips_alone,
)
from .._marks import Annotation, check_known, check_marks, classes_of
from .._operating_point import tuned
from ._discriminant import EventDiscriminant
from ._examples import Examples, at_random, background_among, examples_of, strongest_first
from ._models import EventModels, locate_events

_LAG = 0.5  # Of the briefest class's typical length.
_PENALTIES = 0.1, 0.03, 0.3, 0.01, 1.0  # Times the evidence of that class's typical event.
_BIASES = 0.0, 0.15, 0.4  # Times the evidence of a typical frame of an event.
_GAINS = 0.1, 20.0  # The bounds on that evidence. The search counts no more for one frame.
_EAGER = 1 / 3  # Times the penalty, when false alarms are collected.
_N_ROUNDS = 2  # Of collecting false alarms and training against them.
_ALARMS_PER_EVENT = 3  # The most that a round takes, the strongest first.


class EventDetector(DetectorMixin, DiscriminativeEstimator):
    """Find labelled events in streams of frames, with a loop of HMMs and a background model.

    One sample is one stream. Each entry of ``y`` is a list of ``(start, end, label)`` in seconds,
    ``[]`` for a stream of background, or the label of a clip that holds one event somewhere.
    A missing reading (NaN) is replaced by the one before it. After ``GaussianCodebook``,
    ``PPWeighter`` or ``PosteriorCodebook``, the states and the background mix that step's outputs.

    The models are trained by maximum likelihood, and then by minimum classification error (MCE)
    against each other, the background and their own false alarms. The operating point is set on
    the training streams. :func:`make_event_recipe` sets it on held-out data, and is more accurate.

    Parameters
    ----------
    n_states : int, default=5
        The states of each class's HMM. A class of brief events gets one for every two frames.
    n_mix : int, default=1
        The most Gaussians in each of those states.
    n_background : int, default=16
        The most Gaussians in the background model.
    frame_rate : float, default=None
        Frames in a second. None takes it from X, where an audio front end has set it.
    threshold : float or dict, default=0.5
        The least score of a reported event. Lower it to miss fewer events, or raise it for fewer
        false alarms. A dict gives it by label, and leaves the other classes at 0.5. It can be
        changed after ``fit``.
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How much more the best wrong class counts in the loss than the other wrong classes do. With
        ``inf``, only the best one counts.
    eta : float or "auto", default="auto"
        The learning rate.
    max_iter : int, default=4
        The passes of MCE training in each of its two rounds. 0 leaves it out.
    tol : float, default=0.0
        A descent stops when a pass changes the loss by less than this fraction.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    frame_rate_ : float
    loss_curve_ : list of float
        The MCE loss during each pass.

    See Also
    --------
    make_event_recipe : The most accurate detector, for sensors and for audio.
    LiveFrontEnd : Waveforms to frames, for a pipeline that listens.

    Examples
    --------
    >>> stream = np.random.default_rng(0).normal(0, 0.1, (500, 1))
    >>> stream[100:150] += 1
    >>> detector = EventDetector(frame_rate=50).fit([stream], [[(2, 3, "up")]])
    >>> detector.predict([stream[50:]])[0][0][:3]
    (1.0, 2.0, 'up')
    """

    fitted_attribute = "_loop"
    takes_codes = True
    argument_rules: ClassVar = {
        "n_background": rules.integer(1),
        "frame_rate": rules.POSITIVE | rules.NONE,
        "threshold": THRESHOLD,
    }

    def __init__(
        self,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        n_background: int = 16,
        frame_rate: float | None = None,
        threshold: float | dict = 0.5,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        max_iter: int = 4,
        tol: float = 0.0,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_states = n_states
        self.n_mix = n_mix
        self.n_background = n_background
        self.frame_rate = frame_rate
        self.threshold = threshold
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: Any) -> Self:
        """Train on streams and their marks."""
        check_is_list(X, n_axes=2)
        X = begin_fit(self, X)
        if X.kind not in ("features", "log_densities"):
            raise ValueError(
                "EventDetector cannot follow VQCodebook or MVQCodebook. Leave the codebook out, or "
                "use GaussianCodebook or PPWeighter."
            )
        self.frame_rate_, self._offset = X.rate(self.frame_rate), X.time_offset
        if not (self.frame_rate or X.frame_rate):
            warn("X has no frame rate, so 100 frames a second are assumed. Pass frame_rate.")
        marks, self._resting = self._checked_marks(X, y), median_readings([X.frames])
        self.classes_, X = classes_of(marks), self._forward_filled(X)
        warn_of_clips_alone(marks)
        examples, clips = self._examples(X, marks)
        if len(clips.starts):
            found = locate_events(X, examples, clips, self.n_states, self.n_background, self.n_jobs)
            examples = examples.joined(found)
        sizes = self.n_states, self.n_mix, self.n_background, self.n_jobs
        self._models, self.loss_curve_ = EventModels.fit(X, examples, *sizes), []
        if not self.max_iter:
            warn_unused(self, OF_DESCENT, "no pass is run. Raise max_iter")
        for _ in range(_N_ROUNDS if self.max_iter else 0):
            self._models = self._discriminated(X, examples)
        self._loop = self._tuned_loop(X, examples)
        return self

    def predict(self, X: SequenceInput) -> list[list[Event]]:
        """Each stream's events, in order of time."""
        return [all_events(self.listen(), stream) for stream in self._input(X)]

    def decoding_stages(self) -> list[Stage]:
        """The stages from frames to events. See :func:`~skdfe.base.stages_of`."""
        timing = self.class_thresholds(), self.frame_rate_, self._offset
        decoder = LoopDecoder(self._loop, self.classes_, *timing)
        return [InputStage(self._resting, known_columns(self)), self._models.stage, decoder]

    def align(self, X: SequenceInput, y: Any = None) -> Alignment:
        """Each frame's class and state, given the marks or by default the predicted events.

        The unit ``<sil>`` is the background, and its states are its Gaussians.
        """
        packed = self._forward_filled(self._input(X))
        marks = self._checked_marks(packed, self.predict(X) if y is None else y)
        examples, clips = self._examples(packed, marks)
        if len(clips.starts):
            examples = examples.joined(self._models.located(packed, clips))
        pause, states = len(self.classes_), self._models.states(packed, examples, self.n_jobs)
        units = np.full(len(states), pause)
        units[examples.rows()] = np.repeat(examples.units, examples.lengths)
        borders = [packed.offsets[:-1], examples.starts, np.flatnonzero(np.diff(units)) + 1]
        starts, tied = np.unique(np.concatenate(borders)), units * (states.max() + 1) + states
        kind = None if self.classes_.dtype.kind == "U" else object  # Numbers must not become text.
        names = np.array([*self.classes_.tolist(), PAUSE], kind)
        parts = names, units, states, tied, starts, starts, names[units[starts]]
        return Alignment(packed.lengths, *parts, self.frame_rate_, pause, self._offset)

    def _input(self, X: SequenceInput) -> Sequences:
        check_is_list(X, n_axes=2)
        X = fitted_input(self, X)
        emission = "semicontinuous" if self._models.is_semicontinuous else "gaussian"
        check_frames(self._models.events.emissions, emission, X)
        if not self.frame_rate:
            check_rate(X, self.frame_rate_)
        return X

    def _forward_filled(self, X: Sequences) -> Sequences:
        return X.with_frames(
            np.concatenate([forward_filled(x, self._resting) for x in X], dtype=float)
        )

    def _checked_marks(self, X: Sequences, y: Any) -> list[Annotation]:
        return check_marks(y, X.lengths + 2 * self._offset * self.frame_rate_, self.frame_rate_)

    def _examples(self, X: Sequences, marks: list[Annotation]) -> tuple[Examples, Examples]:
        """The marked events, and the whole clips."""
        check_known(marks, self.classes_)
        return examples_of(X, marks, self.classes_, self.frame_rate_, self._offset)

    def _tuned_loop(self, X: Sequences, examples: Examples) -> Loop:
        briefest = min(map(np.median, durations := examples.durations()))
        loop = Loop.of(self._models.events.sizes, durations, max(2, round(_LAG * briefest)))
        inside = self._models.log_emissions(X.frames[examples.rows()])
        gain = float(np.clip(np.median(inside[:, 1:].max(axis=1) - inside[:, 0]), *_GAINS))
        scores = [self._models.log_emissions(x) for x in X]
        penalties = [gain * briefest * share for share in _PENALTIES]
        biases = [gain * share for share in _BIASES]
        return tuned(loop, scores, examples.by_stream(X), penalties, biases)[0]

    def _discriminated(self, X: Sequences, examples: Examples) -> EventModels:
        """One round of MCE on the events, the false alarms and random stretches of background."""
        loop = self._tuned_loop(X, examples)
        eager = replace(loop, bias=0.0, penalty=_EAGER * loop.penalty)
        alarms = strongest_first(X, [eager.decode(self._models.log_emissions(x)) for x in X])
        items, most = examples, _ALARMS_PER_EVENT * len(examples.starts)
        for others in alarms, at_random(X, examples.lengths, check_random_state(self.random_state)):
            items = items.joined(background_among(X, others, examples, most))
        if len(np.unique(items.units)) < 2:
            return self._models
        discriminant = EventDiscriminant(self._models, items.cut(X), items.units)
        return descend(self, lambda _: discriminant, np.zeros(len(items.units), bool))
