"""A vote on untrimmed sounds: finding each word, and telling how like its class it is."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import make_pipeline

from .._numerics import mean_and_scale
from .._typing import SequenceInput
from ..base import steps_of, stratified_sample
from ..classifiers import HMMClassifier, NeuralHMMClassifier, class_models, fit_uncalibrated
from ..features import Deltas
from ..hmm import Alignment
from ..sequences import Sequences
from ..transformers import PosteriorCodebook
from ._members import Members
from ._self_sizing import SelfSizingEnsemble
from ._sharing import SharedSteps
from ._weights import consensus
from ._word_finder import WordFinder

_FINDING_STATES = 6
_FINDING_SIZE = 1000  # Sequences on which to learn where words lie.
_LOUDNESS_RANGE = 1.5  # In standard deviations of the level. Rejection heeds frames within it.

# These put the terms on one scale. They were chosen on the validation clips of commands.
_RANK_SPREAD, _CONTRAST_SPREAD = 0.7, 7.0
_CLEAR_CONTRAST = 20.0  # In log-likelihood per frame. More than this tells nothing new.
_NETWORK_WEIGHT, _CODEBOOK_WEIGHT = 0.5, 1.5  # Against 1 for the rejectors together.


class WordEnsemble(SelfSizingEnsemble):
    """The members score only the stretch where an HMM finds the word. Feature 0 is the level."""

    finder_: WordFinder

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's path through its class, by default the predicted one, and the pauses."""
        X = self._checked(X)
        return self.finder_.align(X, self._labels(X, y))

    def has_background(self) -> bool:
        return True

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        if self.units_ is not None:
            return super().own_lengths(X, labels)
        return np.maximum(self.finder_.find(X, self.classes_[labels]).lengths, self.usual_length_)

    def familiarity(self, X: Sequences) -> np.ndarray:
        if self.units_ is not None:
            return super().familiarity(X)
        # A model that averages log-likelihoods has its threshold for whole recordings.
        words, whole = (
            SharedSteps(2 * self.estimators_, self._prepared(X), self.n_jobs),
            self._shared(X),
        )
        best = self._vote(words).argmax(axis=1)
        lead = _network_lead(words, self.named_estimators_, best)
        return _word_goodness(whole, self.rejectors_, best, self.level_spread_) + lead

    def _familiarity(
        self, steps: SharedSteps, members: Members, rejectors: list[Any], scores: np.ndarray
    ) -> np.ndarray:
        best = consensus(scores)
        lead = _network_lead(steps, members, best)
        return _word_goodness(steps, rejectors, best, self.level_spread_) + lead

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        """Small models find the words roughly, and models of those words then find them better."""
        y = self.classes_[labels]
        sample = stratified_sample(labels, np.ones(len(X), dtype=bool), _FINDING_SIZE, rng)
        words = few = X[sample]
        for hmm in (
            word_hmm(_FINDING_STATES),
            word_hmm(_FINDING_STATES).set_params(n_mix=2, split_iter=2, variance_floor=0.2),
        ):
            fit_uncalibrated(hmm, (deltas := Deltas()).fit_transform(words), y[sample])
            self.finder_ = WordFinder.of(make_pipeline(deltas, hmm), X)
            words = self.finder_.cut(few, y[sample])
        self.usual_length_ = int(np.median(self.finder_.find(few, y[sample]).lengths))
        self.level_spread_ = _LOUDNESS_RANGE * float(mean_and_scale(words.frames)[1][0])
        return self.finder_.cut(X, y)

    def _fit_vote(self, *arguments: Any) -> None:
        super()._fit_vote(*arguments)
        self.finder_.classifier = self.rejectors_[0]

    def _prepared(self, X: Sequences) -> Sequences:
        return self.finder_.cut(X)


def word_hmm(n_states: int, max_iter: int = 3) -> HMMClassifier:
    return HMMClassifier(n_states, background=True, max_iter=max_iter)


def _word_goodness(
    steps: SharedSteps, rejectors: list[Any], best: np.ndarray, level_spread: float
) -> np.ndarray:
    """How well each sequence's ``best`` class fits, under maximum-likelihood models.

    The loud frames should fit it nearly as well as they fit any state, which those of other words
    do not. Each of its states should be among the best for its frames, and far better than the
    background, which is not so for a noise.
    """
    X = steps.X
    levels = X.frames[:, 0].astype(np.float64)
    peaks = np.repeat(np.maximum.reduceat(levels, X.offsets[:-1]), X.lengths)
    loudness = np.exp((levels - peaks) / level_spread)

    def goodness(last: Any, frames: Sequences) -> np.ndarray:
        fits = class_models(last).frame_fits(frames, best, None)
        contrast = X.averages(fits.path - fits.background, fits.shares)
        return (
            X.averages(fits.path - fits.best, loudness)
            - X.averages(np.log1p(fits.rank), fits.shares) / _RANK_SPREAD
            + np.minimum(contrast, _CLEAR_CONTRAST) / _CONTRAST_SPREAD
        )

    return np.mean(steps.ask(rejectors, goodness), axis=0)


def _network_lead(steps: SharedSteps, members: Members, best: np.ndarray) -> np.ndarray | float:
    """What the network, if there is one, adds to the familiarity.

    In earlier releases' models it is a codebook, and gives the word's lead over the background.
    """

    def lead(last: Any, frames: Sequences) -> np.ndarray:
        if isinstance(last, NeuralHMMClassifier):
            return _NETWORK_WEIGHT * last.score_samples(frames)
        fits = class_models(last).frame_fits(frames, best, None)
        return _CODEBOOK_WEIGHT * frames.averages(fits.path - fits.background, fits.shares)

    network, kinds = members.get("network"), NeuralHMMClassifier | PosteriorCodebook
    has_network = any(isinstance(step, kinds) for step in steps_of(network))
    return steps.ask([network], lead)[0] if has_network else 0.0
