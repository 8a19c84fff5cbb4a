"""Gaussian HMMs trained by minimum classification error."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from .._typing import Cache, Priors, Seed, SequenceInput
from ..base import (
    DiscriminativeEstimator,
    begin_fit,
    descend,
    hold_out,
    known_items,
    learn_classes,
    weighted,
)
from ..hmm import ParameterDiscriminant
from ..validation import rules
from ._start import StartedClassifier


class MCEHMMClassifier(StartedClassifier, DiscriminativeEstimator):
    """Diagonal Gaussian HMMs, fitted by maximum likelihood and then trained to make few errors.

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
    start : HMM classifier, default=None
        The diagonal Gaussian HMMs that training starts from, such as ``HMMClassifierCV()``. They
        replace the arguments about the models' structure. An unfitted start is fitted first.
        A fitted one, such as ``HMMClassifier.from_hmmlearn`` gives, is taken as it is, and
        ``clone`` keeps it fitted.
    update : tuple of str, default=("means", "variances", "weights")
        What MCE trains, among ``"means"``, ``"variances"``, ``"weights"`` (of the mixtures),
        ``"transitions"`` and ``"exponents"`` (one for each feature, shared by all states).
    feature_weights : array of shape (n_features,), default=None
        The exponents to start from.
    variance_floor : float, default=0.01
        The least variance, as a fraction of the feature's variance over all frames.
    shrinkage : float, default=0.0
        How far each covariance moves toward the pooled one, from 0 to 1.
    split_iter : int, default=4
        The Baum-Welch passes before each doubling of the Gaussians.
    start_iter : int, default=20
        The most Baum-Welch passes, at the final number of Gaussians, before MCE begins.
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
    feature_weights_ : array of shape (n_features,)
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
    HMMClassifier : One HMM for each class, trained by maximum likelihood.
    TransformedHMMClassifier : HMMs with a linear transform for each state.

    References
    ----------
    Rathinavelu, C. and Deng, L. HMM-based speech recognition using state-dependent, linear
    transforms on mel-warped DFT features.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> model = MCEHMMClassifier().fit(*load_wine(return_X_y=True))
    >>> model.loss_curve_[-1] < model.loss_curve_[0]
    True
    """

    argument_rules: ClassVar = {
        "update": rules.some_of("means", "variances", "weights", "transitions", "exponents"),
        "alpha": rules.POSITIVE | rules.AUTO,
        "start_iter": rules.integer(0),
    }

    def __init__(
        self,
        n_states: int = 5,
        n_mix: int = 1,
        *,
        topology: str = "left-to-right",
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        background: int = False,
        start: BaseEstimator | None = None,
        update: tuple[str, ...] = ("means", "variances", "weights"),
        feature_weights: ArrayLike | None = None,
        variance_floor: float = 0.01,
        shrinkage: float = 0.0,
        split_iter: int = 4,
        start_iter: int = 20,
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
        self.n_states = n_states
        self.n_mix = n_mix
        self.topology = topology
        self.priors = priors
        self.class_weight = class_weight
        self.background = background
        self.start = start
        self.update = update
        self.feature_weights = feature_weights
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.split_iter = split_iter
        self.start_iter = start_iter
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
        """Train by maximum likelihood, then by MCE. ``groups`` are kept whole in any folds."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels = learn_classes(self, X, y, self.priors)
        self._warn_if_replaced(["feature_weights", "split_iter", "start_iter"])

        def discriminant(held_out: np.ndarray) -> ParameterDiscriminant:
            start = self._starting_models(
                X,
                labels,
                groups,
                known_items(labels, held_out),
                feature_weights=self.feature_weights,
                split_iter=self.split_iter,
                max_iter=self.start_iter,
            )
            log_priors = np.log(self.class_prior_)
            return ParameterDiscriminant(start, X, labels, log_priors, trained=self.update)

        self._models = descend(self, discriminant, hold_out(self, len(X), groups))
        exponents = self._models.emissions.exponents
        self.feature_weights_ = np.ones(X.n_features) if exponents is None else exponents
        return self._calibrated(X, labels)
