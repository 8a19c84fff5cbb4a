"""The recipes for devices: the papers' linear pipeline or a network, within a budget of bytes."""

from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.utils import Tags

from .._numerics import mean_and_scale
from ..augmentation import (
    Alteration,
    Augmented,
    RandomEdges,
    RandomMixing,
    RandomScale,
    RandomTempo,
    RandomTimeWarp,
)
from ..base import stages_of
from ..classifiers import MCEHMMClassifier, NeuralHMMClassifier, round_weights
from ..ensemble import BudgetedChoice, word_hmm
from ..features import Deltas, GapFiller, LeadingComponents, LogMelFilterbank
from ..sequences import Sequences
from ..streaming import AffineStage, PoolStage, Stage, SummariesStage, table_bytes
from ..transformers import HDATransformer
from ._recordings import OTHER_VOICES, speech_front_end
from ._sizes import LinearSize, NetworkSize, largest_sizes, linear_sizes, network_sizes

# These were chosen on the validation clips of commands, and the training parts of sensor problems.
_N_CEPSTRA = 13
_TYPICAL_FRAMES = 36  # Longer sequences of readings are averaged down to about this.
_MOST_LOST = 0.1  # If averaging loses more of the variance, each average has a log-variance too.
_LEAST_DEVIATION, _EXTREME = 0.1, 1e4  # In standard deviations.
_NETWORK_COPIES, _LINEAR_COPIES = 8000, 1000  # Of sequences of readings, in all.
_WORD_PASSES, _READING_PASSES = 16, 5
_FEW_WORDS = 2000  # With fewer, copies included, a network needs its usual number of passes.
_WORD_FRAMES, _READING_FRAMES = 1000, 40  # For each Gaussian. Only the former count copies.


class SmallSpeechClassifier(BudgetedChoice):
    """The best small model for log mel energies of untrimmed sounds.

    It reduces each frame to its leading components, which are much like cepstra. Its arguments and
    attributes are those of :class:`SmallClassifier`.

    See Also
    --------
    make_speech_recipe : With ``max_bytes``, this classifier after a causal front end.
    """

    _names = "linear", "network"

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        ladders = (
            linear_sizes(X, labels, _WORD_FRAMES),
            network_sizes(X, most_states=4, most_units=128),
        )
        linear, network = largest_sizes(
            ladders, X, self.classes_, 1, self.max_bytes, self._spare_bytes()
        )
        members: dict[str, Any] = {}
        if linear:
            aligner = make_pipeline(Deltas(), word_hmm(linear.n_states))
            hda = HDATransformer(linear.n_components, context=linear.context, aligner=aligner)
            members["linear"] = [hda.set_params(max_iter=25, shrinkage=0.9), _hmms(linear, 1, seed)]
        if network:
            passes = _WORD_PASSES if len(X) > _FEW_WORDS else "auto"
            members["network"] = [_network(network, 1, seed, passes).set_params(**OTHER_VOICES)]
        return members, []

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        self.cepstra_ = LeadingComponents(_N_CEPSTRA).fit(X)
        round_weights(self.cepstra_)
        return self._prepared(X)

    def _preparation(self) -> list[Stage]:
        return self.cepstra_.streaming_stages()


