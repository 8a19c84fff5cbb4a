"""State-dependent transforms of log-mel frames (Rathinavelu and Deng)."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy import fft

from .. import _arguments as rules
from .._arguments import supported_outputs
from .._blocks import map_rows
from .._discriminative import DiscriminativeEstimator, known_items
from .._docs import documented
from ..criteria._scatter import Scatter, standardized_scatter
from ..features import Deltas
from ..hmm._class_models import ClassModels
from ..hmm._transformed import TransformDiscriminant, TransformedGaussians
from ..sequences import Sequences
from ._base import BaseHMMClassifier
from ._hmm import likelihood_start


@documented
class TransformedHMMClassifier(BaseHMMClassifier, DiscriminativeEstimator):
    """HMMs in which each state has its own linear transform, trained with them by MCE.

    Give it log-mel frames without deltas. Each transform starts as the DCT, and yields static
    features and, from ``x[t + 2] - x[t - 2]``, dynamic ones. The scores compare classes but
    are not densities. The matrices are ``models_[k].transforms_``.

    Parameters
    ----------
    n_components : int, optional
        Rows in each transform. By default 13, or the number of features if that is less.
    {{chain}}
    tying : {"state", "component"}
        One matrix for each state, or for each mixture component.
    {{variances}}
    {{mce}}
    {{descent}}
    {{random_state}}
    {{running}}

    Attributes
    ----------
    {{models}}
    {{curves}}

    Examples
    --------
    >>> from skdfe import LogMelFilterbank
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=3, n_speakers=2)
    >>> X = LogMelFilterbank(words.sample_rate).transform(words.waveforms)
    >>> TransformedHMMClassifier().fit(X, words.labels).models_[0].transforms_.shape
    (5, 1, 13, 24)
    """

    _rules: ClassVar = {"tying": rules.one_of("state", "component")}

    def __init__(
        self,
        n_components: int | None = None,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        topology: str = "left-to-right",
        priors: Any = "empirical",
        tying: str = "state",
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
        self.n_components = n_components
        self.n_states = n_states
        self.n_mix = n_mix
        self.topology = topology
        self.priors = priors
        self.tying = tying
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
        """Train on DCT features by maximum likelihood, then everything by MCE."""
        X = self._begin_fit(X)
        labels = self._learn_classes(X, y)
        size = supported_outputs(self.n_components or min(13, X.n_features), X.n_features)
        dct = fft.dct(np.eye(X.n_features), norm="ortho", axis=0)[:size]
        streams, log_priors = self._model_input(X), np.log(self.class_prior_)

        def discriminant(held_out: np.ndarray) -> TransformDiscriminant:
            known = known_items(labels, held_out)
            start, scatter = self._start(streams._where(known), labels[known], dct)
            tied = self.tying == "state"
            return TransformDiscriminant(start, streams, labels, log_priors, scatter, tied)

        self._models = self._descend(discriminant, self._hold_out(len(X), groups))
        return self

    def _start(
        self, streams: Sequences, labels: np.ndarray, dct: np.ndarray
    ) -> tuple[ClassModels, Scatter]:
        """Models of the DCT features as transformed ones, and the input's scatter by state."""
        both = np.kron(np.eye(2), dct)
        frames = map_rows(
            lambda rows: streams.frames[rows] @ both.T, streams, len(both), np.float64
        )
        cepstra = Sequences(frames, streams.lengths)
        models = likelihood_start(self, cepstra, labels)
        states = models.best_states(cepstra, labels, self.n_jobs)
        scatter, center, scale = standardized_scatter(streams, states, len(models.owners))
        # One matrix serves both streams, so they must share the static stream's scale.
        common = np.tile(scale[: dct.shape[1]], 2)
        emissions = TransformedGaussians.equivalent_to(models.emissions, dct, center, common)
        return replace(models, emissions=emissions), scatter.projected(np.diag(scale / common))

    def _model_input(self, X: Sequences) -> Sequences:
        return Deltas(order=1, width=2, method="difference")._transform(X)
