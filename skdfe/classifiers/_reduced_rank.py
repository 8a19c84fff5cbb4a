"""HDA inside Baum-Welch (Kumar and Andreou 1998, section 4)."""

from dataclasses import replace
from typing import Any, ClassVar, Self

from .. import _arguments as rules
from .._base import LinearTransformer
from .._docs import documented
from ..hmm._baum_welch import baum_welch, expectation
from ..hmm._reduced_rank import ReducedRankGaussians
from ._base import BaseHMMClassifier
from ._hmm import likelihood_start


@documented
class ReducedRankHMMClassifier(BaseHMMClassifier, LinearTransformer):
    """HMMs whose states differ only in a subspace, which is learned with them.

    Each M step runs HDA on the posteriors of the states and mixture components. ``transform``
    projects onto the subspace. The likelihood covers the rejected subspace too, so ``models_``
    are full-covariance models of the input.

    Parameters
    ----------
    n_components : int, optional
        The subspace's dimension; by default that of the data.
    {{chain}}
    covariance_type : {"diag", "full"}
        Of the Gaussians within the subspace.
    variance_floor : float
        The least variance in any direction, as a fraction of the variance over all frames.
    shrinkage : float
        How far each covariance moves toward the pooled one, from 0 to 1.
    max_iter : int
        The most Baum-Welch passes with HDA.
    tol : float
        Stop when a pass gains less log-likelihood per frame.
    {{random_state}}
    {{running}}

    Attributes
    ----------
    {{models}}
    components_ : array of shape (n_components, n_features)
    mean_ : array of shape (n_features,)
    n_components_ : int
    log_likelihood_curve_ : list of float
        Per frame, going into each pass. It never falls.
    n_iter_ : int

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> X, y = load_iris(return_X_y=True)
    >>> ReducedRankHMMClassifier(n_components=2).fit_transform(X, y).shape
    (150, 2)
    """

    _rules: ClassVar = {"covariance_type": rules.one_of("diag", "full")}

    def __init__(
        self,
        n_components: int | None = None,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        covariance_type: str = "diag",
        topology: str = "left-to-right",
        priors: Any = "empirical",
        variance_floor: float = 0.01,
        shrinkage: float = 0.3,
        max_iter: int = 10,
        tol: float = 1e-3,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_components = n_components
        self.n_states = n_states
        self.n_mix = n_mix
        self.covariance_type = covariance_type
        self.topology = topology
        self.priors = priors
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None) -> Self:
        """Train diagonal models on all the features, then alternate posteriors and HDA."""
        X = self._begin_fit(X)
        labels = self._learn_classes(X, y)
        models = likelihood_start(self, X, labels, shrinkage=0.0)
        emissions = ReducedRankGaussians.unreduced(
            models.emissions, self.n_components, self.covariance_type == "diag", self.shrinkage
        )
        models = replace(models, emissions=emissions)
        with expectation(X, models.own_blocks(X, labels), self.n_jobs) as e_step:
            models = models.updated(*e_step(models)[1:])
            self._models, curve = baum_welch(models, e_step, self.max_iter, self.tol, self.verbose)
        self.log_likelihood_curve_, self.n_iter_ = curve, len(curve)
        emissions = self._models.emissions
        self.components_, self.mean_ = emissions.components / emissions.scale, emissions.center
        self.n_components_ = len(self.components_)
        return self
