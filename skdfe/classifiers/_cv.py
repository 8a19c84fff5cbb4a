"""HMMs whose sizes are chosen by cross-validation."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import BaseCrossValidator

from .._progress import progress
from .._typing import Priors, Seed, SequenceInput
from ..base import begin_fit, learn_classes, weighted
from ..hmm import check_frames, choose_emission, warn_of_other_emissions
from ..sequences import Sequences
from ..validation import rules
from ._base import BaseHMMClassifier
from ._hmm import HMMClassifier, fit_uncalibrated
from ._trials import Trials, climb

# For each argument that can be "auto": the values to climb through, and the one to start from.
_LADDERS: dict[str, tuple[Sequence[Any], Any]] = {
    "background": ((False, True), False),
    "n_states": ((1, 2, 3, 5, 8, 12, 18, 27, 40), 12),
    "variance_floor": ((0.01, 0.05, 0.2, 0.5, 1.0), 0.2),
    "smoothing": ((0.01, 0.05, 0.3, 2.0), 0.05),
    "quantization_weight": ((0.1, 0.3, 1.0, 3.0), 1.0),
}
_SEARCHED = {
    "gaussian": ("background", "n_states", "n_mix", "variance_floor", "shrinkage"),
    "discrete": ("background", "n_states", "smoothing"),
    "semicontinuous": ("background", "n_states", "smoothing"),
    "mvq": ("background", "n_states", "smoothing", "quantization_weight"),
}
_PASSED_ON = "covariance_type", "topology", "priors", "max_iter", "tol", "random_state", "n_jobs"
_TRIAL_PASSES = 4  # Of Baum-Welch. With fewer, the trials no longer rank the full fits.
# On trimmed sequences a background takes frames from the classes, which a small sample may not
# show. Where there is silence, it gains far more than this factor.
_BACKGROUND_HANDICAP = 1.1
_FRAMES_FOR_BACKGROUND = 20  # A shorter sequence has no room for a pause.


class HMMClassifierCV(BaseHMMClassifier):
    """An ``HMMClassifier`` that chooses its background, states and variance floor on inner folds.

    The arguments are searched one at a time, in that order. Each may be one value, which is
    obeyed; a list, all of which is tried; or ``"auto"``, which steps to larger or smaller values
    for as long as that helps. The measure is a smoothed error rate on the held-out sequences. After
    a codebook, ``smoothing`` is searched in place of the floor, and after ``MVQCodebook`` also
    ``quantization_weight``. The best setting is then fitted to all of the data.

    Parameters
    ----------
    n_states : int, list or "auto", default="auto"
        The number of states in each class's model. ``"auto"`` goes from 1 to 40, but not beyond
        the median sequence's number of frames.
    n_mix : int or list, default=1
        The number of Gaussians in each state.
    background : bool, int, list or "auto", default="auto"
        The number of states for whatever surrounds the word or gesture. True stands for 3.
    variance_floor : float, list or "auto", default="auto"
        The least variance, as a fraction of the feature's variance over all frames. ``"auto"``
        goes from 0.01 to 1.
    shrinkage : float or list, default=0.0
        How far each covariance moves toward the pooled one, from 0 to 1.
    smoothing : float, list or "auto", default="auto"
        With a codebook, a count that is added for each of its entries in each state.
    quantization_weight : float, list or "auto", default="auto"
        With MVQ, the weight of the quantisation score beside the generation score.
    cv : int, splitter or list of (train, test), default=3
        A number of folds keeps the ``groups`` whole. Without groups it cuts each class into runs
        without shuffling, which keeps speakers apart if the data comes speaker by speaker.
    max_frames : int, default=100000
        The search runs on a sample of about this many frames, with at least six sequences of each
        class.
    covariance_type : {"diag", "spherical", "tied", "full"}, default="diag"
        As in ``HMMClassifier``.
    topology : {"left-to-right", "skip", "ergodic"}, default="left-to-right"
        Which transitions exist. Unless it is ``"ergodic"``, a sequence starts in the first state
        and, if it is long enough to get there, ends in the last.
    emission : {"auto", "gaussian", "discrete", "semicontinuous", "mvq"}, default="auto"
        How a state scores a frame. ``"auto"`` chooses by the previous step.
    priors : {"empirical", "uniform"}, array or dict, default="empirical"
        The probability of each class before a sequence is seen. An array follows ``classes_``;
        a dict or a pandas Series is read by label.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences, in training and in the search's measure.
    max_iter : int, default=20
        The most Baum-Welch passes of the final fit. A trial has at most four.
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
    best_params_ : dict
        The chosen arguments, which ``HMMClassifier(**best_params_)`` takes.
    cv_results_ : dict of lists
        A row for each setting that was tried, in order, as ``pandas.DataFrame`` takes them. The
        scores are one minus the smoothed error rate. It has no rows if no sequence can be held
        out, and the search's starting values are then used.
    models_ : list of hmmlearn models
        One for each of ``classes_``. They are copies, so editing one changes no prediction.
    n_iter_ : int

    See Also
    --------
    HMMClassifier : The same with fixed sizes, which fits about ten times as fast.
    MCEHMMClassifier : It can take this search as its ``start``.

    Examples
    --------
    >>> from skdfe import MFCC
    >>> from skdfe.datasets import make_synthetic_words
    >>> words = make_synthetic_words(n_classes=3, n_speakers=3)
    >>> X = MFCC(words.sample_rate).transform(words.waveforms)
    >>> model = HMMClassifierCV(n_states=[3, 8]).fit(X, words.labels, groups=words.speakers)
    >>> sorted(model.best_params_)
    ['background', 'n_mix', 'n_states', 'shrinkage', 'variance_floor']
    """

    takes_codes = True
    argument_rules: ClassVar = {
        "n_mix": rules.or_list("n_mix"),
        "shrinkage": rules.or_list("shrinkage"),
        **{name: rules.or_list(name) | rules.AUTO for name in _LADDERS},
        "cv": rules.integer(2) | rules.having("split") | rules.instance("a list of folds", list),
        "max_frames": rules.integer(1),
        "emission": HMMClassifier.argument_rules["emission"],
    }

    def __init__(
        self,
        n_states: int | Sequence[int] | str = "auto",
        n_mix: int | Sequence[int] = 1,
        *,
        background: int | Sequence[int] | str = "auto",
        variance_floor: float | Sequence[float] | str = "auto",
        shrinkage: float | Sequence[float] = 0.0,
        smoothing: float | Sequence[float] | str = "auto",
        quantization_weight: float | Sequence[float] | str = "auto",
        cv: int | BaseCrossValidator | list[tuple[ArrayLike, ArrayLike]] = 3,
        max_frames: int = 100_000,
        covariance_type: str = "diag",
        topology: str = "left-to-right",
        emission: str = "auto",
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        max_iter: int = 20,
        tol: float = 1e-3,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_states = n_states
        self.n_mix = n_mix
        self.background = background
        self.variance_floor = variance_floor
        self.shrinkage = shrinkage
        self.smoothing = smoothing
        self.quantization_weight = quantization_weight
        self.cv = cv
        self.max_frames = max_frames
        self.covariance_type = covariance_type
        self.topology = topology
        self.emission = emission
        self.priors = priors
        self.class_weight = class_weight
        self.max_iter = max_iter
        self.tol = tol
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
        """Search, and then train on everything. ``groups`` are the speakers or subjects."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels = self._search(X, y, groups)
        final = fit_uncalibrated(self._classifier(self.best_params_), X, self.classes_[labels])
        self.n_iter_, self.log_likelihood_curve_ = final.n_iter_, final.log_likelihood_curve_
        self._models = final._models
        return self._calibrated(X, labels)

    def has_background(self) -> bool:
        return bool(getattr(self, "best_params_", vars(self))["background"])

    def _search(self, X: Sequences, y: ArrayLike, groups: ArrayLike | None) -> np.ndarray:
        """Set ``best_params_`` and ``cv_results_``, and return each sequence's class."""
        labels = learn_classes(self, X, y, self.priors)
        self.emission_ = choose_emission(self.emission, X)
        warn_of_other_emissions(self, self.emission_)
        trials = Trials.of(X, labels, groups, self.cv, self.max_frames)
        ladders = {name: self._ladder(name, X) for name in _SEARCHED[self.emission_]}
        best = {name: start for name, (_, start) in ladders.items()}
        tried: dict[tuple, np.ndarray] = {}
        # A trial is too brief to gain from threads, or to be worth sending to a cluster.
        quick = {"max_iter": min(self.max_iter, _TRIAL_PASSES), "priors": "uniform", "n_jobs": None}

        def loss(name: str, value: Any) -> float:
            setting = best | {name: value}
            if (key := tuple(setting.values())) not in tried:
                tried[key] = trials.losses(self._classifier(setting | quick))
            doubted = name == "background" and value and isinstance(self.background, str)
            return tried[key] @ trials.weights * (_BACKGROUND_HANDICAP if doubted else 1.0)

        for name in progress(list(ladders) if trials.folds else [], "Searching", self.verbose):
            values, start = ladders[name]
            if isinstance(getattr(self, name), str):
                best[name] = climb(values, start, partial(loss, name))
            elif len(values) > 1:
                best[name] = min(values, key=partial(loss, name))
        self.best_params_, self.cv_results_ = best, _results(list(best), tried, trials)
        return labels

    def _ladder(self, name: str, X: Sequences) -> tuple[list[Any], Any]:
        """The values that an argument may take, and the one that it has while others are tried."""
        given = getattr(self, name)
        if not isinstance(given, str):
            values = np.array(given, dtype=object, ndmin=1).tolist()
            return values, values[len(values) // 2]
        values, start = _LADDERS[name]
        length = np.median(X.lengths)
        if name == "n_states":
            values = [size for size in values if size <= length]
            start = max(size for size in values if size <= max(1, min(start, length / 2)))
        elif name == "background" and length < _FRAMES_FOR_BACKGROUND:
            values = [False]
        return list(values), start

    def _classifier(self, setting: dict[str, Any]) -> HMMClassifier:
        fixed = {name: getattr(self, name) for name in _PASSED_ON}
        if self.emission_ != "gaussian":
            del fixed["covariance_type"]
        return HMMClassifier(emission=self.emission_, **fixed | setting)

    def _model_input(self, X: Sequences) -> Sequences:
        check_frames(self._models.emissions, self.emission_, X)
        return X


def _results(
    names: list[str], tried: dict[tuple, np.ndarray], trials: Trials
) -> dict[str, list[Any]]:
    """The trials in the form of a scikit-learn search's ``cv_results_``."""
    scores = [1 - float(losses @ trials.weights) for losses in tried.values()]
    return {
        "params": [dict(zip(names, key, strict=True)) for key in tried],
        **{f"param_{name}": [key[place] for key in tried] for place, name in enumerate(names)},
        "mean_test_score": scores,
        "std_test_score": [
            float(np.std([1 - part.mean() for part in trials.by_fold(losses)]))
            for losses in tried.values()
        ],
    }


def settled(estimator: Any, X: Sequences, y: ArrayLike, groups: ArrayLike | None) -> Any:
    """For an ``HMMClassifierCV``, the unfitted classifier that it chooses. Others stay as they are.

    It saves the search's last fit and calibration, where the caller will fit in its own way.
    """
    if not isinstance(estimator, HMMClassifierCV):
        return estimator
    estimator._search(*weighted(estimator, begin_fit(estimator, X), y, None, groups))
    return estimator._classifier(estimator.best_params_ | {"class_weight": estimator.class_weight})
