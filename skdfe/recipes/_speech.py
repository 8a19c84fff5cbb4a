"""The recipe for spoken words and other short sounds, from raw waveforms."""

from copy import copy, deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline

from .._numerics import mean_and_scale
from .._typing import Seed, SequenceInput
from ..augmentation import Augmented
from ..base import labels_to_align, sharpness
from ..classifiers import HMMClassifier, MCEHMMClassifier
from ..ensemble import (
    SharedSteps,
    Subsampled,
    adapt_each,
    held_out_folds,
    rejection_threshold,
    stratified_sample,
)
from ..features import Deltas
from ..hmm import Alignment
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform, PosteriorCodebook
from ._pipeline import RecipePipeline
from ._recipe import Recipe
from ._recordings import speech_alterations, speech_front_end
from ._ridges import embedding_ridge
from ._word_finder import WordFinder
from ._word_rejection import word_familiarity

# The sizes were chosen on the validation clips of commands, and on fsdd.
_FRAMES_PER_STATE = 4.5
_FRAMES_PER_GAUSSIAN = 150  # Altered copies repeat each other, so many are needed.
_FINDING_SIZE = 2000  # Sequences on which to learn where words lie.
_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS = 3000, 200  # For the transforms and the rejectors.
_NETWORK_SIZE, _NETWORK_VOICES = 3000, 20  # With fewer words or speakers, a network does harm.
_NETWORK_FRAMES = 250_000
_TRIAL_SIZE, _HELD_OUT_SIZE = 1500, 600
# The regression's and the network's scores have narrow ranges.
_WEIGHTS = {"broad": 0.2, "mce": 0.4, "hda": 0.4, "embedding": 4.0, "network": 1.2}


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


