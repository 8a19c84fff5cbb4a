"""What all classifiers with an HMM for each class share."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._typing import SequenceInput
from ..base import LikelihoodClassifier, calibrate, checked_scores, fitted_input, labels_to_align
from ..hmm import Alignment, ClassModels, adapted, best_fits, expectation, to_hmmlearn
from ..sequences import Sequences
from ..streaming import ClassDecoder, EmissionsStage, Stage

# Sequences that are sampled for `_poor_fit`: some thousands of frames, enough for a 1% quantile.
_FIT_SAMPLE = 64
_POOR_SHARE = 0.01  # Of the training frames, the worst 1% count as fitting poorly.


class BaseHMMClassifier(LikelihoodClassifier):
    """Scores and aligns with ``_models``, which a subclass's ``fit`` sets."""

    fitted_attribute = "_models"
    _models: Any
    _poor_fit = -np.inf

    @cached_property
    def models_(self) -> list[Any]:
        """One hmmlearn model for each of ``classes_``."""
        check_is_fitted(self)
        return self._hmmlearn_models()

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's best path through the model of its label, or else its predicted one.

        With a background, ``segments("words", exclude="<sil>")`` of the result tells where in
        each sequence the word lies.
        """
        packed = fitted_input(self, X)
        labels = labels_to_align(self, X, y, packed)
        inputs = self._model_input(packed)
        path = self._models.best_path(inputs, labels, self.n_jobs)
        alignment = Alignment.of_classes(packed, self.classes_, labels, path)
        if isinstance(self._models, ClassModels):
            scores = partial(self._models.path_scores, inputs, labels, path)
            return replace(alignment, frame_scores=scores).with_background(
                self._models.background, self._models.sizes
            )
        return alignment

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Adapt this model in place to the examples. :func:`~skdfe.adapt` adapts a copy."""
        packed = fitted_input(self, X)
        labels, inputs = labels_to_align(self, X, y, packed), self._model_input(packed)
        models = self._models if isinstance(self._models, ClassModels) else self._models.batched
        if models is None:
            raise ValueError("hmmlearn models of this kind cannot be adapted. Train with hmm=None.")
        coverage = len(set(labels)) / len(self.classes_)
        with expectation(inputs, models.own_blocks(inputs, labels), self.n_jobs) as e_step:
            self._models = adapted(models, e_step, coverage, models.n_states - models.background)
        self.__dict__.pop("models_", None)

    def decoding_stages(self) -> list[Stage]:
        """The stages from frames to the classes' scores. See :func:`~skdfe.base.stages_of`."""
        models = self._models if isinstance(self._models, ClassModels) else self._models.batched
        if models is None:
            raise ValueError("hmmlearn models of this kind have no stages. Train with hmm=None.")
        decision = self.classes_, self.class_prior_, self.evidence_, self.long_odds
        scores = EmissionsStage([models.emissions])
        return [*self._input_stages(), scores, ClassDecoder.of(models, *decision)]

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        if not getattr(self._models, "background", 0):
            return X.lengths
        return self._models.durations(self._model_input(X), labels, self.n_jobs)

    def familiarity(self, X: Sequences) -> np.ndarray:
        """The best class's lead, per frame, over a model of everything.

        That model takes each frame in whichever state suits it. It scores no frame below
        ``_poor_fit``, so it also wins on frames that are unlike all of the training data.
        """
        if not isinstance(self._models, ClassModels):
            return super().familiarity(X)
        best = checked_scores(self, X).argmax(axis=1)
        fits = self._models.frame_fits(self._model_input(X), best, self.n_jobs)
        return X.averages(fits.path - np.maximum(fits.best, self._poor_fit), fits.shares)

    def _calibrated(self, X: Sequences, labels: np.ndarray) -> Self:
        """The last step of ``fit``: learn what the scores of training sequences are like."""
        calibrate(self, X, labels)
        if isinstance(self._models, ClassModels):
            few = np.unique(np.linspace(0, len(X) - 1, _FIT_SAMPLE).astype(np.int64))
            fits = best_fits(self._models.emissions, self._model_input(X[few]).frames)
            self._poor_fit = float(np.quantile(fits, _POOR_SHARE))
        return self

    def _model_input(self, X: Sequences) -> Sequences:
        return X

    def _input_stages(self) -> list[Stage]:
        """``_model_input`` on a stream."""
        return []

    def _hmmlearn_models(self) -> list[Any]:
        return to_hmmlearn(self._models)

    def score_packed(self, X: Sequences) -> np.ndarray:
        return self._models.log_likelihood(self._model_input(X), self.n_jobs)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "models_"}


def class_models(classifier: BaseHMMClassifier) -> ClassModels:
    """A fitted classifier's parameters, as the kernels use them."""
    return classifier._models
