"""The recipe for spoken words and other short sounds, from raw waveforms."""

from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import check_random_state

from .._numerics import positions, ranges, starts_of
from .._progress import progress
from .._typing import Seed, SequenceInput
from ..augmentation import (
    Alteration,
    Augmented,
    RandomChannel,
    RandomNoise,
    RandomPadding,
    RandomSpeed,
)
from ..base import arrival, begin_fit, learn_classes, sharpness
from ..classifiers import HMMClassifier, MCEHMMClassifier
from ..features import MFCC, Deltas, LogMelFilterbank
from ..hmm import PAUSE, Alignment
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform
from ..validation import rules
from ._committee import Committee, own_sizes
from ._held_out import held_out_folds, rejection_threshold
from ._pipeline import RecipePipeline

_SPEECH_BAND = 8000  # Hertz.
_FRAMES_PER_STATE = 4
_FRAMES_PER_GAUSSIAN = 150  # Altered copies repeat each other, so many are needed.
_MARGIN = 8  # The frames of background that training keeps on each side of a word.
_REST = 4  # The frames of silence that are put on each side of every recording.
_FINDING_SIZE = 2000  # Sequences on which to learn where words lie.
_TRIAL_SIZE = 2000
_HELD_OUT_SIZE = 1000


def make_speech_recipe(
    sample_rate: float, random_state: Seed = 0, *, n_jobs: int | None = None
) -> RecipePipeline:
    """Our best pipeline from raw waveforms to labels, for words or other short sounds.

    The recordings need no trimming. It trains on copies at other speeds, through other channels
    and with silence and noise added, and it sizes itself from the data. Give ``fit`` the speakers
    as ``groups`` if you know them: its probabilities and ``threshold_`` then hold for new voices.

    Parameters
    ----------
    sample_rate : float
        The rate of every waveform, in hertz.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.

    See Also
    --------
    SpeechClassifier : Its last step.
    make_recipe : The recipe for sequences of frames.

    Examples
    --------
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=2, n_speakers=2, n_takes=2)
    >>> model = make_speech_recipe(words.sample_rate).fit(words.waveforms, words.labels)
    >>> bool(model.predict([np.pad(words.waveforms[0], 8000)]) == words.labels[0])
    True
    """
    classifier = SpeechClassifier(random_state=random_state, n_jobs=n_jobs)
    steps = Pipeline([("mfcc", speech_front_end(sample_rate)), ("classifier", classifier)])
    augmented = Augmented(steps, speech_alterations(sample_rate), "auto", random_state=random_state)
    return RecipePipeline([("recipe", augmented)])


def speech_front_end(sample_rate: float, kind: type = MFCC, **arguments: Any) -> LogMelFilterbank:
    """A front end that silence, gain and steady noise hardly disturb."""
    rules.check_argument("sample_rate", sample_rate, rules.POSITIVE)
    band = min(sample_rate / 2, _SPEECH_BAND)
    return kind(
        sample_rate, high_frequency=band, **{"noise_floor": 45, "denoise": True} | arguments
    )


def speech_alterations(sample_rate: float) -> list[Alteration]:
    return [
        RandomSpeed(0.12),
        RandomChannel(),
        RandomPadding(sample_rate, (0.0, 0.3)),
        RandomNoise(probability=0.7),
    ]


