"""Partial probability weighting (de la Torre et al. 2002, section 3.2)."""

from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from .._base import fitted
from .._discriminative import DiscriminativeEstimator
from .._docs import documented
from ..codebooks._gaussian import BaseGaussianCodebook, GaussianCodebook
from ..hmm import Alignment
from ..hmm._gaussians import DiagonalGaussians
from ._aligning import AlignedSegments, align, aligner_of, check_alignable
from ._exponents import ExponentDiscriminant, class_mixtures

# Under larger exponents EM squeezes the Gaussians flat along those features.
_REFIT_EXPONENTS = 0.1, 2.0


@documented
class PPWeighter(BaseGaussianCodebook, DiscriminativeEstimator):
    """A ``GaussianCodebook`` with an exponent for each feature, trained by MCE.

    It emits the weighted log-densities, since a retrained Gaussian would undo any scaling of
    the features. It gains most after LDA, whose outputs differ widely in usefulness.

    Parameters
    ----------
    n_gaussians : int
    segments : {"states", "units", "auto"}
        The classes to tell apart: all the states, or, as in the paper, the units, each modelled
        by its centre state. ``"auto"`` takes phones in sentences and states otherwise.
    window : bool
        Weight each segment's frames by a half sine, to discount its edges.
    n_refits : int
        How often to fit the Gaussians again under the trained exponents, so that they divide
        the features that matter more finely. The exponents train on between refits. The paper
        has none.
    {{aligner}}
    variance_floor : float
        The least variance, as a fraction of the feature's variance over all frames.
    {{mce}}
    {{descent}}
    {{random_state}}
    {{running}}

    Attributes
    ----------
    weights_ : array of shape (n_features,)
        The exponents, whose mean is 1.
    {{curves}}

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = np.repeat([0, 1], 100)
    >>> X = rng.normal(size=(200, 2)) + np.outer(y, [2, 0])
    >>> weights = PPWeighter(n_gaussians=4).fit(X, y).weights_
    >>> bool(weights[0] > weights[1])
    True
    """

    def __init__(
        self,
        n_gaussians: int = 128,
        *,
        segments: str = "states",
        window: bool = True,
        n_refits: int = 1,
        aligner: Any = None,
        variance_floor: float = 0.01,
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
        self.n_gaussians = n_gaussians
        self.segments = segments
        self.window = window
        self.n_refits = n_refits
        self.aligner = aligner
        self.variance_floor = variance_floor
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

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Fit the Gaussians, align X, and train the exponents. ``groups`` serve early stopping."""
        X = self._begin_fit(X)
        y = check_alignable(self, y, X)
        held_out = self._hold_out(len(X), groups)
        alignment = self._remembered(align)(aligner_of(self), X, y)
        shared = ("n_gaussians", "variance_floor", "random_state", "n_jobs", "verbose")
        codebook = GaussianCodebook(**{name: getattr(self, name) for name in shared})
        gaussians = self._remembered(fitted)(codebook, X, None)._gaussians
        codebook.set_params(n_gaussians=len(gaussians.means))
        segments = AlignedSegments.cut(X, alignment, self.segments)

        def discriminant(start: DiagonalGaussians, held_out: np.ndarray) -> ExponentDiscriminant:
            rows, classes = _centre_frames(segments, alignment, segments.known(held_out))
            mixtures = class_mixtures(start, X.frames, rows, classes, segments.n_classes)
            return ExponentDiscriminant(start, mixtures, segments, self.window)

        for _ in range(max(1, self.n_refits)):
            gaussians = self._descend(partial(discriminant, gaussians), held_out)
            if self.n_refits and not np.allclose(gaussians.exponents, 1):
                codebook._fit(X.frames, np.clip(gaussians.exponents, *_REFIT_EXPONENTS))
                gaussians = replace(codebook._gaussians, exponents=gaussians.exponents)
        self.weights_, self._gaussians = gaussians.exponents, gaussians
        return self

    def _auto_eta(self) -> float:
        return 0.03

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _centre_frames(
    segments: AlignedSegments, alignment: Alignment, known: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and classes of the frames in each class's centre (or only) state."""
    rows, classes = segments.rows(known), np.repeat(segments.labels[known], segments.lengths[known])
    states = alignment.states[rows]
    first, last = np.full(segments.n_classes, states.max()), np.zeros(segments.n_classes, dtype=int)
    np.minimum.at(first, classes, states)
    np.maximum.at(last, classes, states)
    central = states == ((first + last) // 2)[classes]
    return rows[central], classes[central]
