"""Shared Gaussians, for semi-continuous HMMs."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._typing import Seed, SequenceInput
from ..base import FrameTransformer, begin_fit
from ..hmm import DiagonalGaussians
from ..sequences import Sequences
from ..streaming import EmissionsStage, Stage
from ._pool import fit_pool, log_densities


class BaseGaussianCodebook(FrameTransformer):
    """Maps frames to their log-densities under ``pool_``: one state for each."""

    fitted_attribute = "pool_"
    pool_: DiagonalGaussians

    @property
    def means_(self) -> np.ndarray:
        """(n_gaussians, n_features)."""
        return self.pool_.center + self.pool_.means[:, 0] * self.pool_.scale

    @property
    def variances_(self) -> np.ndarray:
        """(n_gaussians, n_features)."""
        return self.pool_.variances[:, 0] * self.pool_.scale**2

    @property
    def _n_features_out(self) -> int:
        return len(self.pool_.means)

    def transform_packed(self, X: Sequences) -> Sequences:
        return log_densities(self.pool_, X)

    def streaming_stages(self) -> list[Stage]:
        """The Gaussians' log-densities."""
        return [EmissionsStage([self.pool_])]


class GaussianCodebook(BaseGaussianCodebook):
    """Replace each frame with its log-densities under shared diagonal Gaussians.

    The Gaussians are a mixture fitted to all frames by EM, from a split codebook.

    Parameters
    ----------
    n_gaussians : int, default=128
        The number of Gaussians that all states share.
    variance_floor : float, default=0.01
        The least variance, as a fraction of the feature's variance over all frames.
    max_iter : int, default=10
        The most EM passes.
    tol : float, default=1e-2
        Stop when a pass gains less log-likelihood per frame.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    log_likelihood_curve_ : list of float
        The log-likelihood per frame before each pass.
    n_iter_ : int

    See Also
    --------
    PPWeighter : Shared Gaussians with a trained exponent for each feature.
    VQCodebook : One shared codebook, for a discrete HMM.

    Examples
    --------
    >>> import numpy as np
    >>> X = list(np.random.default_rng(0).normal(size=(5, 20, 3)))
    >>> GaussianCodebook(n_gaussians=4).fit_transform(X)
    Sequences(5 sequences, 100 frames x 4, kind='log_densities')
    """

    def __init__(
        self,
        n_gaussians: int = 128,
        *,
        variance_floor: float = 0.01,
        max_iter: int = 10,
        tol: float = 1e-2,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_gaussians = n_gaussians
        self.variance_floor = variance_floor
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Fit the mixture. ``y`` is ignored."""
        frames = begin_fit(self, X).frames
        gaussians, curve = fit_pool(frames, **self.get_params())
        self.log_likelihood_curve_, self.n_iter_ = curve, len(curve)
        self.pool_ = gaussians
        return self