class SpeechClassifier(Recipe):
    """A :class:`SequenceEnsemble` for cepstra of untrimmed sounds, which sizes its own members.

    An HMM first finds the word, and the members score only that stretch. They are described in
    :doc:`/recipes`. The first feature must be the level, as it is in the output of ``MFCC``.

    Parameters
    ----------
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How sharply the best rival class stands out from the others. ``inf`` keeps it alone.
    eta : float or "auto", default="auto"
        The learning rate of the HMMs, for which ``"auto"`` is 0.02. The transforms' rates change
        in proportion.
    members : dict, default=None
        Changes to the members, which ``set_params`` also makes: ``{"hda": "drop"}`` drops one,
        ``{name: estimator}`` replaces or adds one, and ``{"hda__hdatransformer__context": 2}``
        sets an argument of one.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    named_estimators_ : Bunch
        Each fitted member by its name, or ``"drop"`` if it was left out.
    shares_ : dict
        The name of each member that votes, and its share of the vote.
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_speech_recipe : This classifier, with its front end and its altered copies.
    """

    _names = "broad", "mce", "hda", "embedding", "network"
    long_odds = 8.0

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's path through its class, by default the predicted one, and the pauses."""
        X = self._checked(X)
        return self.finder_.align(X, self.classes_[labels_to_align(self, X, y, X)])

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Move this very model toward the examples. :func:`~skdfe.adapt` moves a copy."""
        X = self._checked(X)
        labels = self.classes_[labels_to_align(self, X, y, X)]
        adapt_each(self.estimators_, self._prepared(X), labels)
        adapt_each(self.rejectors_[1:], X, labels)

    def has_background(self) -> bool:
        return True

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        """A very short word is doubtful, so its few frames get no more weight than usual."""
        return np.maximum(self.finder_.find(X, self.classes_[labels]).lengths, self.usual_length_)

    def familiarity(self, X: Sequences) -> np.ndarray:
        steps = SharedSteps(2 * self.estimators_, self._prepared(X), self.n_jobs)
        best = self._vote(steps).argmax(axis=1)
        network = self.named_estimators_.get("network", "drop")
        return word_familiarity(
            self.rejectors_,
            SharedSteps(self.rejectors_, X, self.n_jobs),
            network,
            steps,
            best,
            self.level_spread_,
        )

    def _prepared(self, X: Sequences) -> Sequences:
        return self.finder_.cut(X)

    def _fit_vote(
        self, X: Sequences, labels: np.ndarray, groups: Any, rng: np.random.RandomState
    ) -> None:
        y, everything = self.classes_[labels], np.ones(len(X), dtype=bool)
        n_voices = len(X) if groups is None else len(np.unique(groups))
        self._has_network = len(X) >= _NETWORK_SIZE and n_voices >= _NETWORK_VOICES
        sample = stratified_sample(labels, everything, _FINDING_SIZE, rng)
        rough = make_pipeline(Deltas(), _small(6)).fit(X[sample], y[sample])
        self.finder_ = WordFinder.of(rough, X)
        words, lengths = self.finder_.cut(X, y), self.finder_.find(X, y).lengths
        self.usual_length_ = int(np.median(lengths))
        self.level_spread_ = 1.5 * float(mean_and_scale(words.frames)[1][0])
        n_states = int(np.clip(self.usual_length_ / _FRAMES_PER_STATE, 2, 12))
        state_frames = np.median(np.bincount(labels, lengths)) / n_states
        self._size = n_states, int(np.clip(state_frames / _FRAMES_PER_GAUSSIAN, 1, 4))
        folds = held_out_folds(labels, groups, 5, rng)
        known = stratified_sample(labels, folds != 0, _TRIAL_SIZE, rng)
        held_out = rng.permutation(np.flatnonzero(folds == 0))[:_HELD_OUT_SIZE]
        self.threshold_, self.spread_ = rejection_threshold(np.zeros(0))
        if len(held_out):
            trial, unseen = copy(self), X[held_out]
            trial._train_on(words[known], labels[known], rng)
            scores = trial.score_packed(unseen) + np.log(self.class_prior_)
            per_frame = scores / trial.own_lengths(unseen, scores.argmax(axis=1))[:, None]
            self.evidence_ = sharpness(per_frame, labels[held_out]) or self.evidence_
            self.threshold_, self.spread_ = rejection_threshold(trial.familiarity(unseen))
            words = trial.finder_.cut(X, y)
        self.temperature_ = 1 / self.evidence_
        self._train_on(words, labels, rng)

    def _train_on(self, words: Sequences, labels: np.ndarray, rng: np.random.RandomState) -> None:
        members, rejectors = self._design(words, labels, None, rng)
        self._train(members, rejectors, words, labels, None)
        weights = np.array([_WEIGHTS.get(name, 0.4) for name, m in members.items() if m != "drop"])
        self.weights_, self.units_ = weights / weights.sum(), None
        self.finder_ = WordFinder(self.rejectors_[0], self.finder_.silence)

    def _seed(self, rng: np.random.RandomState) -> Any:
        return rng

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, rng: Any) -> tuple[dict, list]:
        n_states, n_mix = self._size
        shape: dict[str, Any] = {
            "n_states": n_states,
            "n_mix": n_mix,
            "background": True,
            "split_iter": 2,
        }
        passes, drawn = int(np.clip(3000 / len(X), 3, 6)), deepcopy(rng)
        enough = max(_SHAPING_SIZE, _SHAPING_SIZE_PER_CLASS * len(self.classes_))
        rng.permutation(len(X))

        def seed() -> int:
            return rng.randint(2**31 - 1)

        def few(step: Any) -> Subsampled:
            return Subsampled(step, enough, drawn)

        def sharp(floor: float) -> MCEHMMClassifier:
            return MCEHMMClassifier(
                **shape,
                variance_floor=floor,
                margin=1,
                start_iter=3,
                max_iter=passes,
                random_state=seed(),
            )

        aligner = make_pipeline(Deltas(), _small(n_states))
        transform = MCELinearTransform(
            aligner=_small(min(6, n_states)), max_iter=passes, random_state=seed()
        )
        hda = few(HDATransformer(36, context=5, aligner=aligner, max_iter=25))
        broad = HMMClassifier(**shape, variance_floor=0.4, max_iter=3)
        full = HMMClassifier(
            n_states, background=True, covariance_type="full", shrinkage=0.3, max_iter=2
        )
        members = {
            "broad": [Deltas(), few(transform), broad],
            "mce": [Deltas(), sharp(0.15)],
            "hda": [hda, sharp(0.1)],
            "embedding": [embedding_ridge(n_states, 2, X, labels, seed())],
            "network": self._has_network
            and [
                PosteriorCodebook(
                    context=12,
                    stride=2,
                    aligner=aligner,
                    max_frames=_NETWORK_FRAMES,
                    random_state=seed(),
                ),
                _small(n_states).set_params(max_iter=1),
            ],
        }
        return members, [members["broad"], [hda, few(broad)], [hda, few(full)]]


def _small(n_states: int) -> HMMClassifier:
    return HMMClassifier(n_states, background=True, max_iter=3)
