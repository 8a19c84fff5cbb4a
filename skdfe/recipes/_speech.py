"""The recipe for spoken words and other short sounds, from raw waveforms."""

from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import check_random_state

from .._numerics import mean_and_scale, ranges, starts_of
from .._progress import progress
from .._typing import Seed, SequenceInput
from ..augmentation import Augmented
from ..base import (
    arrival,
    begin_fit,
    checked_scores,
    fitted_input,
    labels_to_align,
    learn_classes,
    sharpness,
    weighted,
)
from ..classifiers import HMMClassifier, MCEHMMClassifier, class_models
from ..features import Deltas
from ..hmm import PAUSE, Alignment, Segments
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform, PosteriorCodebook
from ._committee import Committee, own_sizes
from ._held_out import held_out_folds, rejection_threshold, stratified_sample
from ._pipeline import RecipePipeline
from ._recordings import speech_alterations, speech_front_end
from ._systems import embedding_ridge

_FRAMES_PER_STATE = 4.5
_FRAMES_PER_GAUSSIAN = 150  # Altered copies repeat each other, so many are needed.
_MARGIN = 10  # The frames of background that are kept on each side of a word.
_CLEAR_CONTRAST = 20.0  # In log-likelihood per frame. More than this tells nothing new.
_REST = 4  # The frames of silence that are added at an end without such a margin.
_FINDING_SIZE = 2000  # Sequences on which to learn where words lie.
_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS = 3000, 200  # For the transforms and the judges.
_NETWORK_SIZE, _NETWORK_VOICES = 3000, 20  # With fewer words or speakers, a network does harm.
_NETWORK_FRAMES = 250_000
_WEIGHTS = 0.2, 0.4, 0.4, 4.0, 1.2  # The regression's and the network's scores have narrow ranges.
_NETWORK_SAY = 1.5  # Its weight in score_samples, against 1 for the judges together.
_TRIAL_SIZE = 1500
_HELD_OUT_SIZE = 600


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
    steps = Pipeline(
        [("mfcc", speech_front_end(sample_rate, n_jobs=n_jobs)), ("classifier", classifier)]
    )
    augmented = Augmented(steps, speech_alterations(sample_rate), "auto", random_state=random_state)
    return RecipePipeline([("recipe", augmented)])


