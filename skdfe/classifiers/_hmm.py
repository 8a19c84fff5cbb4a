"""An HMM for each class, trained by maximum likelihood."""

from collections.abc import Mapping
from copy import deepcopy
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state

from .._numerics import mean_and_scale
from .._typing import Priors, Seed, SequenceInput
from ..base import begin_fit, class_priors, learn_classes, remembered, weighted
from ..codebooks import design_codebook, quantize
from ..criteria import Descent, mmi_loss
from ..hmm import (
    OF_GAUSSIANS,
    ClassModels,
    ParameterDiscriminant,
    baum_welch,
    check_frames,
    choose_emission,
    equal_segments,
    expectation,
    first_spans,
    flat_emissions,
    grow_mixtures,
    state_owners,
    supported_n_mix,
    warn_of_other_emissions,
    with_background,
)
from ..sequences import Sequences
from ..validation import reduce_to, rules, warn, warn_unused
from ._base import BaseHMMClassifier
from ._foreign import ForeignModels, check_usable

_MMI_ETA = 0.02  # The rate that suits MCE on an HMM's parameters, in the same natural units.
# States: a few unlike kinds of pause, while each adds two nodes to every class.
_USUAL_BACKGROUND = 3
_OF_MMI = "beta", "eta", "time_normalization", "mmi_iter"
_OF_OWN_MODELS = (
    *("n_states", "topology", "emission", "feature_weights", "smoothing", "quantization_weight"),
    *("criterion", "max_iter", "tol", *OF_GAUSSIANS, *_OF_MMI),
)


