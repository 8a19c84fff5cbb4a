"""Estimators that train another estimator in their own way, and then speak for it."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._typing import SequenceInput, Waveforms
from ..hmm import Alignment
from ._pipelines import all_steps, arrival


def _offers(method: str) -> Callable[[Any], bool]:
    def check(wrapper: Any) -> bool:
        return any(hasattr(last, method) for last in all_steps(wrapper)[-1:])

    return check


class Wrapper(MetaEstimatorMixin, BaseEstimator):
    """Has whichever methods the last step of its ``estimator`` has. ``fit`` sets ``estimator_``."""

    wraps = takes_groups = True
    estimator: Any
    estimator_: Any

    @property
    def classes_(self) -> np.ndarray:
        """The labels of the fitted estimator."""
        return self.estimator_.classes_

    @property
    def n_features_in_(self) -> int:
        """The width of a frame, for the fitted estimator."""
        return self.estimator_.n_features_in_

    @available_if(_offers("predict"))
    def predict(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``predict``."""
        return self._ask("predict", X)

    @available_if(_offers("predict_proba"))
    def predict_proba(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``predict_proba``."""
        return self._ask("predict_proba", X)

    @available_if(_offers("predict_log_proba"))
    def predict_log_proba(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``predict_log_proba``."""
        return self._ask("predict_log_proba", X)

    @available_if(_offers("decision_function"))
    def decision_function(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``decision_function``."""
        return self._ask("decision_function", X)

    @available_if(_offers("log_likelihood"))
    def log_likelihood(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``log_likelihood``."""
        return self._ask("log_likelihood", X)

    @available_if(_offers("score_samples"))
    def score_samples(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """The fitted estimator's ``score_samples``."""
        return self._ask("score_samples", X)

    @available_if(_offers("transform"))
    def transform(self, X: SequenceInput | Waveforms) -> Any:
        """The fitted estimator's ``transform``."""
        return self._ask("transform", X)

    @available_if(_offers("score"))
    def score(self, X: SequenceInput | Waveforms, y: ArrayLike) -> float:
        """The fitted estimator's ``score``."""
        return self._ask("score", X, y)

    @available_if(_offers("align"))
    def align(self, X: SequenceInput | Waveforms, y: ArrayLike | None = None) -> Alignment:
        """The fitted estimator's ``align``."""
        return self._ask("align", X, y)

    def _ask(self, method: str, X: Any, *arguments: Any) -> Any:
        check_is_fitted(self)
        last, features = arrival(self.estimator_, X)
        return getattr(last, method)(features, *arguments)

    def __sklearn_tags__(self) -> Tags:
        known = hasattr(self.estimator, "__sklearn_tags__")
        tags = deepcopy(get_tags(self.estimator)) if known else super().__sklearn_tags__()
        tags.requires_fit = True
        return tags
