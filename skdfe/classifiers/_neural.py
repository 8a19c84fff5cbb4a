"""HMMs whose states a small time-delay network scores."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_softmax
from sklearn.utils import check_random_state

from .._numerics import mean_and_scale, one_blas_thread, sequence_blocks
from .._progress import progress
from .._typing import Priors, Seed, SequenceInput
from ..base import (
    DiscriminativeEstimator,
    begin_fit,
    calibrate,
    fitted_input,
    labels_to_align,
    learn_classes,
    weighted,
)
from ..hmm import ClassModels, GivenScores, HybridLoss
from ..network import Layer, NetworkTrainer, frame_loss, network_scores, time_delay_layers
from ..sequences import Sequences
from ..streaming import AffineStage, LayerStage, Stage
from ..validation import rules, warn_unused
from ._base import BaseHMMClassifier, class_models
from ._hmm import HMMClassifier, fit_uncalibrated

# These were chosen on the validation clips of commands, and the training parts of sensor problems.
_FRAMES_FIRST = 1 / 6  # The share of training that has frame targets alone.
_BATCH_SIZE, _PASSES, _FEWEST_UPDATES = 32, 12, 300
_ADAPTING_UPDATES, _ADAPTING_RATE = 20, 0.003
_ROUGH_BACKGROUND = 3
_EXTREME = 8.0  # Standard deviations, at which an input is clipped.


class NeuralHMMClassifier(BaseHMMClassifier, DiscriminativeEstimator):
    """HMMs whose states a small time-delay network scores, trained to make few errors.

    The network learns the state of each frame first. It then also learns through the HMMs, by
    minimum classification error. It gains most from many speakers or from altered copies.

    Parameters
    ----------
    n_states : int, default=4
        The number of states in each class's model. A class gets no more than its longest
        sequence has frames.
    n_units : int, default=48
        The width of each hidden layer.
    dilations : tuple of int, default=(1, 2, 4, 8)
        The first layer sees three frames. A residual block follows for each of these numbers, and
        sees the present frame and those so far before and after it. A frame's scores therefore
        wait for ``1 + sum(dilations)`` more frames.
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
        True stands for 1, since the network lets one state cover every kind of pause.
    dropout : float, default=0.0
        The share of the hidden units that each frame goes without in training.
    feature_dropout : float, default=0.0
        The share of the features that a sequence goes without, each time that it is trained on.
    feature_shift : float, default=0.0
        Each time, every feature of a sequence is also moved by a random constant, as another voice
        or microphone moves cepstra. This is its usual size, in standard deviations of the feature.
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How much more the best wrong class counts in the loss than the other wrong classes do. With
        ``inf``, only the best one counts.
    eta : float or "auto", default="auto"
        The highest learning rate, for which ``"auto"`` is 0.015. The rate rises to it, and then
        falls to 0.
    margin : float, default=0.0
        The log-likelihood per frame by which the right class should beat the wrong ones.
    max_iter : int or "auto", default="auto"
        The most passes over the data, in batches of 32 sequences. ``"auto"`` is 12, or as
        many as give 300 batches.
    tol : float, default=0.0
        Training stops when a pass changes the loss by less than this fraction.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    layers_ : list of Layer
        The network, which takes frames less ``mean_`` over ``scale_``.
    loss_curve_ : list of float
        The mean training loss during each pass.
    n_iter_ : int

    See Also
    --------
    MCEHMMClassifier : Gaussian HMMs, trained by the same criterion.
    PosteriorCodebook : Any classifier of frames, before an HMM or a recogniser.

    Examples
    --------
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = NeuralHMMClassifier(n_units=8, max_iter=40).fit([ramp, ramp[::-1]], ["up", "down"])
    >>> model.predict([ramp[::2]]).tolist()
    ['up']
    """

    long_odds = 8.0
    max_iter: Any
    argument_rules: ClassVar = {
        "n_units": rules.integer(1),
        "dilations": rules.Rule(
            "a tuple of positive integers",
            lambda value: (
                isinstance(value, tuple | list) and all(map(rules.integer(1).allows, value))
            ),
        ),
        "dropout": rules.number(0, 1, "[)"),
        "feature_dropout": rules.number(0, 1, "[)"),
        "feature_shift": rules.number(0, np.inf, "[)"),
        "max_iter": rules.integer(1) | rules.one_of("auto"),
    }

    def __init__(
        self,
        n_states: int = 4,
        n_units: int = 48,
        *,
        dilations: Sequence[int] = (1, 2, 4, 8),
        topology: str = "left-to-right",
        priors: Priors = "empirical",
        class_weight: str | Mapping[Any, float] | None = None,
        background: int = False,
        dropout: float = 0.0,
        feature_dropout: float = 0.0,
        feature_shift: float = 0.0,
        alpha: float = 0.5,
        beta: float = 2.0,
        eta: float | str = "auto",
        margin: float = 0.0,
        max_iter: int | str = "auto",
        tol: float = 0.0,
        random_state: Seed = 0,
        verbose: int = False,
    ) -> None:
        self.n_states = n_states
        self.n_units = n_units
        self.dilations = dilations
        self.topology = topology
        self.priors = priors
        self.class_weight = class_weight
        self.background = background
        self.dropout = dropout
        self.feature_dropout = feature_dropout
        self.feature_shift = feature_shift
        self.alpha = alpha
        self.beta = beta
        self.eta = eta
        self.margin = margin
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.verbose = verbose

    def auto_eta(self) -> float:
        return 0.015

    def fit(self, X: SequenceInput, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Train on the states of the frames, and then also through the HMMs."""
        X, y, _ = weighted(self, begin_fit(self, X), y, sample_weight)
        labels = learn_classes(self, X, y, self.priors)
        if len(self.classes_) < 2:
            raise ValueError("A network tells classes apart, but y has 1 class. Give at least 2.")
        if len(self.classes_) == 2:
            warn_unused(self, ["beta"], "it weighs rivals, and that needs at least 3 classes")
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        self.mean_, self.scale_ = mean_and_scale(X.frames)
        inputs = X.with_frames(self._standardized(X.frames).astype(np.float32))
        loss = self._loss(inputs, labels, rng)
        with one_blas_thread, np.errstate(all="ignore"):
            self.layers_ = self._trained(inputs, loss, rng)
        self._models = loss.models
        calibrate(self, X, labels)
        return self

    def adapt_to(self, X: SequenceInput, y: ArrayLike) -> None:
        """Adapt this model in place to the examples. :func:`~skdfe.adapt` adapts a copy.

        Only the last layer moves, and the less so the fewer of the classes have an example.
        """
        packed, (*hidden, last) = fitted_input(self, X), self.layers_
        labels = labels_to_align(self, X, y, packed)
        states = self._models.best_states(self._model_input(packed), labels, None)
        units = network_scores(hidden, self._standardized(packed.frames), packed.lengths)
        rate = _ADAPTING_RATE * (len(set(labels)) / len(self.classes_)) ** 2
        trainer = NetworkTrainer([last], _ADAPTING_UPDATES, np.random.default_rng(0), rate=rate)
        for _ in range(_ADAPTING_UPDATES):
            trainer.update(frame_loss(trainer.scores(units), states)[1])
        self.layers_ = [*hidden, *trainer.layers]

    def decoding_stages(self) -> list[Stage]:
        """The stages from frames to the classes' scores. See :func:`~skdfe.base.stages_of`."""
        return [self._standardizer(), *map(LayerStage, self.layers_), super().decoding_stages()[-1]]

    def familiarity(self, X: Sequences) -> np.ndarray:
        """The mean log-posterior of the best class's states, on its best path."""
        logs = X.with_frames(log_softmax(self._model_input(X).frames, axis=1))
        fits = self._models.frame_fits(logs, self._models.log_likelihood(logs).argmax(axis=1), None)
        return X.averages(fits.path, fits.shares)

    def _loss(self, X: Sequences, labels: np.ndarray, rng: np.random.Generator) -> HybridLoss:
        """Rough Gaussian HMMs give each frame's target. They need more states for the pauses."""
        background = int(self.background)
        start = HMMClassifier(self.n_states, topology=self.topology, variance_floor=0.2)
        start.set_params(max_iter=0, random_state=rng.integers(2**31))
        if background:
            start.set_params(background=max(background, _ROUGH_BACKGROUND), max_iter=2)
        rough = class_models(fit_uncalibrated(start, X, self.classes_[labels]))
        sizes = rough.sizes - 2 * rough.background
        given = GivenScores(int(sizes.sum()) + background)
        states = np.minimum(rough.best_states(X, labels, None), given.n_states - 1)
        models = ClassModels.untrained(sizes, self.topology, given, background)
        return HybridLoss(models, X, labels, states, self.class_prior_, self.make_criterion())

    def _trained(self, X: Sequences, loss: HybridLoss, rng: np.random.Generator) -> list[Layer]:
        n_batches = -(-len(X) // _BATCH_SIZE)
        automatic = max(_PASSES, -(-_FEWEST_UPDATES // n_batches))
        n_passes = automatic if isinstance(self.max_iter, str) else self.max_iter
        eta = self.auto_eta() if isinstance(self.eta, str) else self.eta
        start = time_delay_layers(
            X.n_features, self.n_units, loss.models.n_states, self.dilations, rng
        )
        trainer = NetworkTrainer(start, n_passes * n_batches, rng, rate=eta, dropout=self.dropout)
        curve = [np.inf]
        for done in progress(range(n_passes), "Network", self.verbose):
            curve.append(0.0)
            for number, items in enumerate(np.array_split(rng.permutation(len(X)), n_batches)):
                scores = trainer.scores(self._batch(X, items, rng), X.lengths[items])
                if not np.isfinite(scores.sum()):
                    raise ValueError(f"Training diverged. Lower eta, which is {eta:g}.")
                through = done + number / n_batches >= _FRAMES_FIRST * n_passes
                value, slopes = loss.of_batch(scores, items, through)
                trainer.update(slopes)
                curve[-1] += value / n_batches
            if abs(curve[-2] - curve[-1]) < self.tol * curve[-1]:
                break
        self.loss_curve_, self.n_iter_ = curve[1:], len(curve) - 1
        return trainer.layers

    def _batch(self, X: Sequences, items: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The items' frames. A sequence's changes are drawn once, and last for all of it."""
        frames, lengths = X.frames.take(X.rows_of(items), axis=0), X.lengths[items]
        shape = len(items), X.n_features
        if self.feature_shift:
            shifts = self.feature_shift * rng.standard_normal(shape, np.float32)
            frames += shifts.repeat(lengths, 0)
        if self.feature_dropout:
            frames *= (rng.random(shape) >= self.feature_dropout).repeat(lengths, 0)
        return frames

    def _standardizer(self) -> Stage:
        return AffineStage(self.mean_, self.scale_, _EXTREME)

    def _standardized(self, frames: np.ndarray) -> np.ndarray:
        return self._standardizer().apply(frames).astype(frames.dtype, copy=False)

    def _model_input(self, X: Sequences) -> Sequences:
        blocks = sequence_blocks(np.arange(len(X)), X.lengths, len(self.layers_[0].bias))
        with one_blas_thread:
            scores = [
                network_scores(self.layers_, self._standardized(part.frames), part.lengths)
                for part in map(X.__getitem__, blocks)
            ]
        return X.with_frames(np.concatenate(scores))

    def _hmmlearn_models(self) -> list[Any]:
        raise AttributeError("hmmlearn has no model with a network. Its layers are in layers_.")
