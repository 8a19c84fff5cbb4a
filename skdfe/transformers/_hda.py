"""Heteroscedastic discriminant analysis (Kumar and Andreou 1998)."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline

from .._numerics import mean_and_scale
from .._typing import Cache, SequenceInput
from ..base import Aligner, LinearTransformer, begin_fit, remembered, steps_of, weighted
from ..criteria import WIDE_OUTPUTS, hda, is_wide, standardized_scatter
from ..features import Deltas
from ..sequences import Sequences
from ..validation import rules, supported_outputs, warn_unused
from ._aligning import (
    Aligned,
    check_alignable,
    numbered,
    sized_alignment,
    sizing_aligner,
)
from ._strength import Path, held_out_strength
from ._subspace import Subspace

# Spliced deltas are linear in the spliced base frames, except near a sequence's ends. The faint
# directions that are left only show that a frame is near an end, yet they separate the first and
# last states so well that HDA would choose them first. Adding this variance hides them.
_EDGE_RIDGE = 0.1
_AUTO_SHRINKAGE = 0.5
_EVIDENCE = 2.0  # Standard errors. HDA can do much harm, so its gain on the folds must be clear.
_TRIAL_STEPS = 5  # Of the solver, in a trial of the strength. The first few gain nearly everything.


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
    shrinkage : float or "auto", default="auto"
        How far each state's covariance moves toward the pooled one, from 0 to 1. With
        ``"diag"`` the axes are then refitted inside the subspace, with a fifth as much. ``"auto"``
        is 0.5.
    strength : float or "auto", default="auto"
        How far the matrix goes from only scaling the features, at 0, to HDA's own, at 1.
        ``"auto"`` chooses 0, 0.5, 0.75 or 1 on held-out folds. It is 1 if you set ``n_components``,
        ``covariance_type``, ``context`` or ``shrinkage``, and on sequences that are narrowed.
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifierCV`` on a bounded sample, which finds any silence. With a
        ``ContinuousRecognizer``, ``y`` is transcripts.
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
    scale_ : array of shape (n_features,)
        Each feature's standard deviation. ``components_`` already allows for it.
    context_ : int
    n_components_ : int
    strength_ : float
        The strength that was used.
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
        "shrinkage": rules.number(0, 1) | rules.AUTO,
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
        shrinkage: float | str = "auto",
        strength: float | str = "auto",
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
        self.strength = strength
        self.aligner = aligner
        self.stages = stages
        self.bartlett_fraction = bartlett_fraction
        self.max_iter = max_iter
        self.tol = tol
        self.memory = memory
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: SequenceInput,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Align X and find the projection. ``groups`` are kept whole in any folds."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        self._warn_of_unused()
        y = check_alignable(self, y, X)
        aligned = remembered(self, sized_alignment)(self._aligner(X), X, y, groups)
        self.strength_ = self._strength(X, aligned, groups)
        states = numbered(aligned.alignment.tied_states)[0]
        held_back = self.strength == "auto" and self.strength_ < 1  # It then solves as in a trial.
        steps = min(self.max_iter, _TRIAL_STEPS) if held_back else self.max_iter
        if is_wide(X):
            size = self.n_components or WIDE_OUTPUTS
            room = WIDE_OUTPUTS if isinstance(size, str) else size
            subspace = Subspace.of(X, states, room, self.context)
            path, _, curve = self._solve(subspace.narrowed(X), states, size, steps)
            components, self.mean_ = subspace.widened(path(self.strength_))
        else:
            path, self.mean_, curve = self._solve(X, states, self.n_components, steps)
            components = path(self.strength_)
        self.log_likelihood_curve_, self.n_iter_ = curve, max(1, len(curve) - 1)
        self.scale_ = mean_and_scale(X.frames)[1]
        self.context_, self.n_components_ = self.context, len(components)
        self.components_ = components
        return self

    def _warn_of_unused(self) -> None:
        if self.covariance_type == "tied":
            reason = "LDA has a closed form with one covariance. Use covariance_type='diag'"
            warn_unused(self, ["shrinkage", "max_iter", "tol"], reason)
        if self.n_components != "bartlett" and not self.stages:
            warn_unused(self, ["bartlett_fraction"], "it needs n_components='bartlett', or stages")

    def _strength(self, X: Sequences, aligned: Aligned, groups: ArrayLike | None) -> float:
        if not isinstance(self.strength, str):
            return self.strength
        form = self.n_components, self.covariance_type, self.context, self.shrinkage
        if form != (None, "diag", 0, "auto") or is_wide(X):
            return 1.0

        trial = clone(self).set_params(n_jobs=None)

        def learn(part: Sequences, own: Aligned) -> Path:
            states = numbered(own.alignment.tied_states)[0]
            return trial._solve(part, states, None, min(self.max_iter, _TRIAL_STEPS))[0]

        return held_out_strength(X, aligned, groups, learn, evidence=_EVIDENCE, in_doubt=0.0)

    def _solve(
        self, X: Sequences, states: np.ndarray, size: int | str | None, max_iter: int
    ) -> tuple[Path, np.ndarray, list[float]]:
        """The matrix at each strength, the mean of the spliced frames, and the solver's curve."""
        scatter, mean, scale = standardized_scatter(
            X, states, states.max() + 1, self.context, self.n_jobs
        )
        white, whitener = hda.whiten(scatter, _EDGE_RIDGE if self.context else 0.0)
        if isinstance(size, str):
            size = hda.bartlett_dimension(white, self.bartlett_fraction)
        else:
            size = supported_outputs(size, len(whitener))
        shrinkage = _AUTO_SHRINKAGE if isinstance(self.shrinkage, str) else self.shrinkage
        matrix, curve = hda.solve(
            white, whitener, size, self.covariance_type, shrinkage, max_iter, self.tol
        )
        return lambda strength: hda.weakened(matrix, scatter, strength) / scale, mean, curve

    def _aligner(self, X: Sequences) -> Aligner | Pipeline:
        aligner = sizing_aligner(self, X, for_matrix=True)
        if self.stages:  # Section 5.3.
            *earlier, context = self.stages
            stage = clone(self).set_params(
                n_components="bartlett", context=context, stages=tuple(earlier), strength=1
            )
            return make_pipeline(stage, steps_of(aligner)[-1])
        if self.aligner is None and self.context and not is_wide(X):
            return make_pipeline(Deltas(), aligner)  # Let it see dynamics, as HDA will.
        return aligner
