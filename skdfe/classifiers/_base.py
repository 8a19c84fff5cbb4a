"""What all classifiers with an HMM for each class share."""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._labels import encode_labels
from .._scoring import LikelihoodClassifier, class_priors
from ..hmm._alignment import Alignment
from ..hmm._conversion import to_hmmlearn
from ..sequences import Sequences


class BaseHMMClassifier(LikelihoodClassifier):
    """Scores and aligns with ``_models``, which a subclass's ``fit`` sets."""

    _fitted_attribute = "_models"
    _models: Any

    @cached_property
    def models_(self) -> list[Any]:
        """One hmmlearn model for each of ``classes_``."""
        check_is_fitted(self)
        return self._hmmlearn_models()

    def align(self, X: Any, y: Any = None) -> Alignment:
        """Each sequence's best path through the model of its label, or else its predicted one."""
        packed = self._check_fitted_input(X)
        labels = self._labels_to_align(X, y, packed)
        path = self._models.best_path(self._model_input(packed), labels, self.n_jobs)
        return Alignment._of_classes(packed, self.classes_, labels, path)

    def _learn_classes(self, X: Sequences, y: Any) -> np.ndarray:
        self.classes_, labels = encode_labels(self, y, X)
        self.class_prior_ = class_priors(self.priors, np.bincount(labels))
        return labels

    def _model_input(self, X: Sequences) -> Sequences:
        return X

    def _hmmlearn_models(self) -> list[Any]:
        return to_hmmlearn(self._models)

    def _log_likelihood(self, X: Sequences) -> np.ndarray:
        return self._models.log_likelihood(self._model_input(X), self.n_jobs)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "models_"}
