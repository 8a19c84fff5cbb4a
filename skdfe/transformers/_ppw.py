"""Partial probability weighting (de la Torre et al. 2002, section 3.2)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags

from .._typing import Cache, Seed, SequenceInput
from ..base import (
    Aligner,
    Discriminant,
    DiscriminativeEstimator,
    begin_fit,
    descend,
    fitted,
    hold_out,
    remembered,
    steps_of,
    weighted,
)
from ..classifiers import class_models, settled
from ..codebooks import BaseGaussianCodebook, fit_pool, log_densities
from ..hmm import Alignment, DiagonalGaussians
from ..sequences import Sequences
from ..validation import each_warning_once, rules, warn_unused
from ._aligning import (
    Aligned,
    AlignedSegments,
    align,
    check_alignable,
    sized_alignment,
    sizing_aligner,
    unit_classifier,
)
from ._exponents import ExponentDiscriminant, SemiContinuousDiscriminant
from ._pools import class_mixtures, reestimated_pool, state_pool

# Under larger exponents EM squeezes the Gaussians flat along those features.
_REFIT_EXPONENTS = 0.1, 2.0
_JOINT_ROUNDS = 2  # Of aligning and re-estimating: the fewest in which each improves the other.
_HMM_PASSES = 5  # Of Baum-Welch, for HMMs that only guide the exponents and need not converge.
_AUTO_ETA = 0.03  # In logarithms of the exponents, as for the diagonal transform's weights.
# The "auto" values suit this many features, which are speech's cepstra and deltas. With fewer, the
# Gaussians overlap enough unaided, their variances are well estimated, and one exponent does more.
_USUAL_FEATURES, _USUAL_SHRINKAGE = 39, 0.5
_MOST_SEGMENTS = 20_000  # Of states. They are ample for one exponent for each feature.
# A state mixes several Gaussians, so each needs a far lower floor than a state's only one does.
_FLOOR_SHARE, _USUAL_FLOOR = 0.1, 0.01


class PPWeighter(BaseGaussianCodebook, DiscriminativeEstimator):
    """A ``GaussianCodebook`` with an exponent for each feature, trained by MCE.

    This is partial probability weighting (PPW). A diagonal Gaussian is a product with one factor
    for each feature, and each factor is raised to its feature's exponent. The output is every
    frame's weighted log-density under each Gaussian, for an ``HMMClassifier``. It is not a scaled
    frame, because a Gaussian trained afterwards would undo any scaling. With ``max_iter=0`` every
    exponent stays 1, which shows how much of a gain is due to the Gaussians alone.

    Parameters
    ----------
    n_gaussians : int, default=128
        The number of Gaussians that all states share.
    pool : {"states", "frames", "joint"}, default="states"
        Where the Gaussians come from: those of the aligned states, merged; a mixture of all
        frames, as in ``GaussianCodebook``; or, as in the paper, that mixture estimated again
        together with semi-continuous HMMs, which then also give the alignment.
    discriminant : {"mixture", "hmm"}, default="mixture"
        What scores the classes in training: one mixture of the Gaussians for each, as in the
        paper; or semi-continuous HMMs of whole units, like those that will use the exponents.
    segments : {"states", "units", "auto"}, default="states"
        With ``"mixture"``, the segments to classify: the states, for which a unit scores as its
        best state does; or, as in the paper, the units, each modelled by its centre state.
        ``"auto"`` takes phones in sentences and states otherwise.
    window : bool, default=True
        With ``"mixture"``, whether a half sine weights a segment's frames, to discount its edges.
    n_refits : int, default=1
        How often to fit the Gaussians again under the trained exponents, so that they divide
        the features that matter more finely. Training of the exponents continues after each refit.
        The paper has no refits.
    n_realignments : int, default=0
        How often to train the aligner again on the weighted log-densities, and then continue
        training with its alignment. This is the paper's segmental loop.
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifierCV`` on a bounded sample, which finds any silence. With a
        ``ContinuousRecognizer``, ``y`` is transcripts.
    variance_floor : float or "auto", default="auto"
        The least variance, as a fraction of the feature's variance over all frames. ``"auto"`` is a
        tenth of the aligner's.
    shrinkage : float or "auto", default="auto"
        How far each Gaussian's variances move toward those of the mean Gaussian, from 0 to 1.
        ``"auto"`` is 0.5 from 39 features on, and falls to nearly 0 for a few.
    sharpness : float, default=0.5
        A factor on all log-densities. Below 1 the Gaussians overlap more, so that a mixture of them
        can describe a state whose frames lie between them. The paper has 1, and no shrinkage.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How much more the best wrong class counts in the loss than the other wrong classes do. With
        ``inf``, only the best one counts.
    measure : {"additive", "ratio"}, default="additive"
        How the right class's score is compared with the scores of the wrong classes. The ratio
        gives less weight to gross errors.
    margin : float, default=0.0
        The log-likelihood per frame by which the right class should beat the wrong ones.
    eta : float or "auto", default="auto"
        The learning rate, in standard deviations and logarithms, so that it does not depend on
        the features' units. ``"auto"`` is the method's own default.
    optimizer : {"adam", "gpd"}, default="adam"
        Adam, or the papers' generalised probabilistic descent, which needs a larger ``eta``.
    batch_size : int or "auto", default="auto"
        The number of items in each step. ``"auto"`` is a twelfth of the data, from 8 to 256.
    max_iter : int, default=6
        The most passes of the descent over the data.
    tol : float, default=0.0
        The descent stops when a pass changes the loss by less than this fraction.
    pull : float, default=0.0
        The strength of a penalty that keeps the parameters near their starting values.
    early_stopping : bool, default=False
        Whether to choose the number of passes on held-out sequences, and then train on
        everything. Whole ``groups`` are held out if ``fit`` gets them.
    validation_fraction : float, default=0.2
        The share of the sequences or groups that early stopping holds out.
    memory : path or joblib.Memory, default=None
        Where to cache the work that precedes the descent, so that a search does it once.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    weights_ : array of shape (n_features,)
        The exponents, whose mean is 1.
    variance_floor_, shrinkage_ : float
        The values that were used.
    loss_curve_ : list of float
        The mean training loss during each pass.
    validation_curve_ : list of float
        With early stopping, the held-out loss at the start and after each pass.
    n_iter_ : int
        The number of passes that were run.

    See Also
    --------
    GaussianCodebook : Shared Gaussians, for a semi-continuous HMM.
    MCELinearTransform : A linear transform trained by minimum classification error.

    References
    ----------
    de la Torre, A. et al. (2002). Discriminative feature weighting for HMM-based continuous speech
    recognizers.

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

    argument_rules: ClassVar = {
        "pool": rules.one_of("states", "frames", "joint"),
        "variance_floor": rules.NON_NEGATIVE | rules.AUTO,
        "shrinkage": rules.number(0, 1) | rules.AUTO,
        "sharpness": rules.POSITIVE,
        "discriminant": rules.one_of("hmm", "mixture"),
    }

    def __init__(
        self,
        n_gaussians: int = 128,
        *,
        pool: str = "states",
        discriminant: str = "mixture",
        segments: str = "states",
        window: bool = True,
        n_refits: int = 1,
        n_realignments: int = 0,
        aligner: Aligner | Pipeline | None = None,
        variance_floor: float | str = "auto",
        shrinkage: float | str = "auto",
        sharpness: float = 0.5,
        class_weight: str | Mapping[Any, float] | None = None,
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
        memory: Cache = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_gaussians = n_gaussians
        self.pool = pool
        self.discriminant = discriminant
        self.segments = segments
        self.window = window
        self.n_refits = n_refits
        self.n_realignments = n_realignments
        self.aligner = aligner
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.sharpness = sharpness
        self.class_weight = class_weight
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

    def fit(
        self,
        X: SequenceInput,
        y: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Fit the Gaussians, align X, and train the exponents. ``groups`` stay whole in folds."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        y = check_alignable(self, y, X)
        if self.discriminant == "hmm":
            reason = "HMMs score whole units. It needs discriminant='mixture'"
            warn_unused(self, ["segments", "window"], reason)
        held_out = hold_out(self, len(X), groups)
        pool, aligned = self._start(X, y, groups)
        pool = self._smoothed(pool, np.ones(X.n_features))
        for realignment in range(self.n_realignments + 1):
            if realignment:
                aligned = self._realigned(aligned.template, pool, X, y)
            for _ in range(max(1, self.n_refits)):
                pool = descend(self, partial(self._discriminant, X, aligned, pool), held_out)
                weights = pool.exponents / self.sharpness
                if self.n_refits and not np.allclose(weights, 1):
                    refitted = self._refitted(pool, weights, X, aligned.alignment)
                    pool = self._smoothed(refitted, weights)
        self.weights_, self.pool_ = weights, pool
        return self

    def _start(
        self, X: Sequences, y: np.ndarray, groups: ArrayLike | None
    ) -> tuple[DiagonalGaussians, Aligned]:
        aligner = sizing_aligner(self, X, for_matrix=False)
        if self.pool == "joint":
            template = settled(clone(steps_of(aligner)[-1], safe=False), X, y, groups)
            self._settle_smoothing(template)
            pool = self._pool_of_frames(X, self.n_gaussians)
            for _ in range(_JOINT_ROUNDS):
                aligned = self._realigned(template, pool, X, y)
                pool = reestimated_pool(pool, X, aligned.alignment)
            return pool, aligned
        aligned = remembered(self, sized_alignment)(aligner, X, y, groups)
        self._settle_smoothing(aligned.template)
        if self.pool == "frames":
            return self._pool_of_frames(X, self.n_gaussians), aligned
        settings = self.n_gaussians, self.variance_floor_, self.n_jobs
        return remembered(self, state_pool)(X, aligned.alignment, *settings), aligned

    def _settle_smoothing(self, aligner: Any) -> None:
        floor = _FLOOR_SHARE * getattr(aligner, "variance_floor", _USUAL_FLOOR)
        shrinkage = _USUAL_SHRINKAGE * self._width() ** 2
        self.variance_floor_ = (
            floor if isinstance(self.variance_floor, str) else self.variance_floor
        )
        self.shrinkage_ = shrinkage if isinstance(self.shrinkage, str) else self.shrinkage

    def _width(self) -> float:
        """The number of features as a share of the usual, up to 1."""
        return min(1.0, getattr(self, "n_features_in_", np.inf) / _USUAL_FEATURES)

    def _pool_of_frames(
        self, X: Sequences, size: int, exponents: np.ndarray | None = None
    ) -> DiagonalGaussians:
        settings = self.variance_floor_, self.random_state, self.n_jobs, self.verbose
        return remembered(self, fit_pool)(X.frames, size, *settings, exponents=exponents)[0]

    def _realigned(
        self, template: Any, pool: DiagonalGaussians, X: Sequences, y: np.ndarray
    ) -> Aligned:
        """The alignment of semi-continuous HMMs that are shaped like the aligner's."""
        if not getattr(template, "takes_codes", False):
            raise ValueError(
                "pool='joint' and n_realignments train the aligner on log-densities, so it must "
                "be an HMMClassifier, a ContinuousRecognizer or an EventDetector."
            )
        aligner = clone(template)
        if hasattr(aligner, "emission"):
            aligner.set_params(emission="auto", feature_weights=None)
        with each_warning_once(ignored=".* has no effect"):  # Its Gaussians' arguments are idle.
            return Aligned(remembered(self, align)(aligner, log_densities(pool, X), y), template)

    def _refitted(
        self, pool: DiagonalGaussians, weights: np.ndarray, X: Sequences, alignment: Alignment
    ) -> DiagonalGaussians:
        exponents, size = np.clip(weights, *_REFIT_EXPONENTS), len(pool.means)
        if self.pool == "frames":
            return self._pool_of_frames(X, size, exponents)
        if self.pool == "states":
            return state_pool(X, alignment, size, self.variance_floor_, self.n_jobs, exponents)
        return reestimated_pool(replace(pool, exponents=exponents), X, alignment)

    def _smoothed(self, pool: DiagonalGaussians, weights: np.ndarray) -> DiagonalGaussians:
        variances = pool.variances + self.shrinkage_ * (
            pool.variances.mean(axis=0) - pool.variances
        )
        return replace(pool, covariances=variances, exponents=self.sharpness * weights)

    def _discriminant(
        self, X: Sequences, aligned: Aligned, pool: DiagonalGaussians, held_out: np.ndarray
    ) -> Discriminant:
        alignment = aligned.alignment
        if self.discriminant == "mixture":
            segments = AlignedSegments.cut(X, alignment, self.segments)
            segments = segments.between_units() if self.segments == "states" else segments
            rows, classes = _centre_frames(segments, alignment, segments.known(held_out))
            mixtures = class_mixtures(pool, X.frames, rows, classes)
            if self.segments == "states":
                segments = segments.sample(_MOST_SEGMENTS)
            return ExponentDiscriminant(pool, mixtures, segments, self.window)
        segments = AlignedSegments.cut(X, alignment, "units")
        units, known = segments.as_sequences(), segments.known(held_out)
        template = unit_classifier(aligned, self.n_jobs).set_params(max_iter=_HMM_PASSES)
        inputs = log_densities(pool, units.where(known))
        system = remembered(self, fitted)(template, inputs, segments.labels[known])
        problem = class_models(system), units, segments.labels, np.log(system.class_prior_)
        return SemiContinuousDiscriminant(*problem, pool, segments.sequences)

    def auto_eta(self) -> float:
        return _AUTO_ETA * self._width()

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
