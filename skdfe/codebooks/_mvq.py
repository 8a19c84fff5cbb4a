"""Multiple vector quantisation (Peinado et al. 1996)."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from .._numerics import map_rows, sequence_blocks
from .._typing import Cache, Seed, SequenceInput
from ..base import (
    OF_DESCENT,
    DiscriminativeEstimator,
    FrameTransformer,
    LikelihoodClassifier,
    begin_fit,
    calibrate,
    descend,
    fitted_input,
    hold_out,
    known_items,
    labels_to_align,
    learn_classes,
    remembered,
    weighted,
)
from ..criteria import Criterion, mmi_loss, normalized
from ..sequences import Sequences
from ..streaming import AffineStage, CodebookStage, Stage
from ..validation import reduce_to, rules, warn_unused
from ._mvq_design import Codebooks, QuantizationDiscriminant, likelihood_design, relative_scale

_ETA = 0.03  # In standard deviations. It was set on AN4's words and phones and on spoken digits.
_AUTO_SHRINKAGE = 0.5


class MVQCodebook(LikelihoodClassifier, FrameTransformer, DiscriminativeEstimator):
    """A codebook for each class, designed to tell the classes apart.

    ``transform`` gives each frame's symbol in every codebook and then its quantisation
    log-density in every codebook, for ``HMMClassifier``. ``predict`` decides from quantisation
    alone, with priors that are equal unless ``class_weight`` is a dict. The distance is Euclidean,
    after each feature is divided by its ``scale_``.

    Parameters
    ----------
    n_centers : int, default=8
        Centres for each class.
    criterion : {"ml", "mmi", "mce"}, default="mmi"
        Each codebook starts from k-means on its own class. ``"ml"`` keeps those centres, and the
        others move them by maximum mutual information (MMI) or minimum classification error. MMI
        uses ``beta`` but not ``alpha``, ``measure`` or ``margin``.
    time_normalization : {"none", "posterior", "total"}, default="posterior"
        How a sequence's length is allowed for. ``"none"`` uses whole log-likelihoods, and
        ``"posterior"`` divides them by the length before the classes are compared. ``"total"`` also
        divides the gradient by it, so that long and short sequences count alike.
    variance : {"fixed", "distortion", "trained"}, default="fixed"
        Each class's variance starts as its codebook's distortion, which is the mean squared
        distance of its frames from their nearest centres. It may keep that value, follow the
        distortion as the centres move, which is the paper's rule, or be trained. With only a few
        frames for each centre, the distortion understates the spread of new frames, so a larger
        value is used.
    shrinkage : float or "auto", default="auto"
        How far the logarithm of each class's variance moves toward that of the classes' mean, from
        0 to 1. The paper has 0, with which the broadest class attracts whatever is unfamiliar.
        ``"auto"`` is 0.5, but 0 with ``variance="distortion"``.
    standardize : bool or "auto", default="auto"
        Whether distances are measured in each feature's standard deviation within the classes, so
        that its units do not matter. The paper takes the features as they are. ``"auto"`` does so
        only on the sequences that ``MCELinearTransform`` or ``HDATransformer`` gives, whose scales
        were learned.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=1.0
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
    classes_ : array of shape (n_classes,)
    centers_ : array of shape (n_classes, n_centers, n_features)
    scale_ : array of shape (n_features,)
        The features' relative units. Their geometric mean is 1.
    variances_ : array of shape (n_classes,)
        A feature's variance about a centre is ``variances_[k] * scale_ ** 2``.
    loss_curve_ : list of float
        The mean training loss during each pass.
    validation_curve_ : list of float
        With early stopping, the held-out loss at the start and after each pass.
    n_iter_ : int
        The number of passes that were run.

    See Also
    --------
    VQCodebook : One shared codebook, for a discrete HMM.
    HMMClassifier : One HMM for each class, trained by maximum likelihood.

    References
    ----------
    Peinado, A. M. et al. (1996). Discriminative codebook design using multiple vector quantization
    in HMM-based speech recognizers.

    Examples
    --------
    >>> import numpy as np
    >>> X = [np.arange(6.0).reshape(-1, 1) + shift for shift in (0, 1, 20, 21)]
    >>> codebook = MVQCodebook(n_centers=2).fit(X, ["low", "low", "high", "high"])
    >>> codebook.transform(X)
    Sequences(4 sequences, 24 frames x 4, kind='mvq')
    >>> codebook.predict(X).tolist()
    ['low', 'low', 'high', 'high']
    """

    fitted_attribute = "centers_"
    scale_: Any = 1.0  # For the models that were saved without one.
    argument_rules: ClassVar = {
        "shrinkage": rules.number(0, 1) | rules.AUTO,
        "standardize": rules.FLAG | rules.AUTO,
        "criterion": rules.one_of("ml", "mmi", "mce"),
        "variance": rules.one_of("fixed", "distortion", "trained"),
    }

    def __init__(
        self,
        n_centers: int = 8,
        *,
        criterion: str = "mmi",
        time_normalization: str = "posterior",
        variance: str = "fixed",
        shrinkage: float | str = "auto",
        standardize: bool | str = "auto",
        class_weight: str | Mapping[Any, float] | None = None,
        alpha: float = 0.5,
        beta: float = 1.0,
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
        self.n_centers = n_centers
        self.criterion = criterion
        self.time_normalization = time_normalization
        self.variance = variance
        self.shrinkage = shrinkage
        self.standardize = standardize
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
        """Design the codebooks. ``groups`` serve early stopping."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels = learn_classes(self, X, y, "uniform")
        if isinstance(self.class_weight, Mapping):
            factors = [self.class_weight.get(label, 1.0) for label in self.classes_.tolist()]
            self.class_prior_ = normalized(np.array(factors))
        held_out = hold_out(self, len(X), groups)
        standardize = not X.learned_scale if self.standardize == "auto" else self.standardize
        self.scale_ = relative_scale(X, labels) if standardize else np.ones(X.n_features)
        scaled = X.with_frames(X.frames / self.scale_.astype(X.frames.dtype))
        discriminant = partial(self._discriminant, scaled, labels)
        if self.criterion == "ml":
            unused = *OF_DESCENT, "max_iter", "time_normalization"
            warn_unused(self, unused, "criterion='ml' trains nothing. Use 'mmi' or 'mce'")
            books = discriminant(np.zeros_like(held_out)).start
            self.loss_curve_, self.n_iter_ = [], 0
        else:
            if self.criterion == "mmi":
                warn_unused(self, ["alpha", "measure", "margin"], "it needs criterion='mce'")
            books = descend(self, discriminant, held_out)
        self.variances_, self.centers_ = books.variances, books.centers * self.scale_
        self._n_features_out = 2 * len(self.classes_)
        calibrate(self, X, labels)
        return self

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Adapt this model in place to the examples. :func:`~skdfe.adapt` adapts a copy."""
        packed = fitted_input(self, X)
        labels = np.repeat(labels_to_align(self, X, y, packed), packed.lengths)
        symbols = self._encode(packed.frames)[0]
        residuals = packed.frames - self.centers_[labels, symbols[np.arange(len(labels)), labels]]
        self.centers_ = self.centers_ + residuals.mean(axis=0)

    def auto_eta(self) -> float:
        return _ETA

    def make_criterion(self) -> Criterion:
        if self.criterion == "mmi":
            return partial(mmi_loss, beta=self.beta)
        return super().make_criterion()

    def _discriminant(
        self, X: Sequences, labels: np.ndarray, held_out: np.ndarray
    ) -> QuantizationDiscriminant:
        known, shrinkage = known_items(labels, held_out), self.shrinkage
        if isinstance(shrinkage, str):
            shrinkage = 0.0 if self.variance == "distortion" else _AUTO_SHRINKAGE
        start, sizes = remembered(self, likelihood_design)(
            X.where(known),
            labels[known],
            self.n_centers,
            shrinkage,
            check_random_state(self.random_state),
        )
        reason = f"class {self.classes_[sizes.argmin()]} has no more distinct frames"
        reduce_to("n_centers", self.n_centers, sizes.min(), reason)
        options = self.time_normalization, self.variance, shrinkage
        return QuantizationDiscriminant(start, X, labels, known, *options)

    def _encode(self, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return Codebooks(self.centers_ / self.scale_, self.variances_).encode(frames / self.scale_)

    def transform_packed(self, X: Sequences) -> Sequences:
        frames = map_rows(
            lambda rows: np.hstack(self._encode(X.frames[rows])), X, self._n_features_out
        )
        return Sequences(frames, X.lengths, kind="mvq", n_symbols=self.centers_.shape[1])

    def streaming_stages(self) -> list[Stage]:
        """The search for the nearest centre in each class's codebook."""
        scale = np.broadcast_to(self.scale_, self.n_features_in_)
        scaling = AffineStage(np.zeros(len(scale)), scale=scale)
        return [scaling, CodebookStage(self.centers_ / scale, self.variances_)]

    def score_packed(self, X: Sequences) -> np.ndarray:
        blocks = sequence_blocks(np.arange(len(X)), X.lengths, self.centers_[..., 0].size)
        parts = (X[items] for items in blocks)
        return np.vstack(
            [np.add.reduceat(self._encode(p.frames)[1], p.offsets[:-1]) for p in parts]
        )
