"""Shared Gaussians, for semi-continuous HMMs."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from .._arguments import reduce_to
from .._base import FrameTransformer
from .._blocks import map_rows
from .._docs import documented
from ..hmm._baum_welch import baum_welch, expectation
from ..hmm._class_models import ClassModels
from ..hmm._gaussians import DiagonalGaussians, flat_gaussians
from ..sequences import Sequences
from ._lbg import design_codebook, quantize

_FRAMES_PER_GAUSSIAN = 2
_CHUNK = 64  # Frames are independent here, so they are regrouped into runs of this length.


class BaseGaussianCodebook(FrameTransformer):
    """Maps frames to their log-densities under ``_gaussians``: one state for each."""

    _fitted_attribute = "_gaussians"
    _gaussians: DiagonalGaussians

    @property
    def means_(self) -> np.ndarray:
        """(n_gaussians, n_features)."""
        return self._gaussians.center + self._gaussians.means[:, 0] * self._gaussians.scale

    @property
    def variances_(self) -> np.ndarray:
        """(n_gaussians, n_features)."""
        return self._gaussians.variances[:, 0] * self._gaussians.scale**2

    @property
    def _n_features_out(self) -> int:
        return len(self._gaussians.means)

    def _transform(self, X: Sequences) -> Sequences:
        coefficients = self._gaussians.coefficients[:, 0].T

        def log_densities(rows: slice) -> np.ndarray:
            return self._gaussians.design(X.frames, np.arange(rows.start, rows.stop)) @ coefficients

        frames = map_rows(log_densities, X, self._n_features_out)
        return Sequences(frames, X.lengths, kind="log_densities")


@documented
class GaussianCodebook(BaseGaussianCodebook):
    """Replace each frame with its log-densities under shared diagonal Gaussians.

    The Gaussians are a mixture fitted to all frames by EM, from a split codebook.

    Parameters
    ----------
    n_gaussians : int
    variance_floor : float
        The least variance, as a fraction of the feature's variance over all frames.
    max_iter : int
        The most EM passes.
    tol : float
        Stop when a pass gains less log-likelihood per frame.
    {{random_state}}
    {{running}}

    Attributes
    ----------
    log_likelihood_curve_ : list of float
        Per frame, going into each pass.
    n_iter_ : int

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
        random_state: Any = 0,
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

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fit the mixture. ``y`` is ignored."""
        return self._fit(self._begin_fit(X).frames, None)

    def _fit(self, frames: np.ndarray, exponents: np.ndarray | None) -> Self:
        lengths = np.diff(np.arange(0, len(frames), _CHUNK), append=len(frames))
        chunks, one_state = Sequences(frames, lengths), np.ones(1, dtype=int)
        model = ClassModels.untrained(one_state, "ergodic", self._start(chunks, exponents))
        blocks = model.own_blocks(chunks, np.zeros(len(chunks), dtype=int))
        with expectation(chunks, blocks, self.n_jobs) as e_step:
            model, curve = baum_welch(model, e_step, self.max_iter, self.tol, self.verbose)
        mixture: Any = model.emissions
        self._gaussians = replace(
            mixture,
            weights=np.ones((mixture.n_mix, 1)),
            means=mixture.means.swapaxes(0, 1).copy(),
            covariances=mixture.covariances.swapaxes(0, 1).copy(),
        )
        self.log_likelihood_curve_, self.n_iter_ = curve, len(curve)
        return self

    def _start(self, X: Sequences, exponents: np.ndarray | None) -> Any:
        """A Gaussian on each centre of a codebook, as wide as the mean cell."""
        flat = flat_gaussians(X.frames, np.zeros(1), floor=self.variance_floor, exponents=exponents)
        stretch = 1.0 if exponents is None else np.sqrt(exponents)
        standardized = map_rows(
            lambda rows: (X.frames[rows] - flat.center) / flat.scale * stretch, X, X.n_features
        )
        size = min(self.n_gaussians, max(1, len(X.frames) // _FRAMES_PER_GAUSSIAN))
        rng = check_random_state(self.random_state)
        centers = design_codebook(standardized, size, rng, verbose=self.verbose).centers
        reduce_to("n_gaussians", self.n_gaussians, len(centers), "X has too few distinct frames")
        variance = quantize(standardized, centers)[1].mean() / X.n_features
        return replace(
            flat,
            weights=np.full((1, len(centers)), 1 / len(centers)),
            means=centers[None] / stretch,
            covariances=np.full((1, *centers.shape), max(variance, self.variance_floor, 1e-8)),
        )
