"""The models from which a classifier's discriminative training starts."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..base import fit_with, innermost_steps, remembered
from ..hmm import ClassModels, DiagonalGaussians
from ..sequences import Sequences
from ..validation import check_labels, warn, warn_unused
from ._base import BaseHMMClassifier
from ._cv import settled
from ._foreign import ForeignModels
from ._hmm import HMMClassifier, fit_uncalibrated, likelihood_start

_STRUCTURE = "n_states", "n_mix", "topology", "background", "variance_floor", "shrinkage"


class StartedClassifier(BaseHMMClassifier):
    """Training begins from its ``start``, or else from HMMs of its own structure."""

    start: Any = None
    background: int

    def has_background(self) -> bool:
        return bool(self._models.background if self.__sklearn_is_fitted__() else self.background)

    def _warn_if_replaced(self, others: Iterable[str] = ()) -> None:
        if self.start is not None:
            remedy = "start is given. Set it on the start, or leave start=None"
            warn_unused(self, [*_STRUCTURE, *others], remedy)

    def _has_fitted_start(self) -> bool:
        return hasattr(innermost_steps(self.start)[-1], "_models")

    def _starting_models(
        self,
        X: Sequences,
        labels: np.ndarray,
        groups: ArrayLike | None,
        known: np.ndarray,
        **arguments: Any,
    ) -> ClassModels:
        """Diagonal Gaussian models of the ``known`` sequences, unless the start is fitted."""
        X, labels = X.where(known), labels[known]
        if self.start is None:
            return likelihood_start(self, X, labels, **arguments)
        if self._has_fitted_start():
            return self._models_of(self.start, X)
        groups = None if groups is None else check_labels("groups", groups, len(known))[known]
        fitted = remembered(self, _fitted)(clone(self.start), X, self.classes_[labels], groups)
        return self._models_of(fitted, X)

    def _models_of(self, start: Any, X: Sequences) -> ClassModels:
        *before, last = innermost_steps(start)
        models: Any = getattr(last, "_models", None)
        models = models.batched if isinstance(models, ForeignModels) else models
        if before or type(getattr(models, "emissions", None)) is not DiagonalGaussians:
            raise ValueError(
                "start must be one HMM classifier whose states are Gaussians with diagonal or "
                "spherical covariances, none of them collapsed. Use HMMClassifier, "
                "HMMClassifierCV or HMMClassifier.from_hmmlearn, with any other steps outside it."
            )
        if last.classes_.tolist() != self.classes_.tolist() or last.n_features_in_ != X.n_features:
            raise ValueError(
                f"start was fitted on {last.n_features_in_} features and the classes "
                f"{last.classes_.tolist()}, but X has {X.n_features} and y has "
                f"{self.classes_.tolist()}. Fit it on the same kind of data, or pass it unfitted."
            )
        # MCE gives each feature a variance of its own.
        return replace(models, emissions=replace(models.emissions, covariance_type="diag"))

    def set_params(self, **params: Any) -> Self:
        """Set arguments. Those of a start that is already fitted change nothing, and warn."""
        super().set_params(**params)
        if self._has_fitted_start() and (
            own := [key for key in params if key.startswith("start__")]
        ):
            warn(f"{own[0]} has no effect, because start is already fitted. Pass it unfitted.")
        return self

    def __sklearn_clone__(self) -> Self:
        """A fitted start is data, which a search or a cross-validation must not drop."""
        other = super().__sklearn_clone__()
        if self._has_fitted_start():
            other.start = deepcopy(self.start)
        return other


def _fitted(start: Any, X: Sequences, y: np.ndarray, groups: np.ndarray | None) -> Any:
    start = settled(start, X, y, groups)
    if type(start) is HMMClassifier:
        return fit_uncalibrated(start, X, y)
    return fit_with(start, X, y, groups=groups)
