"""Training and predicting with a transform for each speaker."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import check_is_fitted

from .._numerics import mean_and_scale, one_blas_thread, ranges
from .._typing import SequenceInput, Waveforms
from ..augmentation import Augmented, with_copies
from ..base import (
    Wrapper,
    fit_with,
    innermost_steps,
    last_step_and_input,
    sample_rate_of,
    steps_of,
    transformed_by,
)
from ..hmm import PAUSE
from ..sequences import Sequences
from ..validation import check_labels, held_warnings, is_table, pack, plain_labels, rules
from ._fmllr import StateGaussians

# These three were chosen on AN4's training speakers.
_TRAINING_PASSES = 3
_PREDICTING_PASSES = 2
_PAUSE_WEIGHT = 0.1  # A frame of a pause says little about the speaker's voice.
_MOST_STATES = 2**16  # No unit has more, so a unit and a state can share one integer key.


class SpeakerAdapted(Wrapper):
    """Map each speaker's frames toward one common voice, in training and when predicting.

    The map is affine, and is the one under which the speaker's frames are likeliest (fMLLR). For a
    new speaker it is estimated from what a first pass recognises, so it needs no labels, but all of
    the speaker's sequences must come in one call. With under about 8 frames for each feature the
    map is diagonal, and with under 50 frames there is none.

    Parameters
    ----------
    estimator : estimator
        A classifier or recogniser with ``align``, a recipe, or a pipeline that ends in one. The map
        acts on the input of the last step, or of a codebook before it.

    Attributes
    ----------
    front_ : list of fitted transformers
        The steps before the map.
    independent_ : pipeline
        The steps after it, trained on unmapped frames for the first pass.
    adapted_ : pipeline
        The same steps, trained on mapped frames.
    classes_ : array of shape (n_classes,)
        The labels, if the estimator is a classifier.

    See Also
    --------
    adapt : Adaptation to a few labelled examples.

    References
    ----------
    Gales, M. J. F. (1998). Maximum likelihood linear transformations for HMM-based speech
    recognition.

    Examples
    --------
    >>> from skdfe import MFCC, HMMClassifier
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=3, n_speakers=3)
    >>> model = SpeakerAdapted(make_pipeline(MFCC(8000), HMMClassifier()))
    >>> model = model.fit(words.waveforms, words.labels, groups=words.speakers)
    >>> model.score(words.waveforms, words.labels, groups=words.speakers) > 0.9
    True
    """

    wraps = False
    argument_rules: ClassVar = {"estimator": rules.having("fit", "predict")}

    def __init__(self, estimator: BaseEstimator) -> None:
        self.estimator = estimator

    def fit(
        self, X: SequenceInput | Waveforms, y: ArrayLike, groups: ArrayLike | None = None
    ) -> Self:
        """Train, estimate a map for each of the speakers in ``groups``, and train again."""
        rules.check_arguments(self)
        self.__dict__.pop("adapted_", None)
        if groups is None:
            raise ValueError("SpeakerAdapted needs each sequence's speaker. Pass groups to fit.")
        last = innermost_steps(self.estimator)[-1]
        if not hasattr(last, "align"):
            raise ValueError("SpeakerAdapted needs an estimator with align, such as HMMClassifier.")
        if sample_rate_of(last):
            raise ValueError(
                "SpeakerAdapted maps frames, but the last step makes its own from waveforms, as "
                "the speech recipe does with an encoder. Use adapt, or leave out the encoder."
            )
        back, X, y, groups = self._fit_front(X, y, check_labels("groups", groups, len(X)))  # type: ignore[arg-type]
        self.independent_ = fit_with(clone(back), X, y, groups=groups)
        self.mean_, self.scale_ = mean_and_scale(X.frames)
        keys, weights = self._states(self.independent_, X, y)
        self.state_keys_, states = np.unique(keys, return_inverse=True)
        mapped = X
        for _ in range(_TRAINING_PASSES):
            self.targets_ = StateGaussians.of(
                self._standardized(mapped.frames), states, len(self.state_keys_), weights
            )
            mapped = self._mapped(X, groups, states, weights)
        self.adapted_ = fit_with(clone(back), mapped, y, groups=groups)
        return self

    def arrival(
        self,
        X: SequenceInput | Waveforms,
        groups: ArrayLike | None = None,
        y: ArrayLike | None = None,
    ) -> tuple[Any, Sequences]:
        """The innermost adapted estimator, and X as it arrives there, mapped for each speaker.

        The maps are fitted to ``y`` if it is given. Without ``groups`` each sequence has its own.
        """
        X = self._features(X)
        groups = np.arange(len(X)) if groups is None else check_labels("groups", groups, len(X))
        model, mapped = self.independent_, X
        for _ in range(_PREDICTING_PASSES if y is None else 1):
            with held_warnings():  # The last pass gives them again.
                keys, weights = self._states(
                    self.independent_, X, model.predict(mapped) if y is None else y
                )
            states = np.searchsorted(self.state_keys_, keys).clip(max=len(self.state_keys_) - 1)
            model = self.adapted_
            mapped = self._mapped(X, groups, states, weights * (self.state_keys_[states] == keys))
        return last_step_and_input(self.adapted_, mapped)

    def adapt_to(self, X: SequenceInput | Waveforms, y: ArrayLike) -> None:
        """Move the first pass toward the examples, so that the maps rest on better guesses."""
        last, features = last_step_and_input(self.independent_, self._features(X))
        last.adapt_to(features, y)

    def _fit_front(
        self, X: Any, y: Any, groups: np.ndarray
    ) -> tuple[Pipeline, Sequences, Any, np.ndarray]:
        """Set ``front_``. Returns the other steps and their data, with any altered copies."""
        self.front_: list[Any] = []
        steps = steps_of(clone(self.estimator))
        while len(steps) > 1 or isinstance(steps[0], Augmented):
            step = steps.pop(0)
            if isinstance(step, Augmented):
                X = with_copies(X, step.augment, step.n_copies, step.random_state)
                y, groups = (np.resize(values, len(X)) for values in (plain_labels(y), groups))
                steps[:0] = steps_of(step.estimator)
                continue
            output = fit_with(step, X, y, groups=groups).transform(X)
            if pack(output).kind != "features":
                steps.insert(0, step)
                break
            self.front_, X = [*self.front_, step], output
        return make_pipeline(*steps), _sequences(X), y, groups

    def _features(self, X: Any) -> Sequences:
        check_is_fitted(self)
        return _sequences(transformed_by(self.front_, X))

    def _standardized(self, frames: np.ndarray) -> np.ndarray:
        return (frames - self.mean_) / self.scale_

    @staticmethod
    def _states(model: Pipeline, X: Sequences, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """A key for each frame's state that is the same in every call, and the frame's weight."""
        last, features = last_step_and_input(model, X)
        alignment = last.align(features, y)
        by_class = hasattr(last, "classes_")
        keys = (
            alignment.units * _MOST_STATES + alignment.states if by_class else alignment.tied_states
        )
        words = alignment.segments("words", exclude=PAUSE)
        weights = np.where(alignment.states < 0, 0.0, _PAUSE_WEIGHT)
        weights[ranges(X.offsets[words.sequences] + words.starts, words.lengths)] = 1.0
        return keys, weights

    def _mapped(
        self, X: Sequences, groups: np.ndarray, states: np.ndarray, weights: np.ndarray
    ) -> Sequences:
        frames, speakers = np.empty_like(X.frames), np.unique(groups, return_inverse=True)[1]
        order = np.argsort(speakers, kind="stable")
        with one_blas_thread:
            for items in np.split(order, np.cumsum(np.bincount(speakers))[:-1]):
                rows = X.rows_of(items)
                own = self._standardized(X.frames[rows])
                transform = self.targets_.transform_for(own, states[rows], weights[rows])
                frames[rows] = (
                    own @ transform[:, 1:].T + transform[:, 0]
                ) * self.scale_ + self.mean_
        return X.with_frames(frames)

    def _inner(self) -> Any:
        fitted = self.__sklearn_is_fitted__()
        return make_pipeline(*self.front_, self.adapted_) if fitted else self.estimator

    def _fitted_copies(self) -> list[list[Any]]:
        return [
            [*self.front_, *innermost_steps(back)] for back in (self.independent_, self.adapted_)
        ]

    def __sklearn_is_fitted__(self) -> bool:
        return "adapted_" in vars(self)


def _sequences(X: Any) -> Sequences:
    if is_table(X):
        raise ValueError("SpeakerAdapted needs sequences of frames. Pass a list of them.")
    return pack(X)
