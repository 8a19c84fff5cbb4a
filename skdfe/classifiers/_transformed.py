"""State-dependent transforms of log-mel frames (Rathinavelu and Deng)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from sklearn.base import BaseEstimator

from .._typing import Cache, Priors, Seed, SequenceInput
from ..base import (
    DiscriminativeEstimator,
    begin_fit,
    descend,
    hold_out,
    known_items,
    learn_classes,
    project,
    weighted,
)
from ..criteria import WIDE_OUTPUTS, Scatter, is_wide, standardized_scatter
from ..features import Deltas
from ..hmm import (
    ClassModels,
    TransformDiscriminant,
    TransformedGaussians,
    expectation,
    flat_gaussians,
    grow_mixtures,
    state_owners,
)
from ..sequences import Sequences
from ..streaming import Stage
from ..validation import rules, supported_outputs, warn_unused
from ._narrowing import NarrowingClassifier
from ._start import StartedClassifier

_USUAL_COMPONENTS = 13  # As many as there usually are cepstra.
_DYNAMICS = Deltas(order=1, width=2, method="difference")
_SPLIT_PASSES = 4  # Of Baum-Welch before each doubling of the Gaussians, as in HMMClassifier.


class TransformedHMMClassifier(NarrowingClassifier, StartedClassifier, DiscriminativeEstimator):
    """HMMs in which each state has its own linear transform, trained with them by MCE.

    Give it log-mel frames without deltas. Each transform starts as the DCT, and yields static
    features and, from ``x[t + 2] - x[t - 2]``, dynamic ones. The scores compare classes but
    are not densities. The matrices are ``models_[k].transforms_``.

    Frames of 384 features or more, such as a pretrained encoder's, are first narrowed by linear
    discriminant analysis. The transforms then start as its leading directions, whatever ``init``.

    Parameters
    ----------
    n_components : int, default=None
        Rows in each transform. By default 13, or the number of features if that is less, or 40
        for frames that are narrowed.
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
    start : HMM classifier, default=None
        The diagonal Gaussian HMMs that training starts from, such as ``HMMClassifierCV()``. They
        replace the arguments about the models' structure. An unfitted start is fitted to the
        first transform's static and dynamic features. A fitted one must take X's own frames: it
        gives its states, transitions and alignment, and its Gaussians are estimated again.
    init : {"dct", "identity"}, default="dct"
        What every transform starts as. The identity suits cepstra and sensor channels.
    tying : {"state", "component"}, default="state"
        One matrix for each state, or for each mixture component.
    variance_floor : float, default=0.01
        The least variance, as a fraction of the feature's variance over all frames.
    shrinkage : float, default=0.0
        How far each covariance moves toward the pooled one, from 0 to 1.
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
    classes_ : array of shape (n_classes,)
    models_ : list of hmmlearn models
        One for each of ``classes_``. They are copies, so editing one changes no prediction.
    alpha_ : float
        The slope that was used. ``"auto"`` suits it to how far apart the classes' scores lie at the
        start.
    loss_curve_ : list of float
        The mean training loss during each pass.
    validation_curve_ : list of float
        With early stopping, the held-out loss at the start and after each pass.
    n_iter_ : int
        The number of passes that were run.

    See Also
    --------
    MCEHMMClassifier : HMMs trained by minimum classification error.
    MCELinearTransform : A linear transform trained by minimum classification error.

    References
    ----------
    Rathinavelu, C. and Deng, L. HMM-based speech recognition using state-dependent, linear
    transforms on mel-warped DFT features.

    Examples
    --------
    >>> from skdfe import LogMelFilterbank
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=3, n_speakers=2)
    >>> X = LogMelFilterbank(words.sample_rate).transform(words.waveforms)
    >>> TransformedHMMClassifier().fit(X, words.labels).models_[0].transforms_.shape
    (5, 1, 13, 24)
    """

    argument_rules: ClassVar = {
        "alpha": rules.POSITIVE | rules.AUTO,
        "tying": rules.one_of("state", "component"),
        "init": rules.one_of("dct", "identity"),
    }

    def __init__(
        self,
        n_components: int | None = None,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        topology: str = "left-to-right",
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        background: int = False,
        start: BaseEstimator | None = None,
        init: str = "dct",
        tying: str = "state",
        variance_floor: float = 0.01,
        shrinkage: float = 0.0,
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
        self.n_states = n_states
        self.n_mix = n_mix
        self.topology = topology
        self.priors = priors
        self.class_weight = class_weight
        self.background = background
        self.start = start
        self.init = init
        self.tying = tying
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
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
        y: ArrayLike,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Train on DCT features by maximum likelihood, then everything by MCE."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels = learn_classes(self, X, y, self.priors)
        self._warn_if_replaced()
        usual = WIDE_OUTPUTS if is_wide(X) else _USUAL_COMPONENTS
        width = self._learn_narrowing(X, labels, self.n_components or usual).n_features
        size, matrix = (
            supported_outputs(self.n_components or min(usual, width), width),
            np.eye(width),
        )
        if self.init == "dct" and self._basis is None:
            matrix = fft.dct(matrix, norm="ortho", axis=0)
        streams, log_priors = self._model_input(X), np.log(self.class_prior_)
        origin = streams.frames[0].astype(np.float64)  # About it, float32 keeps its digits.
        cepstra = project(streams, np.kron(np.eye(2), matrix[:size]), origin)

        def discriminant(held_out: np.ndarray) -> TransformDiscriminant:
            known = known_items(labels, held_out)
            seen = X if self._has_fitted_start() else cepstra
            models = self._starting_models(seen, labels, groups, known)
            if seen is X:
                models = self._reestimated(
                    models, X.where(known), cepstra.where(known), labels[known]
                )
            states = models.best_states(cepstra.where(known), labels[known], self.n_jobs)
            start, scatter = _transformed(
                models, states, streams.where(known), matrix[:size], origin
            )
            tied = self.tying == "state"
            return TransformDiscriminant(start, streams, labels, log_priors, scatter, tied)

        self._models = descend(self, discriminant, hold_out(self, len(X), groups))
        if self._models.emissions.n_mix == 1:
            warn_unused(self, ["tying"], "a state has one Gaussian. Raise n_mix")
        return self._calibrated(X, labels)

    def _reestimated(
        self, models: Any, X: Sequences, cepstra: Sequences, labels: np.ndarray
    ) -> ClassModels:
        """Models of the same structure for other features, from the alignment of X."""
        old, path = models.emissions, models.best_path(X, labels, self.n_jobs)
        owners = state_owners(models.sizes - 2 * models.background, models.background)
        floor = old.floor or self.variance_floor
        flat = flat_gaussians(cepstra.frames, owners, floor=floor, shrinkage=old.shrinkage)
        models = replace(models, emissions=flat).started_from(cepstra, labels, path, self.n_jobs)
        blocks = models.own_blocks(cepstra, labels, old.n_mix)
        with expectation(cepstra, blocks, self.n_jobs) as e_step:
            models = grow_mixtures(models, e_step, old.n_mix, _SPLIT_PASSES)
            return models.updated(*e_step(models)[1:])

    def _model_input(self, X: Sequences) -> Sequences:
        return _DYNAMICS.transform_packed(self._narrowed(X))

    def _input_stages(self) -> list[Stage]:
        return super()._input_stages() + _DYNAMICS.streaming_stages()

    def _hmmlearn_models(self) -> list[Any]:
        models = super()._hmmlearn_models()
        for model in models if self._basis is not None else ():
            model.transforms_ = model.transforms_ @ self._basis
            model.means_[..., : model.transforms_.shape[2]] += model.transforms_ @ self._origin
        return models


def _transformed(
    models: Any, states: np.ndarray, streams: Sequences, matrix: np.ndarray, origin: np.ndarray
) -> tuple[ClassModels, Scatter]:
    """Models of ``matrix @ (stream - origin)`` as transformed ones, and the scatter by state."""
    scatter, center, scale = standardized_scatter(streams, states, models.n_states)
    # One matrix serves both streams, so they must share the static stream's scale.
    common = np.tile(scale[: matrix.shape[1]], 2)
    shift = np.kron(np.eye(2), matrix) @ origin
    gaussians = replace(models.emissions, center=models.emissions.center + shift)
    emissions = TransformedGaussians.equivalent_to(gaussians, matrix, center, common)
    return replace(models, emissions=emissions), scatter.projected(np.diag(scale / common))