class SpeechClassifier(Committee):
    """The mean score of three HMM systems with a background, for cepstra of untrimmed sounds.

    One has an MCE transform and broad Gaussians, which carry over to new voices. The other two are
    trained by MCE: one on deltas, and one on an HDA projection of a wide context. Smaller copies
    are first tried on held-out ``groups``, to set the probabilities and the threshold.

    Parameters
    ----------
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    systems_ : list of fitted pipelines
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_speech_recipe : This classifier, with its front end and its altered copies.
    """

    def __init__(
        self, *, random_state: Seed = 0, n_jobs: int | None = None, verbose: int = False
    ) -> None:
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Find the words, size the systems to them, and train. The first feature is the level."""
        X = begin_fit(self, X)
        labels, rng = learn_classes(self, X, y), check_random_state(self.random_state)
        if len(self.classes_) < 2:
            raise ValueError("The recipe tells classes apart, but y has 1 class. Give at least 2.")
        self.silence_ = X.frames[X.frames[:, 0].argmin()].copy()
        with own_sizes():
            words, lengths = self._words(X, labels, rng)
            self._try_out(X, words, lengths, labels, held_out_folds(labels, groups, 5, rng), rng)
            self.systems_ = self._trained(words, lengths, labels, rng)
        return self

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's path through its class, by default the predicted one, and the pauses."""
        return super().align(X, y).without_edges(_REST)

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        last, features = arrival(self.systems_[0], self._system_input(X))
        return last.own_lengths(features, labels)

    def _system_input(self, X: Sequences) -> Sequences:
        """Silence at each end, so that a tightly cut word begins and ends as any other does."""
        lengths = X.lengths + 2 * _REST
        frames = np.tile(self.silence_.astype(X.frames.dtype), (lengths.sum(), 1))
        frames[ranges(starts_of(lengths) + _REST, X.lengths)] = X.frames
        return X.with_frames(frames, lengths)

    def _small(self, n_states: int) -> HMMClassifier:
        return HMMClassifier(n_states, background=True, max_iter=3, n_jobs=self.n_jobs)

    def _words(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> tuple[Sequences, np.ndarray]:
        """The sequences without most of their background, and the lengths of their words."""
        features = Deltas().transform_packed(self._system_input(X))
        sample = _sample(labels, np.ones(len(X), dtype=bool), _FINDING_SIZE, rng)
        finder = self._small(6).fit(features[sample], labels[sample])
        spans = finder.align(features, labels).segments("words", exclude=PAUSE)
        firsts = np.clip(spans.starts - _REST - _MARGIN, 0, X.lengths - 1)
        kept = (
            np.clip(spans.starts - _REST + spans.lengths + _MARGIN, firsts + 1, X.lengths) - firsts
        )
        return X.with_frames(X.frames[ranges(X.offsets[:-1] + firsts, kept)], kept), spans.lengths

    def _try_out(
        self,
        X: Sequences,
        words: Sequences,
        lengths: np.ndarray,
        labels: np.ndarray,
        folds: np.ndarray,
        rng: np.random.RandomState,
    ) -> None:
        """Set the probabilities' sharpness and the threshold by a trial on held-out sequences."""
        known = _sample(labels, folds != 0, _TRIAL_SIZE, rng)
        held_out = rng.permutation(np.flatnonzero(folds == 0))[:_HELD_OUT_SIZE]
        familiarities = np.zeros(0)
        if len(held_out):
            trial, X, truth = copy(self), X[held_out], labels[held_out]
            trial.systems_ = self._trained(words[known], lengths[known], labels[known], rng)
            scores = trial.score_packed(X) + np.log(self.class_prior_)
            per_frame = scores / trial.own_lengths(X, scores.argmax(axis=1))[:, None]
            self.evidence_ = sharpness(per_frame, truth) or self.evidence_
            familiarities = trial.familiarity(X)
        self.threshold_, self.spread_ = rejection_threshold(familiarities)

    def _trained(
        self, words: Sequences, lengths: np.ndarray, labels: np.ndarray, rng: np.random.RandomState
    ) -> list[Pipeline]:
        n_states = int(np.clip(np.median(lengths) / _FRAMES_PER_STATE, 2, 14))
        class_frames = np.median(np.bincount(labels, lengths))

        def sized(states: int) -> dict[str, Any]:
            n_mix = int(np.clip(class_frames / states / _FRAMES_PER_GAUSSIAN, 1, 4))
            return {"n_states": states, "n_mix": n_mix, "background": True, "n_jobs": self.n_jobs}

        def descent() -> dict[str, Any]:
            passes = int(np.clip(6000 / len(words), 2, 6))
            return {"max_iter": passes, "random_state": rng.randint(2**31 - 1)}

        transform = MCELinearTransform(
            aligner=self._small(min(6, n_states)), n_jobs=self.n_jobs, **descent()
        )
        aligner = make_pipeline(Deltas(), self._small(n_states))
        projection = HDATransformer(36, context=5, aligner=aligner, n_jobs=self.n_jobs)
        sharp: dict[str, Any] = {"variance_floor": 0.25, "margin": 1.0, "start_iter": 3}
        systems = [
            make_pipeline(
                Deltas(),
                transform,
                HMMClassifier(**sized(n_states), variance_floor=0.4, max_iter=3),
            ),
            make_pipeline(Deltas(), MCEHMMClassifier(**sized(n_states), **sharp, **descent())),
            make_pipeline(projection, MCEHMMClassifier(**sized(n_states), **sharp, **descent())),
        ]
        X, y = self._system_input(words), self.classes_[labels]
        return [system.fit(X, y) for system in progress(systems, "Systems", self.verbose)]


def _sample(
    labels: np.ndarray, allowed: np.ndarray, size: int, rng: np.random.RandomState
) -> np.ndarray:
    """About ``size`` of the allowed items at the most, shared equally among the classes."""
    items = rng.permutation(np.flatnonzero(allowed))
    items = items[np.argsort(labels[items], kind="stable")]
    counts = np.bincount(labels[items])
    return np.sort(items[positions(counts) < max(10, size // len(counts))])
