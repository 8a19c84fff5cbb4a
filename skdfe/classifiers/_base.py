"""What all classifiers with an HMM for each class share."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from .._typing import SequenceInput
from ..base import LikelihoodClassifier, fitted_input, labels_to_align
from ..hmm import Alignment, ClassModels, to_hmmlearn
from ..sequences import Sequences


class BaseHMMClassifier(LikelihoodClassifier):
    """Scores and aligns with ``_models``, which a subclass's ``fit`` sets."""

    fitted_attribute = "_models"
    _models: Any

    @cached_property
    def models_(self) -> list[Any]:
        """One hmmlearn model for each of ``classes_``."""
        check_is_fitted(self)
        return self._hmmlearn_models()

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """Each sequence's best path through the model of its label, or else its predicted one."""
        packed = fitted_input(self, X)
        labels = labels_to_align(self, X, y, packed)
        path = self._models.best_path(self._model_input(packed), labels, self.n_jobs)
        return Alignment.of_classes(packed, self.classes_, labels, path)

    def _model_input(self, X: Sequences) -> Sequences:
        return X

    def _hmmlearn_models(self) -> list[Any]:
        return to_hmmlearn(self._models)

    def score_packed(self, X: Sequences) -> np.ndarray:
        return self._models.log_likelihood(self._model_input(X), self.n_jobs)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "models_"}


def class_models(classifier: BaseHMMClassifier) -> ClassModels:
    """A fitted classifier's parameters, as the kernels use them."""
    return classifier._models
