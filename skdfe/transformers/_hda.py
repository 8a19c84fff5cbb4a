"""Heteroscedastic discriminant analysis (Kumar and Andreou 1998)."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline

from .._typing import Cache, SequenceInput
from ..base import Aligner, LinearTransformer, begin_fit, remembered, steps_of, weighted
from ..criteria import WIDE_OUTPUTS, hda, is_wide, standardized_scatter
from ..features import Deltas
from ..sequences import Sequences
from ..validation import rules, supported_outputs
from ._aligning import align, aligner_of, check_alignable, numbered
from ._subspace import Subspace

# Spliced deltas are linear in the spliced base frames, except near a sequence's ends. The faint
# directions that are left only show that a frame is near an end, yet they separate the first and
# last states so well that HDA would choose them first. Adding this variance hides them.
_EDGE_RIDGE = 0.1


class HDATransformer(LinearTransformer):
    """Project frames onto the subspace in which HMM states differ, in mean or in variance.

    Each aligned state is one class. Outputs have unit variance within the classes, and the
    most separating comes first. Sequences of 384 or more features, such as a ``SpeechEncoder``
    gives, are first narrowed by a regularised linear discriminant analysis.

    Parameters
    ----------
    n_components : int, "bartlett" or None, default=None
        The output's dimension: given, chosen by Bartlett's test, or that of the data. For
        sequences of 384 or more features, None stands for 40.
    covariance_type : {"diag", "full", "tied"}, default="diag"
        The form of the covariances in the HMMs that will use the output. ``"tied"`` is linear
        discriminant analysis.
    context : int, default=0
        The number of neighbours on each side that are joined to a frame before it is projected.
        With context, leave out ``Deltas``, since the neighbours already hold the slopes.
    shrinkage : float, default=0.5
        How far each state's covariance moves toward the pooled one, from 0 to 1. With
        ``"diag"`` the axes are then refitted inside the subspace, with a fifth as much.
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifier``. With a ``ContinuousRecognizer``, ``y`` is
        transcripts.
    stages : tuple of int, default=()
        Smaller values of ``context`` with which to improve the alignment first, such as the paper's
        ``(0, 1)``. For each in turn, an HDA is fitted with the dimension that Bartlett's test
        chooses, and the aligner is trained again on its output.
    bartlett_fraction : float, default=0.25
        The share of the frames that Bartlett's test counts as independent.
    max_iter : int, default=50
        The most quasi-Newton steps.
    tol : float, default=1e-7
        Stop when a step's relative gain in log-likelihood is less.
    memory : path or joblib.Memory, default=None
        Caches the alignment across the fits of a search.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    components_ : array of shape (n_components, (2 * context + 1) * n_features)
        The output is ``components_ @ (spliced_frame - mean_)``.
    mean_ : array of shape ((2 * context + 1) * n_features,)
    context_ : int
    n_components_ : int
    log_likelihood_curve_ : list of float
        How far the log-likelihood per frame exceeds that of one Gaussian for all states, at the
        start and after each step.
    n_iter_ : int

    See Also
    --------
    ReducedRankHMMClassifier : HDA inside the training of the HMMs.
    MCELinearTransform : A linear transform trained by minimum classification error.

    References
    ----------
    Kumar, N. and Andreou, A. G. (1998). Heteroscedastic discriminant analysis and reduced rank
    HMMs for improved speech recognition.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> X, y = load_wine(return_X_y=True)
    >>> HDATransformer(n_components=2).fit_transform(X, y).shape
    (178, 2)
    """

    argument_rules: ClassVar = {
        "n_components": rules.integer(1) | rules.one_of("bartlett", None),
        "covariance_type": rules.one_of("diag", "full", "tied"),
        "stages": rules.Rule(
            "a tuple of contexts",
            lambda value: (
                isinstance(value, tuple | list) and all(map(rules.integer(0).allows, value))
            ),
        ),
        "bartlett_fraction": rules.number(0, 1, "(]"),
    }

    def __init__(
        self,
        n_components: int | str | None = None,
        *,
        covariance_type: str = "diag",
        context: int = 0,
        shrinkage: float = 0.5,
        aligner: Aligner | Pipeline | None = None,
        stages: tuple[int, ...] = (),
        bartlett_fraction: float = 0.25,
        max_iter: int = 50,
        tol: float = 1e-7,
        memory: Cache = None,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.context = context
        self.shrinkage = shrinkage
        self.aligner = aligner
        self.stages = stages
        self.bartlett_fraction = bartlett_fraction
        self.max_iter = max_iter
        self.tol = tol
        self.memory = memory
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self, X: SequenceInput, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Align X to its labels or transcripts, and find the projection."""
        X, y, _ = weighted(self, begin_fit(self, X), y, sample_weight)
        alignment = remembered(self, align)(self._aligner(X), X, check_alignable(self, y, X))
        states, n_states = numbered(alignment.tied_states)
        if is_wide(X):
            size = self.n_components or WIDE_OUTPUTS
            room = WIDE_OUTPUTS if isinstance(size, str) else size
            subspace = Subspace.of(X, states, room, self.context)
            components, _ = self._solve(subspace.narrowed(X), states, n_states, size)
            components, self.mean_ = subspace.widened(components)
        else:
            components, self.mean_ = self._solve(X, states, n_states, self.n_components)
        self.n_iter_ = max(1, len(self.log_likelihood_curve_) - 1)
        self.context_, self.n_components_ = self.context, len(components)
        self.components_ = components
        return self

    def _solve(
        self, X: Sequences, states: np.ndarray, n_states: int, size: int | str | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The matrix, and the mean of the spliced frames."""
        scatter, mean, scale = standardized_scatter(X, states, n_states, self.context, self.n_jobs)
        white, whitener = hda.whiten(scatter, _EDGE_RIDGE if self.context else 0.0)
        if isinstance(size, str):
            size = hda.bartlett_dimension(white, self.bartlett_fraction)
        else:
            size = supported_outputs(size, len(whitener))
        matrix, self.log_likelihood_curve_ = hda.solve(
            white, whitener, size, self.covariance_type, self.shrinkage, self.max_iter, self.tol
        )
        return matrix / scale, mean

    def _aligner(self, X: Sequences) -> Aligner | Pipeline:
        aligner = aligner_of(self)
        if self.stages:  # Section 5.3.
            *earlier, context = self.stages
            stage = clone(self).set_params(n_components="bartlett", context=context, stages=earlier)
            return make_pipeline(stage, steps_of(aligner)[-1])
        if self.aligner is None and self.context and not is_wide(X):
            return make_pipeline(Deltas(), aligner)  # Let it see dynamics, as HDA will.
        return aligner