class SmallClassifier(BudgetedChoice):
    """The best small model for any sequences of frames, whose weights have 8 bits.

    Gaps and glitches are filled as on a stream, and the frames of long sequences are averaged. It
    then chooses on held-out data between the largest network and the largest linear pipeline that
    fit. They are described in :doc:`/small`.

    Parameters
    ----------
    max_bytes : int, default=16000
        The most that the exported tables may take.
    reserved_bytes : int, default=0
        How much of that the earlier steps take.
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How much more the best wrong class counts in the loss than the other wrong classes do. With
        ``inf``, only the best one counts.
    eta : float or "auto", default="auto"
        The learning rate of the HMMs, for which ``"auto"`` is 0.02. The network's rate changes in
        proportion.
    members : dict, default=None
        Changes to the members ``"linear"`` and ``"network"``, which ``set_params`` also makes.
        ``{"network": "drop"}`` leaves only the linear pipeline.
    class_weight : "balanced" or dict, default=None
        A factor on the weight of each class's sequences. ``"balanced"`` makes all classes weigh the
        same in total.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    named_estimators_ : Bunch
        The fitted member by its name, and ``"drop"`` for the other.
    losses_ : dict
        The held-out log-loss of each member that fitted the budget.
    n_bytes_ : int
        The size of the exported tables, with ``reserved_bytes``.
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_recipe : With ``max_bytes``, this classifier as a pipeline.
    """

    _names, _checks_ranges = ("linear", "network"), True

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        def on_copies(n_items: int, *steps: Any) -> list[Any]:
            model, n_copies = make_pipeline(*steps), n_items // len(X)
            return [Augmented(model, frame_alterations(), n_copies, random_state=seed)]

        ladders = (
            linear_sizes(X, labels, _READING_FRAMES, deltas=True),
            network_sizes(X, most_states=6, most_units=64),
        )
        linear, network = largest_sizes(
            ladders, X, self.classes_, 0, self.max_bytes, self._spare_bytes()
        )
        members: dict[str, Any] = {}
        if linear:
            hda = HDATransformer(linear.n_components, shrinkage=0.9, max_iter=10)
            members["linear"] = on_copies(_LINEAR_COPIES, Deltas(1), hda, _hmms(linear, 0, seed))
        if network:
            members["network"] = on_copies(
                _NETWORK_COPIES, _network(network, 0, seed, _READING_PASSES)
            )
        return members, []

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        self.filler_ = GapFiller(outliers=True).fit(X)
        self.mean_, self.scale_ = mean_and_scale((filled := self.filler_.transform(X)).frames)
        self.hop_, self.variances_ = max(1, round(np.median(X.lengths) / _TYPICAL_FRAMES)), False
        averages, whole = self._prepared(X), np.mean((filled.frames / self.scale_).var(axis=0))
        self.variances_ = bool(whole - averages.frames.var(axis=0).mean() > _MOST_LOST * whole)
        return self._prepared(X) if self.variances_ else averages

    def _preparation(self) -> list[Stage]:
        stages = [*self.filler_.streaming_stages(), AffineStage(self.mean_, self.scale_, _EXTREME)]
        summaries = SummariesStage([(0, 1)], [(0, 1)] * self.variances_, (), _LEAST_DEVIATION)
        return [*stages, PoolStage(self.hop_, ()), summaries] if self.hop_ > 1 else stages

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def frame_alterations() -> list[Alteration]:
    return [RandomEdges(0.1), RandomTimeWarp(), RandomTempo(), RandomScale(), RandomMixing()]


def small_speech_steps(sample_rate: float, max_bytes: int, **running: Any) -> list[tuple[str, Any]]:
    """A causal front end, and a classifier that leaves room for its tables."""
    causal = {"causal": True, "denoise": False, "mute_bursts": False, "n_jobs": running["n_jobs"]}
    spectrum = speech_front_end(
        sample_rate, LogMelFilterbank, frame_length=0.032, frame_step=0.02, **causal
    )
    reserved = table_bytes(stages_of(spectrum))
    classifier = SmallSpeechClassifier(max_bytes, reserved_bytes=reserved, **running)
    return [("spectrum", spectrum), ("classifier", classifier)]


def _network(size: NetworkSize, background: int, seed: int, passes: Any) -> NeuralHMMClassifier:
    network = NeuralHMMClassifier(size.n_states, size.n_units, dilations=size.dilations)
    return network.set_params(background=background, max_iter=passes, random_state=seed)


def _hmms(size: LinearSize, background: int, seed: int) -> MCEHMMClassifier:
    training: dict[str, Any] = {"split_iter": 2, "start_iter": 3, "max_iter": 3, "margin": 1}
    hmms = MCEHMMClassifier(size.n_states, size.n_mix, background=background, **training)
    return hmms.set_params(variance_floor=0.1, random_state=seed)
