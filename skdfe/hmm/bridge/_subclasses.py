"""hmmlearn subclasses for what it lacks. They compute in its plain way, apart from our kernels."""

from typing import Any

import numpy as np
from hmmlearn.base import BaseHMM
from hmmlearn.hmm import GMMHMM, CategoricalHMM, GaussianHMM
from scipy.special import logsumexp


def _normal_terms(X: np.ndarray, means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    return -(np.log(2 * np.pi * variances) + (X - means) ** 2 / variances) / 2


class _FinalState:
    """Sequences of at least ``min_frames_`` frames must end in the last state. 0 lifts this.

    The first and the last ``n_background_`` states are a background. A sequence may end in the
    later ones, and never in the earlier ones.
    """

    min_frames_ = 0
    n_background_ = 0

    def _compute_log_likelihood(self, X: np.ndarray) -> np.ndarray:
        log_emissions = np.array(self._log_emissions(X), dtype=np.float64)
        if 0 < self.min_frames_ <= len(X):
            log_emissions[-1, : -1 - self.n_background_] = -np.inf
        log_emissions[-1, : self.n_background_] = -np.inf
        return log_emissions

    def _compute_likelihood(self, X: np.ndarray) -> np.ndarray:
        return np.exp(self._compute_log_likelihood(X))

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        return super()._compute_log_likelihood(X)  # type: ignore[misc]


class FinalStateGaussianHMM(_FinalState, GaussianHMM):
    """``GaussianHMM`` with a required final state and optional exponents, ``feature_weights_``."""

    feature_weights_: np.ndarray | None = None

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        if self.feature_weights_ is None:
            return super()._log_emissions(X)
        variances = self._covars_.reshape(self.n_components, -1)
        return _normal_terms(X[:, None], self.means_, variances) @ self.feature_weights_


class FinalStateGMMHMM(_FinalState, GMMHMM):
    """``GMMHMM`` with a required final state and optional exponents, ``feature_weights_``."""

    feature_weights_: np.ndarray | None = None

    def _compute_log_weighted_gaussian_densities(self, X: np.ndarray, state: int) -> np.ndarray:
        if self.feature_weights_ is None:
            return super()._compute_log_weighted_gaussian_densities(X, state)
        variances = self.covars_[state].reshape(self.n_mix, -1)
        terms = _normal_terms(X[:, None], self.means_[state], variances)
        return terms @ self.feature_weights_ + np.log(self.weights_[state])


class FinalStateCategoricalHMM(_FinalState, CategoricalHMM):
    """``CategoricalHMM`` with a required final state."""

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        return np.log(self.emissionprob_[:, X[:, 0].astype(np.int64)].T)


class _ScoringOnly(_FinalState, BaseHMM):
    """A model that is trained together with the other classes, never alone."""

    def fit(self, X: Any, lengths: Any = None) -> Any:
        raise NotImplementedError(f"{type(self).__name__} is trained by its classifier's fit.")


class _CodebookHMM(_ScoringOnly):
    emissionprob_: np.ndarray

    def _generate_sample_from_state(
        self, state: int, random_state: np.random.RandomState
    ) -> list[int]:
        return [random_state.choice(self.emissionprob_.shape[1], p=self.emissionprob_[state])]


class SemiContinuousHMM(_CodebookHMM):
    """States that mix shared Gaussians with weights ``emissionprob_``.

    It scores frames of log-densities. ``sample`` draws the indices of Gaussians.
    """

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        return logsumexp(X[:, None, :] + np.log(self.emissionprob_), axis=2)


class MVQHMM(_CodebookHMM):
    """A discrete HMM over codebook ``codebook_``, plus its weighted quantisation log-density.

    It scores MVQ codes. ``sample`` draws symbols of its own codebook.
    """

    codebook_: int
    quantization_weight_: float

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        all_symbols, log_densities = np.hsplit(X.astype(np.float64), 2)
        places = np.arange(self.n_components)
        shared = np.minimum(places, places[::-1]) < self.n_background_
        symbols = all_symbols.astype(np.int64)[:, np.where(shared, -1, self.codebook_)]
        own, mean = log_densities[:, [self.codebook_]], log_densities.mean(axis=1, keepdims=True)
        generation = np.log(self.emissionprob_[places, symbols])
        return generation + self.quantization_weight_ * np.where(shared, mean, own)


class TransformedHMM(_ScoringOnly):
    """Mixtures whose components each see the frames through their own matrix.

    ``transforms_`` is (n_states, n_mix, n_components, n_features). ``means_`` and ``covars_``
    are (n_states, n_mix, 2 * n_components): static features, then dynamic ones. ``sample``
    draws those transformed features, since the scores are not a density over the input.
    """

    transforms_: np.ndarray
    weights_: np.ndarray
    means_: np.ndarray
    covars_: np.ndarray

    def _log_emissions(self, X: np.ndarray) -> np.ndarray:
        static = np.einsum("smpn,tn->tsmp", self.transforms_, X)
        times = np.arange(len(X))
        dynamic = static[np.minimum(times + 2, len(X) - 1)] - static[np.maximum(times - 2, 0)]
        terms = _normal_terms(np.concatenate([static, dynamic], axis=3), self.means_, self.covars_)
        return logsumexp(terms.sum(axis=3) + np.log(self.weights_), axis=2)

    def _generate_sample_from_state(
        self, state: int, random_state: np.random.RandomState
    ) -> np.ndarray:
        m = random_state.choice(self.weights_.shape[1], p=self.weights_[state])
        return random_state.normal(self.means_[state, m], np.sqrt(self.covars_[state, m]))
