"""Any classifier's posteriors of the aligned states, as scaled log-likelihoods."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, check_random_state

from .._numerics import mean_and_scale, neighbours, positions, row_blocks
from .._typing import Cache, Seed, SequenceInput
from ..base import Aligner, FrameTransformer, begin_fit, remembered
from ..criteria import best_scale
from ..network import Layer, NetworkTrainer, dense_layers, frame_loss, network_scores
from ..sequences import Sequences
from ..streaming import AffineStage, LayerStage, LogSoftmaxStage, SpliceStage, Stage
from ..validation import rules
from ._aligning import align, aligner_of, check_alignable, numbered

_LEAST_POSTERIOR = 1e-7  # So that one frame with a posterior of 0 cannot rule a class out.
_CALIBRATION_SIZE = 5000  # Frames, which is ample for fitting one factor.
_MOST_SPREAD = 10  # The largest standard deviation that calibration may give the log-posteriors.
_MOST_OVER_MEDIAN = 6  # A state, such as silence, gives at most so many times the median's frames.
# The default network is small enough to train in seconds on one core.
_HIDDEN_LAYERS, _BATCH_SIZE, _RATE = (256, 256), 256, 0.005
_DROPOUTS = {"dropout": 0.1, "input_dropout": 0.1}
_NETWORK_STEPS, _NETWORK_PASSES = 1000, (4, 100)  # The steps aimed at; the fewest and most passes.


class PosteriorCodebook(FrameTransformer):
    """Train a scikit-learn classifier to tell the aligned states apart, and emit its scores.

    Each output is the logarithm of a state's posterior over its prior. That is its likelihood up to
    a factor that all states share, so ``HMMClassifier`` or ``ContinuousRecognizer`` can follow, as
    after ``GaussianCodebook``. A flexible classifier gains with hundreds of speakers, and does harm
    with a few.

    Parameters
    ----------
    estimator : classifier, default=None
        It needs ``predict_proba`` or ``decision_function``, and gets standardised frames. None
        stands for a neural network with two hidden layers.
    context : int, default=4
        The number of frames on each side that the classifier also sees.
    aligner : Aligner or Pipeline, default=None
        The estimator that gives each frame its unit and state, or a pipeline that ends in one.
        None stands for an ``HMMClassifier``. With a ``ContinuousRecognizer``, ``y`` is
        transcripts.
    stride : int, default=1
        The distance between the frames that it sees, so that a wide context stays small.
    max_frames : int, default=300_000
        The most frames to train on. Very common states, such as silence, are thinned first.
    memory : path or joblib.Memory, default=None
        Where to cache the alignment, so that a search finds it once.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    estimator_ : classifier
        The fitted clone.
    log_priors_ : array of shape (n_states,)
        The logarithm of each state's share of the frames that it was trained on.

    See Also
    --------
    GaussianCodebook : Shared Gaussians, for a semi-continuous HMM.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> PosteriorCodebook(LogisticRegression()).fit_transform([ramp, ramp[::-1]], ["up", "down"])
    Sequences(2 sequences, 40 frames x 10, kind='log_densities')
    """

    fitted_attribute = "estimator_"
    argument_rules: ClassVar = {
        "estimator": rules.having("predict_proba") | rules.having("decision_function") | rules.NONE,
        "stride": rules.integer(1),
        "max_frames": rules.integer(2),
    }

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        context: int = 4,
        aligner: Aligner | Pipeline | None = None,
        *,
        stride: int = 1,
        max_frames: int = 300_000,
        memory: Cache = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.estimator = estimator
        self.context = context
        self.aligner = aligner
        self.stride = stride
        self.max_frames = max_frames
        self.memory = memory
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Align X to its labels or transcripts, and train the classifier on the states."""
        X = begin_fit(self, X)
        alignment = remembered(self, align)(aligner_of(self), X, check_alignable(self, y, X))
        states, n_states = numbered(alignment.tied_states)
        if n_states < 2:
            raise ValueError("The aligner found 1 class with 1 state. Give at least 2 classes.")
        rng = check_random_state(self.random_state)
        rows = _sample(states, self.max_frames, rng)
        self.mean_, self.scale_ = mean_and_scale(X.frames)
        self.log_priors_ = np.log(np.bincount(states[rows]) / len(rows))
        self._n_features_out, self._reach = n_states, (self.context // self.stride, self.stride)
        inputs = np.empty((len(rows), self._width), X.frames.dtype)
        for block in row_blocks(*inputs.shape):
            inputs[block] = self._inputs(X, rows[block])
        if self.estimator is None:
            estimator = _trained_network(inputs, states[rows], rng)
        else:
            estimator = clone(self.estimator).fit(inputs, states[rows])
        if not hasattr(estimator, "predict_proba"):
            few = slice(None, None, 1 + len(rows) // _CALIBRATION_SIZE)
            scores = _decisions(estimator, inputs[few])
            most = _MOST_SPREAD / (scores.std() or 1.0)
            self.sharpness_ = best_scale(scores, states[rows][few], most)
        self.estimator_ = estimator
        return self

    def transform_packed(self, X: Sequences) -> Sequences:
        frames = np.empty((len(X.frames), len(self.log_priors_)), X.frames.dtype)
        for rows in row_blocks(len(frames), self._width):
            frames[rows] = self._log_posteriors(self._inputs(X, rows)) - self.log_priors_
        return Sequences(frames, X.lengths, kind="log_densities")

    def streaming_stages(self) -> list[Stage]:
        """The default network is plain arrays, while an ``estimator`` is run as it is."""
        if self.estimator is not None:
            return [self.as_stage(self._reach[0] * self._reach[1])]
        inputs = AffineStage(self.mean_, self.scale_), SpliceStage(*self._reach)
        network = *map(LayerStage, _layers_of(self.estimator_)), LogSoftmaxStage()
        floor = AffineStage(limit=-np.log(_LEAST_POSTERIOR))
        return [*inputs, *network, floor, AffineStage(self.log_priors_)]

    @property
    def _width(self) -> int:
        return len(self.mean_) * (2 * self._reach[0] + 1)

    def _inputs(self, X: Sequences, rows: slice | np.ndarray) -> np.ndarray:
        near = neighbours(X, rows, self._reach[0], stride=self._reach[1])
        return ((near - self.mean_) / self.scale_).reshape(len(near), -1).astype(near.dtype)

    def _log_posteriors(self, inputs: np.ndarray) -> np.ndarray:
        if self.estimator is None:
            scores = network_scores(_layers_of(self.estimator_), inputs)
            return np.maximum(log_softmax(scores, axis=1), np.log(_LEAST_POSTERIOR))
        if hasattr(self.estimator_, "predict_proba"):
            return np.log(np.maximum(self.estimator_.predict_proba(inputs), _LEAST_POSTERIOR))
        return log_softmax(self.sharpness_ * _decisions(self.estimator_, inputs), axis=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _sample(states: np.ndarray, size: int, rng: np.random.RandomState) -> np.ndarray:
    """About ``size`` aligned rows at the most, and at least one of every state."""
    rows = rng.permutation(np.flatnonzero(states >= 0))
    counts = np.bincount(states[rows])
    quotas = np.minimum(counts, _MOST_OVER_MEDIAN * np.median(counts))
    quotas = np.maximum(1, np.floor(quotas * min(1.0, size / quotas.sum())))
    by_state = rows[np.argsort(states[rows], kind="stable")]
    return np.sort(by_state[positions(counts) < np.repeat(quotas, counts)])


def _decisions(estimator: BaseEstimator, inputs: np.ndarray) -> np.ndarray:
    scores = estimator.decision_function(inputs).astype(np.float64)
    return np.outer(scores, [0, 1]) if scores.ndim == 1 else scores


def _trained_network(
    inputs: np.ndarray, states: np.ndarray, rng: np.random.RandomState
) -> BaseEstimator:
    """It gets enough steps on little data, and a few passes over much.

    ``MLPClassifier`` only holds the result, for ``estimator_``.
    """
    from sklearn.neural_network import MLPClassifier

    n_batches = -(-len(inputs) // _BATCH_SIZE)
    passes = int(np.clip(_NETWORK_STEPS // n_batches, *_NETWORK_PASSES))
    classes, examples = np.unique(states, return_index=True)
    draws = np.random.default_rng(rng.randint(2**31 - 1))
    start = dense_layers([inputs.shape[1], *_HIDDEN_LAYERS, len(classes)], draws)
    trainer = NetworkTrainer(start, passes * n_batches, draws, rate=_RATE, **_DROPOUTS)
    for _ in range(passes):
        for batch in np.array_split(rng.permutation(len(inputs)), n_batches):
            trainer.update(frame_loss(trainer.scores(inputs[batch]), states[batch])[1])
    network = MLPClassifier(_HIDDEN_LAYERS, random_state=0)
    examples = examples.repeat(2)  # With one row for each class, scikit-learn would warn.
    network.partial_fit(inputs[examples], states[examples], classes=classes)
    network.coefs_ = [layer.weights.astype(inputs.dtype) for layer in trainer.layers]
    network.intercepts_ = [layer.bias.astype(inputs.dtype) for layer in trainer.layers]
    if len(classes) == 2:  # It then has one output, which is the log-odds.
        for arrays in network.coefs_, network.intercepts_:
            arrays[-1] = np.diff(arrays[-1])
    return network


def _layers_of(holder: BaseEstimator) -> list[Layer]:
    """The layers that an ``MLPClassifier`` holds. Of two states, the first has the score 0."""
    *hidden, (weights, bias) = zip(holder.coefs_, holder.intercepts_, strict=True)
    if len(bias) == 1:
        weights, bias = np.pad(weights, ((0, 0), (1, 0))), np.pad(bias, (1, 0))
    now = np.array([0])
    return [*(Layer(now, *own) for own in hidden), Layer(now, weights, bias, rectified=False)]
