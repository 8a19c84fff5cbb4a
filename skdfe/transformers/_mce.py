"""A global linear transform trained by minimum classification error."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from .._numerics import mean_and_scale
from .._typing import Cache, Seed, SequenceInput
from ..base import (
    OF_DESCENT,
    Aligner,
    DiscriminativeEstimator,
    LinearTransformer,
    begin_fit,
    descend,
    hold_out,
    project,
    remembered,
    weighted,
)
from ..classifiers import class_models, fit_uncalibrated
from ..criteria import WIDE_OUTPUTS, Discriminant, is_wide, standardized_scatter
from ..sequences import Sequences
from ..validation import rules, supported_outputs, warn_unused
from ._aligned_frames import AlignedFrames, floored, standardized
from ._aligning import (
    Aligned,
    AlignedSegments,
    check_alignable,
    numbered,
    sized_alignment,
    sizing_aligner,
    unit_classifier,
)
from ._distances import DistanceDiscriminant, SphericalDiscriminant
from ._mapped_hmms import MappedDiscriminant
from ._mce_start import starting_matrix
from ._strength import Path, held_out_strength
from ._subspace import Subspace

_DISCRIMINANTS = {"full": ("hmm", "distance"), "diagonal": ("gaussian", "distance")}
_DISCRIMINANT_STARTS = "auto", "lda", "hda", "chernoff"
_STARTS = *_DISCRIMINANT_STARTS, "identity", "standardize", "pca"
# The learning rates for eta="auto". A full matrix has many entries
# that move each output at once, so each must take smaller steps.
_AUTO_ETA = {"full": 0.003, "diagonal": 0.03}
_SEGMENT_ALPHA = 0.5  # Short segments are often confused, so a gentle slope must let all count.
_AMPLE_FRAMES = 50_000  # On more the matrix hardly overfits, and a sample would misjudge it.
_BOLDNESS = 2  # A full matrix may go this much faster, where held-out folds can take it back.
_EVIDENCE = 1.25  # The standard errors by which the matrix must lower the held-out loss.
_STRENGTH_IN_DOUBT = 0.25  # So short a way has gained a little on most problems, and lost little.


class MCELinearTransform(LinearTransformer, DiscriminativeEstimator):
    """A linear transform of the frames, trained so that the classes are rarely confused.

    The full matrix (Zamani et al.) suits Gaussian HMMs. The diagonal one (de la Torre et al.
    2002) suits the Euclidean codebooks, and cannot change a Gaussian model's decisions.

    Sequences of 384 or more features, such as a ``SpeechEncoder`` gives, are narrowed by a
    regularised linear discriminant analysis before a full matrix is trained, and then give 40
    outputs by default. An ``init`` that ignores the classes, or an array, turns that off.

    Parameters
    ----------
    n_components : int, default=None
        The output's dimension, by default that of the input. A diagonal transform keeps the
        features with the largest weights.
    structure : {"full", "diagonal"}, default="full"
        Whether to train a whole matrix, or one weight for each feature.
    init : str or array, default="auto"
        The start: ``"identity"``, ``"standardize"``, ``"pca"`` of standardised features, ``"lda"``,
        ``"hda"``, or ``"chernoff"``, the heteroscedastic LDA of Loog and Duin (2004). ``"auto"``
        standardises, or uses LDA when reducing. An array is a matrix like ``components_``, or a
        vector of weights.
    discriminant : {"auto", "hmm", "gaussian", "distance"}, default="auto"
        What scores the classes in training: diagonal HMMs of the mapped frames, with the
        aligner's ``n_mix`` (the default when full); one spherical Gaussian for each (the
        default when diagonal); or the distance to each one's mean.
    segments : {"auto", "states", "units"}, default="auto"
        The classes to tell apart. ``"auto"`` takes phones in sentences and states otherwise,
        since a whole word changes too much over time for one Gaussian to describe it.
    window : bool, default=True
        Whether to weight each segment's frames by a half sine, which discounts its edges.
    n_realignments : int, default=0
        How many times to fit the aligner again on the transformed frames, and then continue
        training with the new alignment.
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifierCV`` on a bounded sample, which finds any silence. With a
        ``ContinuousRecognizer``, ``y`` is transcripts.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    strength : float or "auto", default="auto"
        How far the matrix goes from its start, at 0, to where training ends, at 1. ``"auto"``
        chooses a multiple of 0.25 on held-out folds. It is 1 on over 50,000 frames, and if you set
        ``n_components``, ``structure``, ``init``, ``discriminant``, ``alpha``, ``eta`` or
        ``early_stopping``.
    alpha : float or "auto", default="auto"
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
    components_ : array of shape (n_components, n_features)
        The output is ``components_ @ (frame - mean_)``. Its scale stays that of the start.
    mean_ : array of shape (n_features,)
    scale_ : array of shape (n_features,)
        Each feature's standard deviation. ``components_`` already allows for it.
    n_components_ : int
    start_ : array of shape (n_components, n_features)
        The ``components_`` that training began with.
    strength_, alpha_ : float
        The values that were used.
    weights_ : array of shape (n_features,)
        With a diagonal structure, the learned weight of each standardised feature.
    loss_curve_ : list of float
        The mean training loss during each pass.
    validation_curve_ : list of float
        With early stopping, the held-out loss at the start and after each pass.
    n_iter_ : int
        The number of passes that were run.

    See Also
    --------
    HDATransformer : A projection that keeps differences in mean and variance.
    PPWeighter : Shared Gaussians with a trained exponent for each feature.

    Notes
    -----
    ``alpha="auto"`` suits the slope to how far apart the HMMs' scores lie at the start. With other
    discriminants it is 0.5.

    References
    ----------
    de la Torre, A. et al. (2002). Discriminative feature weighting for HMM-based continuous speech
    recognizers.

    Zamani, B., Akbari, A., Nasersharif, B. and Jalalvand, A. Discriminative transformations of
    speech features based on minimum classification error.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> y = np.repeat([0, 1], 100)
    >>> X = rng.normal(size=(200, 2)) + np.outer(y, [2, 0])
    >>> weights = MCELinearTransform(structure="diagonal").fit(X, y).weights_
    >>> bool(weights[0] > weights[1])
    True
    """

    _has_little_data = True
    argument_rules: ClassVar = {
        "alpha": rules.POSITIVE | rules.AUTO,
        "structure": rules.one_of("full", "diagonal"),
        "init": rules.one_of(*_STARTS) | rules.ARRAY,
        "discriminant": rules.one_of("auto", "hmm", "gaussian", "distance"),
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        structure: str = "full",
        init: str | ArrayLike = "auto",
        discriminant: str = "auto",
        segments: str = "auto",
        window: bool = True,
        n_realignments: int = 0,
        aligner: Aligner | Pipeline | None = None,
        class_weight: str | Mapping[Any, float] | None = None,
        strength: float | str = "auto",
        alpha: float | str = "auto",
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
        self.n_components = n_components
        self.structure = structure
        self.init = init
        self.discriminant = discriminant
        self.segments = segments
        self.window = window
        self.n_realignments = n_realignments
        self.aligner = aligner
        self.class_weight = class_weight
        self.strength = strength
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
        """Align X and train. ``groups`` are kept whole in any folds."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        y = check_alignable(self, y, X)
        self._check_structure()
        self._has_little_data = len(X.frames) <= _AMPLE_FRAMES
        aligner = sizing_aligner(self, X, for_matrix=True)
        # A Euclidean aligner must see standardised frames, not the features' own units.
        aligned = remembered(self, sized_alignment)(aligner, standardized(X), y, groups)
        self.scale_ = mean_and_scale(X.frames)[1]
        init, size, subspace = self.init, self.n_components, None
        if is_wide(X) and self.structure == "full" and str(init) in _DISCRIMINANT_STARTS:
            size = size or WIDE_OUTPUTS
            subspace = Subspace.of(X, numbered(aligned.alignment.tied_states)[0], size)
            X = subspace.narrowed(X)
            init = "standardize" if init in ("auto", "lda") else init  # LDA is done.
        realign = partial(sized_alignment, aligner, y=y, groups=groups)
        path = self._train(X, aligned, init, size, hold_out(self, len(X), groups), realign)
        self.strength_ = self._strength(X, aligned, groups, init, size)
        start, matrix = path(0.0), path(self.strength_)
        if self.structure == "diagonal":
            self.weights_ = np.abs(np.diag(matrix)) * self.scale_
            kept = np.sort(np.argsort(-self.weights_)[: supported_outputs(size, X.n_features)])
            start, matrix = start[kept], matrix[kept]
        if subspace:
            start, (matrix, self.mean_) = subspace.widened(start)[0], subspace.widened(matrix)
        self.n_components_, self.start_, self.components_ = len(matrix), start, matrix
        return self

    def _train(
        self,
        X: Sequences,
        aligned: Aligned,
        init: str | ArrayLike,
        size: int | None,
        held_out: np.ndarray,
        realign: Callable[[Sequences], Aligned] | None = None,
    ) -> Path:
        """The way from the start ``init``, which has ``size`` rows, to the trained matrix."""
        self.mean_, scale = mean_and_scale(X.frames)
        data = AlignedFrames(X, scale, aligned, self.n_jobs)
        start = matrix = self._start(data, init, size)
        for realignment in range(self.n_realignments + 1 if realign else 1):
            if realign and realignment:
                data = replace(data, aligned=realign(project(X, matrix / scale, self.mean_)))
            model = descend(self, partial(self._discriminant, data, matrix), held_out)
            matrix = self._rescaled(self._matrix_of(model, start), start, data)
        return lambda strength: self._between(start, matrix, strength, data) / scale

    def _strength(
        self,
        X: Sequences,
        aligned: Aligned,
        groups: ArrayLike | None,
        init: str | ArrayLike,
        size: int | None,
    ) -> float:
        if not self._chooses_strength():
            return 1.0 if isinstance(self.strength, str) else self.strength
        trial = clone(self).set_params(verbose=False, n_jobs=None)

        def learn(part: Sequences, own: Aligned) -> Path:
            return trial._train(part, own, init, size, np.zeros(len(part), bool))

        strength = held_out_strength(
            X, aligned, groups, learn, evidence=_EVIDENCE, in_doubt=_STRENGTH_IN_DOUBT
        )
        if not strength:
            reason = "training did not help on held-out data. To train regardless, set strength=1"
            warn_unused(self, OF_DESCENT, reason)
        return strength

    def auto_alpha(self, discriminant: Discriminant) -> float:
        if isinstance(discriminant, MappedDiscriminant):
            return super().auto_alpha(discriminant)
        return _SEGMENT_ALPHA

    def auto_eta(self) -> float:
        return _AUTO_ETA[self.structure] * (_BOLDNESS if self._chooses_strength() else 1)

    def _chooses_strength(self) -> bool:
        form = self.n_components, self.structure, str(self.init), self.discriminant
        steered = (self.strength, self.alpha, self.eta) != ("auto",) * 3 or self.early_stopping
        plain = form == (None, "full", "auto", "auto") and self.max_iter > 0 and not steered
        return plain and self._has_little_data

    def _check_structure(self) -> None:
        allowed = _DISCRIMINANTS[self.structure]
        if self.discriminant not in ("auto", *allowed):
            raise ValueError(
                f"With structure={self.structure!r}, discriminant must be {allowed[0]!r} or "
                f"{allowed[1]!r}, not {self.discriminant!r}."
            )
        if self.structure == "full" and self.discriminant != "distance":
            reason = (
                "HMMs score whole units. It needs discriminant='distance', or a diagonal structure"
            )
            warn_unused(self, ["segments", "window"], reason)

    def _start(self, data: AlignedFrames, init: str | ArrayLike, size: int | None) -> np.ndarray:
        size = size if self.structure == "full" else None
        start = starting_matrix(init, size, data.scale, lambda: data.scatter)
        if self.structure == "diagonal" and not np.array_equal(start, np.diag(np.diag(start))):
            raise ValueError(
                "structure='diagonal' needs a square, diagonal start. Use init='standardize', "
                "'identity' or a vector of weights."
            )
        return start

    def _discriminant(
        self, data: AlignedFrames, matrix: np.ndarray, held_out: np.ndarray
    ) -> Discriminant:
        if self.structure == "full" and self.discriminant != "distance":
            return self._hmm_discriminant(data, matrix, held_out)
        segments = AlignedSegments.cut(data.X, data.aligned.alignment, self.segments)
        common = matrix, segments, self.mean_, data.scale, self.window, segments.known(held_out)
        if self.structure == "full":
            return DistanceDiscriminant(*common, within=floored(data.scatter).within)
        return SphericalDiscriminant(*common, shared_variance=self.discriminant == "distance")

    def _hmm_discriminant(
        self, data: AlignedFrames, matrix: np.ndarray, held_out: np.ndarray
    ) -> Discriminant:
        """HMMs shaped like the aligner's, of the mapped units, and each Gaussian's scatter."""
        segments = AlignedSegments.cut(data.X, data.aligned.alignment, "units")
        units, known = segments.as_sequences(), segments.known(held_out)
        inputs, labels = units.where(known), segments.labels[known]
        mapped = project(inputs, matrix / data.scale, self.mean_)
        template = unit_classifier(data.aligned, self.n_jobs, "n_mix")
        classifier = remembered(self, fit_uncalibrated)(template, mapped, labels)
        models: Any = class_models(classifier)
        gaussians = models.best_components(mapped, labels, self.n_jobs)
        n_gaussians = models.emissions.weights.size
        scatter, center, spread = standardized_scatter(inputs, gaussians, n_gaussians)
        return MappedDiscriminant(
            start=models,
            X=units,
            labels=segments.labels,
            log_priors=np.log(classifier.class_prior_),
            matrix=matrix,
            center=center,
            scale=data.scale,
            scatter=floored(scatter.projected(np.diag(spread / data.scale))),
            sequences=segments.sequences,
        )

    def _matrix_of(self, model: Any, start: np.ndarray) -> np.ndarray:
        if self.structure == "diagonal":
            return np.sign(start) * np.sqrt(model)
        return model if self.discriminant == "distance" else model.matrix

    def _between(
        self, start: np.ndarray, end: np.ndarray, strength: float, data: AlignedFrames
    ) -> np.ndarray:
        if strength in (0, 1):
            return end if strength else start
        return self._rescaled(start + strength * (end - start), start, data)

    def _rescaled(self, matrix: np.ndarray, start: np.ndarray, data: AlignedFrames) -> np.ndarray:
        """The matrix at the start's scale, wherever the loss leaves the scale free."""
        if self.structure == "diagonal":
            return matrix * (np.linalg.norm(start) / np.linalg.norm(matrix))
        total = floored(data.scatter).total
        before, after = (np.einsum("pn,pn->p", m @ total, m) for m in (start, matrix))
        if self.discriminant == "distance":
            return matrix * np.sqrt(before.sum() / after.sum())
        return matrix * np.sqrt(before / after)[:, None]