class HMMClassifier(BaseHMMClassifier):
    """Classify sequences with one hidden Markov model for each class.

    Training is by maximum likelihood, with the Baum-Welch algorithm. It starts by cutting each
    sequence into equal parts, one for each state, or for an ergodic Gaussian model from clusters.

    Parameters
    ----------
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
    covariance_type : {"diag", "spherical", "tied", "full"}, default="diag"
        As in hmmlearn: ``"tied"`` joins a class's states, or with mixtures a state's components.
    emission : {"auto", "gaussian", "discrete", "semicontinuous", "mvq"}, default="auto"
        How a state scores a frame. ``"auto"`` chooses by the previous step: Gaussians for plain
        features, discrete after ``VQCodebook``, semi-continuous after ``GaussianCodebook`` or
        ``PPWeighter``, and MVQ after ``MVQCodebook``.
    feature_weights : array of shape (n_features,), default=None
        With diagonal Gaussians, an exponent on each feature's factor of the density.
    hmm : hmmlearn estimator, default=None
        A template that hmmlearn itself fits to each class. It replaces every other argument
        about the models and their training.
    variance_floor : float, default=0.01
        The least variance, as a fraction of the feature's variance over all frames.
    shrinkage : float, default=0.0
        How far each covariance moves toward the pooled one, from 0 to 1.
    smoothing : float, default=0.05
        With a codebook, a count that is added for each of its entries in each state, so that none
        has probability zero.
    quantization_weight : float, default=1.0
        With MVQ, the weight of the quantisation score beside the generation score.
    criterion : {"ml", "mmi"}, default="ml"
        ``"mmi"`` goes on to train a codebook system's probabilities by maximum mutual
        information (MMI).
    beta : float, default=2.0
        The sharpness of the posterior under MMI.
    eta : float or "auto", default="auto"
        The learning rate under MMI.
    time_normalization : {"none", "posterior", "total"}, default="total"
        How MMI allows for a sequence's length. ``"none"`` uses whole log-likelihoods, as Peinado et
        al. (1996) do, and ``"posterior"`` divides them by the length before the classes are
        compared. ``"total"`` also divides the gradient by it, so that long and short sequences
        count alike.
    mmi_iter : int, default=6
        The number of passes under MMI.
    split_iter : int, default=4
        The Baum-Welch passes before each doubling of the Gaussians.
    max_iter : int, default=20
        The most Baum-Welch passes at the final number of Gaussians.
    tol : float, default=1e-3
        Stop when a pass gains less log-likelihood per frame. 0 runs every pass.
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
    class_prior_ : array of shape (n_classes,)
    emission_ : str
    log_likelihood_curve_ : list of float
        The log-likelihood per frame before each pass.
    loss_curve_ : list of float
        With MMI, the loss during each pass.
    n_iter_ : int

    See Also
    --------
    HMMClassifierCV : The same, with its sizes chosen by cross-validation.
    MCEHMMClassifier : HMMs trained by minimum classification error.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = HMMClassifier(n_states=3).fit([ramp, ramp[::-1]], ["up", "down"])
    >>> model.predict([ramp[::2]]).tolist()
    ['up']
    >>> model.align([ramp[::4]], ["up"])[0]
    array([0, 0, 1, 1, 2])
    """

    takes_codes = True
    argument_rules: ClassVar = {
        "emission": rules.one_of("auto", "gaussian", "discrete", "semicontinuous", "mvq"),
        "hmm": rules.having("fit", "score", "decode") | rules.NONE,
        "criterion": rules.one_of("ml", "mmi"),
        "mmi_iter": rules.integer(0),
    }

    def __init__(
        self,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        covariance_type: str = "diag",
        topology: str = "left-to-right",
        emission: str = "auto",
        feature_weights: ArrayLike | None = None,
        hmm: BaseEstimator | None = None,
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        background: int = False,
        variance_floor: float = 0.01,
        shrinkage: float = 0.0,
        smoothing: float = 0.05,
        quantization_weight: float = 1.0,
        criterion: str = "ml",
        beta: float = 2.0,
        eta: float | str = "auto",
        time_normalization: str = "total",
        mmi_iter: int = 6,
        split_iter: int = 4,
        max_iter: int = 20,
        tol: float = 1e-3,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_states = n_states
        self.n_mix = n_mix
        self.covariance_type = covariance_type
        self.topology = topology
        self.emission = emission
        self.feature_weights = feature_weights
        self.hmm = hmm
        self.priors = priors
        self.class_weight = class_weight
        self.background = background
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.smoothing = smoothing
        self.quantization_weight = quantization_weight
        self.criterion = criterion
        self.beta = beta
        self.eta = eta
        self.time_normalization = time_normalization
        self.mmi_iter = mmi_iter
        self.split_iter = split_iter
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    @classmethod
    def from_hmmlearn(cls, models: Mapping[Any, Any], *, priors: Priors = "uniform") -> Self:
        """A fitted classifier from ``{label: fitted hmmlearn model}``, which are copied.

        ``priors`` is ``"uniform"`` or an array in the order of the sorted labels.
        """
        if not models:
            raise ValueError("models is empty. Pass {label: fitted hmmlearn model}.")
        labels = sorted(models)
        copies, widths = [deepcopy(models[label]) for label in labels], set()
        for label, model in zip(labels, copies, strict=True):
            try:
                widths.add(check_usable(model))
            except ValueError as error:
                raise ValueError(f"The model of {label} is unusable: {error}. Refit it.") from None
        if len(widths) > 1:
            raise ValueError(f"The models expect different numbers of features: {sorted(widths)}.")
        classifier = cls(priors=priors)
        classifier.classes_, classifier.n_features_in_ = np.array(labels), widths.pop()
        classifier.class_prior_ = class_priors(priors, classifier.classes_, np.ones(len(labels)))
        classifier._models, classifier.emission_ = ForeignModels(copies), "auto"
        return classifier

    def fit(self, X: SequenceInput, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Train each class's model on its sequences."""
        return self._calibrated(*self._train(X, y, sample_weight))

    def _train(
        self, X: SequenceInput, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> tuple[Sequences, np.ndarray]:
        """Set the models, and return the sequences and labels that they were trained on."""
        X, y, _ = weighted(self, begin_fit(self, X), y, sample_weight)
        labels = learn_classes(self, X, y, self.priors)
        if self.hmm is not None:
            self._fit_template(X, labels)
            return X, labels
        self.emission_ = choose_emission(self.emission, X)
        warn_of_other_emissions(self, self.emission_)
        if self.criterion == "ml":
            remedy = "MCEHMMClassifier" if self.emission_ == "gaussian" else "criterion='mmi'"
            warn_unused(self, _OF_MMI, f"training is by maximum likelihood alone. Use {remedy}")
        if self.criterion == "mmi" and (self.emission_ == "gaussian" or len(self.classes_) < 2):
            raise ValueError(
                "criterion='mmi' needs a codebook before it, and at least 2 classes. "
                "For Gaussian models use MCEHMMClassifier."
            )
        models, self.log_likelihood_curve_ = self._maximize_likelihood(X, labels)
        self.n_iter_ = len(self.log_likelihood_curve_)
        if self.criterion == "mmi":
            models, self.loss_curve_ = self._maximize_information(models, X, labels)
        self._models = models
        return X, labels

    def _fit_template(self, X: Sequences, labels: np.ndarray) -> None:
        if self.background:
            raise ValueError("background needs our own models. Leave out hmm, or background.")
        if any(np.ptp(X.sequence_weights()[labels == k]) for k in range(len(self.classes_))):
            raise ValueError("hmmlearn cannot weight sequences. Leave out hmm, or sample_weight.")
        warn_unused(self, _OF_OWN_MODELS, "hmm replaces it. Set the template's, or leave hmm=None")
        if X.kind in ("log_densities", "mvq") or (
            X.kind == "symbols" and hasattr(self.hmm, "covariance_type")
        ):
            warn(
                f"X is a codebook's output, which {type(self.hmm).__name__} will take for "
                "features. Leave hmm=None, and the HMMs will suit the codebook."
            )
        self._models = ForeignModels.fit(self.hmm, X, labels, self.classes_, self.random_state)
        self.emission_ = "auto"
        self.n_iter_ = max(model.monitor_.iter for model in self._models.models)

    def _maximize_likelihood(self, X: Sequences, labels: np.ndarray) -> tuple[ClassModels, list]:
        sizes = self._model_sizes(X, labels)
        n_mix = 1
        if self.emission_ == "gaussian":
            n_mix = supported_n_mix(self.n_mix, np.median(np.bincount(labels, X.lengths) / sizes))
        models = self._start(X, labels, sizes)
        with expectation(X, models.own_blocks(X, labels, growth=n_mix), self.n_jobs) as e_step:
            models = grow_mixtures(models, e_step, n_mix, self.split_iter, self.verbose)
            return baum_welch(models, e_step, self.max_iter, self.tol, self.verbose)

    def _maximize_information(
        self, start: ClassModels, X: Sequences, labels: np.ndarray
    ) -> tuple[ClassModels, list]:
        eta = _MMI_ETA if isinstance(self.eta, str) else self.eta
        rng = check_random_state(self.random_state)
        descent = Descent(eta, self.mmi_iter, rng, n_jobs=self.n_jobs, verbose=self.verbose)
        trained, log_priors = ("probabilities", "transitions"), np.log(self.class_prior_)
        discriminant = ParameterDiscriminant(
            start,
            X,
            labels,
            log_priors,
            trained,
            viterbi=False,
            time_normalization=self.time_normalization,
        )
        return descent.run(discriminant, partial(mmi_loss, beta=self.beta))

    def _model_sizes(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        longest = np.zeros(len(self.classes_), dtype=np.int64)
        np.maximum.at(longest, labels, X.lengths)
        if longest.max() > 1:  # On a table, one state is what is expected.
            reason = f"class {self.classes_[longest.argmin()]} has no longer sequence"
            reduce_to("n_states", self.n_states, longest.min(), reason)
        return np.minimum(longest, self.n_states)

    def _start(self, X: Sequences, labels: np.ndarray, sizes: np.ndarray) -> ClassModels:
        """Models with one Gaussian in each state, from a guess at every frame's state."""
        background = int(self.background)
        if isinstance(self.background, bool | np.bool_):
            background *= _USUAL_BACKGROUND
        if background:
            flat = flat_emissions(self, self.emission_, X, state_owners(np.ones_like(sizes), 1))
            firsts, lengths, _ = spans = first_spans(X, labels, sizes, flat, self.n_jobs)
            own = X.stretches(X.offsets[:-1] + firsts, lengths, np.arange(len(X)))
            path = self._first_path(own, labels, sizes)
            path = with_background(path, X, spans, sizes[labels], background)
        else:
            path = self._first_path(X, labels, sizes)
        emissions = flat_emissions(self, self.emission_, X, state_owners(sizes, background))
        models = ClassModels.untrained(sizes, self.topology, emissions, background)
        return models.started_from(X, labels, path, self.n_jobs)

    def _first_path(self, X: Sequences, labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        path = equal_segments(X.lengths, sizes[labels])
        if self.topology == "ergodic" and self.emission_ == "gaussian":
            # States that recur in any order would all start alike from equal segments.
            rng, (center, scale) = check_random_state(self.random_state), mean_and_scale(X.frames)
            for label, size in enumerate(sizes):
                rows = X.rows_of(np.flatnonzero(labels == label))
                frames = (X.frames[rows] - center) / scale
                path[rows] = quantize(frames, design_codebook(frames, size, rng).centers)[0]
        return path

    def _model_input(self, X: Sequences) -> Sequences:
        check_frames(self._models.emissions, self.emission_, X)
        return X

    def __sklearn_clone__(self) -> Self:
        """Cloning the template would drop the parameters that were set on it."""
        return super().__sklearn_clone__().set_params(hmm=deepcopy(self.hmm))

    def _hmmlearn_models(self) -> list[Any]:
        if isinstance(self._models, ForeignModels):
            return deepcopy(self._models.models)
        return super()._hmmlearn_models()


def fit_uncalibrated(estimator: Any, X: Sequences, y: ArrayLike) -> Any:
    """``fit`` for an estimator that will only align, or start another's training.

    An ``HMMClassifier`` then skips its calibration, which takes half of a fit on little data.
    """
    if type(estimator) is not HMMClassifier:
        return estimator.fit(X, y)
    estimator._train(X, y)
    return estimator


def likelihood_start(estimator: Any, X: Sequences, labels: np.ndarray, **arguments: Any) -> Any:
    """The class models of an ``HMMClassifier`` with the estimator's own structure."""
    structure = ["n_states", "n_mix", "topology", "background", "variance_floor", "shrinkage"]
    running = ["random_state", "n_jobs", "verbose"]
    shared = {name: getattr(estimator, name) for name in structure + running}
    template = HMMClassifier(emission="gaussian", **shared | arguments)
    return remembered(estimator, fit_uncalibrated)(template, X, estimator.classes_[labels])._models
