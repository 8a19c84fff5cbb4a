"""Gaussian HMMs trained by minimum classification error."""

from typing import Any, ClassVar, Self

import numpy as np

from .. import _arguments as rules
from .._discriminative import DiscriminativeEstimator, known_items
from .._docs import documented
from ..hmm._discriminants import GaussianDiscriminant
from ._base import BaseHMMClassifier
from ._hmm import likelihood_start


@documented
class MCEHMMClassifier(BaseHMMClassifier, DiscriminativeEstimator):
    """Diagonal Gaussian HMMs, fitted by maximum likelihood and then trained to make few errors.

    Parameters
    ----------
    {{chain}}
    update : tuple of str
        What MCE trains, among ``"means"``, ``"variances"``, ``"weights"`` (of the mixtures),
        ``"transitions"`` and ``"exponents"`` (one for each feature, shared by all states).
    feature_weights : array of shape (n_features,), optional
        The exponents to start from.
    {{variances}}
    {{mce}}
    {{descent}}
    {{random_state}}
    {{running}}

    Attributes
    ----------
    {{models}}
    feature_weights_ : array of shape (n_features,)
    {{curves}}

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> model = MCEHMMClassifier().fit(*load_wine(return_X_y=True))
    >>> model.loss_curve_[-1] < model.loss_curve_[0]
    True
    """

    _rules: ClassVar = {
        "update": rules.some_of("means", "variances", "weights", "transitions", "exponents")
    }

    def __init__(
        self,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        topology: str = "left-to-right",
        priors: Any = "empirical",
        update: tuple[str, ...] = ("means", "variances", "weights"),
        feature_weights: Any = None,
        variance_floor: float = 0.01,
        shrinkage: float = 0.0,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        measure: str = "additive",
        margin: float = 0.0,
        optimizer: str = "adam",
        batch_size: int | str = "auto",
        max_iter: int = 6,
        tol: float = 0.0,
        pull: float = 0.0,
        early_stopping: bool = False,
        validation_fraction: float = 0.2,
        memory: Any = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_states = n_states
        self.n_mix = n_mix
        self.topology = topology
        self.priors = priors
        self.update = update
        self.feature_weights = feature_weights
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.measure = measure
        self.margin = margin
        self.optimizer = optimizer
        self.batch_size = batch_size
        self.max_iter = max_iter
        self.tol = tol
        self.pull = pull
        self.early_stopping = early_stopping
        self.validation_fraction = validation_fraction
        self.memory = memory
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """Train by maximum likelihood, then by MCE. ``groups`` serve early stopping."""
        X = self._begin_fit(X)
        labels = self._learn_classes(X, y)

        def discriminant(held_out: np.ndarray) -> GaussianDiscriminant:
            known = known_items(labels, held_out)
            start = likelihood_start(
                self, X._where(known), labels[known], feature_weights=self.feature_weights
            )
            log_priors = np.log(self.class_prior_)
            return GaussianDiscriminant(start, X, labels, log_priors, trained=self.update)

        self._models = self._descend(discriminant, self._hold_out(len(X), groups))
        exponents = self._models.emissions.exponents
        self.feature_weights_ = np.ones(X.n_features) if exponents is None else exponents
        return self
