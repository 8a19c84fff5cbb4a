"""Fitting a step on a sample, where more data would only cost time."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils import check_random_state

from .._typing import Seed
from ..base import Wrapper, stratified_sample
from ..sequences import Sequences


class Subsampled(Wrapper):
    """Fit the ``estimator`` on at most about ``size`` sequences, in the classes' proportions."""

    def __init__(self, estimator: Any, size: int, random_state: Seed = 0) -> None:
        self.estimator = estimator
        self.size = size
        self.random_state = random_state

    def fit(self, X: Sequences, y: ArrayLike) -> Self:
        labels, rng = np.unique(y, return_inverse=True)[1], check_random_state(self.random_state)
        chosen = stratified_sample(labels, np.ones(len(X), dtype=bool), self.size, rng)
        sample = X if len(chosen) == len(X) else X[chosen]
        self.estimator_ = clone(self.estimator).fit(sample, np.asarray(y)[chosen])
        return self