class SpeechClassifier(Committee):
    """A weighted vote of HMM systems with a background, for cepstra of untrimmed sounds.

    One has an MCE transform and broad Gaussians, which carry over to new voices and noises. It also
    finds the word, and all systems score only that stretch. Two are trained by MCE: one on deltas,
    and one on an HDA projection of a wide context. A ridge regression on a ``StateEmbedding`` also
    votes, and so does a neural network's ``PosteriorCodebook`` if there are thousands of sequences
    from 20 or more ``groups``. They are first tried on held-out groups, to set the probabilities
    and the threshold.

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

    long_odds = 8.0

    def __init__(
        self, *, random_state: Seed = 0, n_jobs: int | None = None, verbose: int = False
    ) -> None:
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: SequenceInput,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Find the words, size the systems to them, and train. The first feature is the level."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels, rng = learn_classes(self, X, y), check_random_state(self.random_state)
        if len(self.classes_) < 2:
            raise ValueError("The recipe tells classes apart, but y has 1 class. Give at least 2.")
        n_voices = len(X) if groups is None else len(np.unique(groups))
        self._has_network = len(X) >= _NETWORK_SIZE and n_voices >= _NETWORK_VOICES
        self.silence_ = X.frames[X.frames[:, 0].argmin()].copy()
        with own_sizes():
            sample = stratified_sample(labels, np.ones(len(X), dtype=bool), _FINDING_SIZE, rng)
            finder = make_pipeline(Deltas(), self._small(6))
            finder.fit(X[sample], self.classes_[labels[sample]])
            found = _found_by(finder, X, self.classes_[labels])
            words, lengths = self._cut(X, found), found.lengths
            self.usual_length_ = int(np.median(lengths))
            self.level_spread_ = 1.5 * float(mean_and_scale(words.frames)[1][0])
            n_states = int(np.clip(self.usual_length_ / _FRAMES_PER_STATE, 2, 12))
            state_frames = np.median(np.bincount(labels, lengths)) / n_states
            size = n_states, int(np.clip(state_frames / _FRAMES_PER_GAUSSIAN, 1, 4))
            folds = held_out_folds(labels, groups, 5, rng)
            if trial := self._try_out(X, words, labels, folds, size, rng):  # It finds words better.
                words = self._cut(X, _found_by(trial, X, self.classes_[labels]))
            self._train(words, labels, size, rng)
        return self

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's path through its class, by default the predicted one, and the pauses."""
        packed = fitted_input(self, X)
        y = self.classes_[labels_to_align(self, X, y, packed)]
        rests = _rests(packed, _found_by(self.systems_[0], packed, y))
        last, features = arrival(self.systems_[0], self._with_silence(packed, rests))
        alignment = last.align(features, y)
        rows = ranges(starts_of(alignment.lengths) + rests[0], packed.lengths)
        return alignment.at_rows(rows, packed.lengths)

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Move this very model toward the examples. :func:`~skdfe.adapt` moves a copy."""
        super().adapt_to(X, y)
        self._adapt(self.judges_[1:], fitted_input(self, X), np.asarray(y))

    def has_background(self) -> bool:
        return True

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        """A very short word is doubtful, so its few frames get no more weight than usual."""
        found = _found_by(self.systems_[0], X, self.classes_[labels])
        return np.maximum(found.lengths, self.usual_length_)

    def familiarity(self, X: Sequences) -> np.ndarray:
        """How well the best class fits, by models that MCE has not bent toward the boundaries.

        The loud frames should fit it nearly as well as they fit any state, which other words do
        not. Each of its states should be among the best for its frames, and far better than the
        background, which noises are not.
        """
        best = checked_scores(self, X).argmax(axis=1)
        levels = X.frames[:, 0].astype(np.float64)
        peaks = np.repeat(np.maximum.reduceat(levels, X.offsets[:-1]), X.lengths)
        loudness, scores = np.exp((levels - peaks) / self.level_spread_), []
        for judge in self.judges_:
            last, features = arrival(judge, X)
            fits = class_models(last).frame_fits(features, best, self.n_jobs)
            contrast = X.averages(fits.path - fits.background, fits.shares)
            scores.append(
                X.averages(fits.path - fits.best, loudness)
                - X.averages(np.log1p(fits.rank), fits.shares) / 0.7
                + np.minimum(contrast, _CLEAR_CONTRAST) / 7
            )
        return np.mean(scores, axis=0) + _NETWORK_SAY * self._network_contrast(X, best)

    def _network_contrast(self, X: Sequences, best: np.ndarray) -> np.ndarray | float:
        """How much likelier the network, if there is one, finds the word than the background."""
        if not self._has_network:
            return 0.0
        last, posteriors = arrival(self.systems_[-1], self._system_input(X))
        fits = class_models(last).frame_fits(posteriors, best, self.n_jobs)
        return posteriors.averages(fits.path - fits.background, fits.shares)

    def _system_input(self, X: Sequences) -> Sequences:
        """MCE has not trained its systems on long noises, so the broad one cuts the word out."""
        return self._cut(X, _found_by(self.systems_[0], X))

    def _with_silence(self, X: Sequences, rests: np.ndarray) -> Sequences:
        """So many frames of silence before and after each sequence."""
        lengths = X.lengths + rests.sum(axis=0)
        frames = np.tile(self.silence_.astype(X.frames.dtype), (lengths.sum(), 1))
        frames[ranges(starts_of(lengths) + rests[0], X.lengths)] = X.frames
        return X.with_frames(frames, lengths)

    def _small(self, n_states: int) -> HMMClassifier:
        return HMMClassifier(n_states, background=True, max_iter=3, n_jobs=self.n_jobs)

    def _cut(self, X: Sequences, words: Segments) -> Sequences:
        """The sequences without most of their background."""
        firsts = np.maximum(words.starts - _MARGIN, 0)
        kept = np.minimum(words.starts + words.lengths + _MARGIN, X.lengths) - firsts
        cut = X.stretches(X.offsets[:-1] + firsts, kept, np.arange(len(X)))
        return self._with_silence(cut, _rests(X, words))

    def _try_out(
        self,
        X: Sequences,
        words: Sequences,
        labels: np.ndarray,
        folds: np.ndarray,
        size: tuple[int, int],
        rng: np.random.RandomState,
    ) -> Pipeline | None:
        """Set the probabilities' sharpness and the threshold by a trial on held-out sequences.

        Returns the trial's first system, unless nothing can be held out.
        """
        known = stratified_sample(labels, folds != 0, _TRIAL_SIZE, rng)
        held_out = rng.permutation(np.flatnonzero(folds == 0))[:_HELD_OUT_SIZE]
        if not len(held_out):
            self.threshold_, self.spread_ = rejection_threshold(np.zeros(0))
            return None
        trial, X, truth = copy(self), X[held_out], labels[held_out]
        trial._train(words[known], labels[known], size, rng)
        scores = trial.score_packed(X) + np.log(self.class_prior_)
        per_frame = scores / trial.own_lengths(X, scores.argmax(axis=1))[:, None]
        self.evidence_ = sharpness(per_frame, truth) or self.evidence_
        self.threshold_, self.spread_ = rejection_threshold(trial.familiarity(X))
        return trial.systems_[0]

    def _train(
        self,
        words: Sequences,
        labels: np.ndarray,
        size: tuple[int, int],
        rng: np.random.RandomState,
    ) -> None:
        y, (n_states, n_mix) = self.classes_[labels], size
        shape: dict[str, Any] = {"n_states": n_states, "background": True, "n_jobs": self.n_jobs}
        growth: dict[str, Any] = {"n_mix": n_mix, "split_iter": 2}
        passes = int(np.clip(3000 / len(words), 3, 6))

        def descent() -> dict[str, Any]:
            return {"max_iter": passes, "random_state": rng.randint(2**31 - 1)}

        def broad() -> HMMClassifier:
            return HMMClassifier(**shape, **growth, variance_floor=0.4, max_iter=3)

        def sharp(floor: float) -> MCEHMMClassifier:
            return MCEHMMClassifier(
                **shape, **growth, variance_floor=floor, margin=1, start_iter=3, **descent()
            )

        enough = max(_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS * len(self.classes_))
        few = stratified_sample(labels, np.ones(len(y), dtype=bool), enough, rng)
        aligner = make_pipeline(Deltas(), self._small(n_states))
        transform = MCELinearTransform(
            aligner=self._small(min(6, n_states)), n_jobs=self.n_jobs, **descent()
        )
        projection = HDATransformer(36, context=5, aligner=aligner, max_iter=25, n_jobs=self.n_jobs)
        correlated = HMMClassifier(**shape, covariance_type="full", shrinkage=0.3, max_iter=2)
        deltas, judges = Deltas(), [broad(), correlated]
        transform.fit(deltas.fit_transform(words[few]), y[few])
        projected = projection.fit_transform(words[few], y[few])
        systems = [
            make_pipeline(deltas, transform, broad()),
            make_pipeline(deltas, sharp(0.15)),
            make_pipeline(projection, sharp(0.1)),
            make_pipeline(embedding_ridge(n_states, 2, words, labels, rng.randint(2**31 - 1))),
        ]
        if self._has_network:
            network = PosteriorCodebook(
                context=12,
                stride=2,
                aligner=aligner,
                max_frames=_NETWORK_FRAMES,
                random_state=rng.randint(2**31 - 1),
            )
            hybrid = self._small(n_states).set_params(max_iter=1)
            systems.append(make_pipeline(network.fit(words, y), hybrid))
        for system in progress(systems, "Systems", self.verbose):
            last, features = arrival(system, words)
            last.fit(features, y)
        judges = [make_pipeline(projection, judge.fit(projected, y[few])) for judge in judges]
        self.judges_, self.weights_ = [systems[0], *judges], np.array(_WEIGHTS[: len(systems)])
        self.systems_ = systems


def _found_by(system: Pipeline, X: Sequences, y: np.ndarray | None = None) -> Segments:
    """Where the system finds each sequence's word."""
    last, features = arrival(system, X)
    return last.align(features, y).segments("words", exclude=PAUSE)


def _rests(X: Sequences, words: Segments) -> np.ndarray:
    """(2, n_sequences): the silence to add at each end, so that a trimmed word is like the rest."""
    return _REST * (np.array([words.starts, X.lengths - words.starts - words.lengths]) < _MARGIN)
