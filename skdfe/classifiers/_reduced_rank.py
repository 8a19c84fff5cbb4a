"""HDA inside Baum-Welch (Kumar and Andreou 1998, section 4)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from .._typing import Priors, Seed, SequenceInput
from ..base import LinearTransformer, begin_fit, learn_classes, weighted
from ..criteria import WIDE_OUTPUTS
from ..hmm import ReducedRankGaussians, baum_welch, expectation, to_hmmlearn
from ..validation import rules
from ._hmm import likelihood_start
from ._narrowing import NarrowingClassifier


class ReducedRankHMMClassifier(NarrowingClassifier, LinearTransformer):
    """HMMs whose states differ only in a subspace, which is learned with them.

    Each pass of Baum-Welch runs heteroscedastic discriminant analysis (HDA) on the states and their
    mixture components. ``transform`` projects onto the subspace. The likelihood covers the rejected
    subspace too, so ``models_`` are full-covariance models of the input.

    Frames of 384 features or more, such as a pretrained encoder's, are first narrowed by linear
    discriminant analysis. The likelihood then leaves out the directions that this drops, so the
    scores of ``models_`` differ from it by a term that is the same for all classes.

    Parameters
    ----------
    n_components : int, default=None
        The subspace's dimension; by default that of the data, or 40 for frames that are narrowed.
    n_states : int, default=5
        The number of states in each class's model. A class gets no more than its longest
        sequence has frames.
    n_mix : int, default=1
        The number of Gaussians in each state. Training starts with one, and splits them in stages.
    topology : {"left-to-right", "skip", "ergodic"}, default="left-to-right"
        Which transitions exist. Unless it is ``"ergodic"``, a sequence starts in the first state
        and, if it is long enough to get there, ends in the last.
    priors : {"empirical", "uniform"}, array or dict, default="empirical"
        The probability of each class before a sequence is seen. An array follows ``classes_``;
        a dict or a pandas Series is read by label.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    background : bool or int, default=False
        The number of states for whatever surrounds the word or gesture, such as silence or noise.
        All classes share them, and a sequence may pass through them before and after its class's
        own states. True stands for 3.
    covariance_type : {"diag", "full"}, default="diag"
        The form of the Gaussians' covariances within the subspace.
    variance_floor : float, default=0.01
        The least variance in any direction, as a fraction of the variance over all frames.
    shrinkage : float, default=0.3
        How far each covariance moves toward the pooled one, from 0 to 1.
    max_iter : int, default=10
        The most Baum-Welch passes with HDA.
    tol : float, default=1e-3
        Stop when a pass gains less log-likelihood per frame.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    models_ : list of hmmlearn models
        One for each of ``classes_``. They are copies, so editing one changes no prediction.
    components_ : array of shape (n_components, n_features)
    mean_ : array of shape (n_features,)
    n_components_ : int
    log_likelihood_curve_ : list of float
        The log-likelihood per frame before each pass. It never falls.
    n_iter_ : int

    See Also
    --------
    HDATransformer : A projection that keeps differences in mean and variance.

    References
    ----------
    Kumar, N. and Andreou, A. G. (1998). Heteroscedastic discriminant analysis and reduced rank
    HMMs for improved speech recognition.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> ReducedRankHMMClassifier(n_components=2).fit_transform(X, y).shape
    (150, 2)
    """

    argument_rules: ClassVar = {"covariance_type": rules.one_of("diag", "full")}

    def __init__(
        self,
        n_components: int | None = None,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        covariance_type: str = "diag",
        topology: str = "left-to-right",
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        background: int = False,
        variance_floor: float = 0.01,
        shrinkage: float = 0.3,
        max_iter: int = 10,
        tol: float = 1e-3,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_components = n_components
        self.n_states = n_states
        self.n_mix = n_mix
        self.covariance_type = covariance_type
        self.topology = topology
        self.priors = priors
        self.class_weight = class_weight
        self.background = background
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self, X: SequenceInput, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Train diagonal models on all the features, then alternate posteriors and HDA."""
        X, y, _ = weighted(self, begin_fit(self, X), y, sample_weight)
        labels = learn_classes(self, X, y, self.priors)
        wide, X = X, self._learn_narrowing(X, labels, self.n_components or WIDE_OUTPUTS)
        size = self.n_components or (
            None if self._basis is None else min(WIDE_OUTPUTS, X.n_features)
        )
        models = likelihood_start(self, X, labels, shrinkage=0.0)
        emissions = ReducedRankGaussians.unreduced(
            models.emissions, size, self.covariance_type == "diag", self.shrinkage
        )
        models = replace(models, emissions=emissions)
        with expectation(X, models.own_blocks(X, labels), self.n_jobs) as e_step:
            models = models.updated(*e_step(models)[1:])
            self._models, curve = baum_welch(models, e_step, self.max_iter, self.tol, self.verbose)
        self.log_likelihood_curve_, self.n_iter_ = curve, len(curve)
        emissions = self._models.emissions
        self.components_, self.mean_ = emissions.components / emissions.scale, emissions.center
        if self._basis is not None:
            self.components_ = self.components_ @ self._basis
            self.mean_ = self._origin + np.linalg.pinv(self._basis) @ self.mean_
        self.n_components_ = len(self.components_)
        return self._calibrated(wide, labels)

    def _hmmlearn_models(self) -> list[Any]:
        if self._basis is None:
            return super()._hmmlearn_models()
        narrow, dropped = self._models.emissions, null_space(self._basis)
        back = np.linalg.pinv(self._basis) * narrow.scale
        # Any variance that all states share would do for the dropped directions.
        common = dropped @ dropped.T * np.mean(back**2) * len(back)
        emissions = replace(
            narrow,
            center=self.mean_,
            scale=np.ones(len(back)),
            means=narrow.means @ back.T,
            covariances=back @ narrow.covariances @ back.T + common,
        )
        return to_hmmlearn(replace(self._models, emissions=emissions))
