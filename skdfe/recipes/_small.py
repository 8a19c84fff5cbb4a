"""The recipes for devices: the papers' linear pipeline or a network, within a budget of bytes."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.utils import Tags

from .._numerics import mean_and_scale
from ..augmentation import Augmented, RandomEdges, RandomScale, RandomTimeWarp
from ..base import stages_of
from ..classifiers import MCEHMMClassifier, NeuralHMMClassifier, round_weights
from ..ensemble import BudgetedChoice, word_hmm
from ..features import Deltas, GapFiller, LeadingComponents, LogMelFilterbank
from ..sequences import Sequences
from ..streaming import AffineStage, PoolStage, Stage, SummariesStage, table_bytes
from ..transformers import HDATransformer
from ._recordings import speech_front_end
from ._sizes import LinearSize, NetworkSize, member_bytes

# The sizes were chosen on the validation clips of commands, and on the training parts of the sensor
# problems. Each list is in order of bytes, and a member is the last of its list that fits.
_NETWORKS = [
    *(NetworkSize(3, n_units, (2, 4)) for n_units in range(6, 12)),
    *(NetworkSize(3, n_units, (1, 2, 4, 8)) for n_units in range(12, 32)),
    *(NetworkSize(4, n_units, (1, 2, 4, 8)) for n_units in range(32, 129)),
]
_LINEAR = [
    LinearSize(*sizes)
    for sizes in [
        *[(3, 1, 4, 0), (3, 1, 6, 1), (4, 1, 7, 1), (5, 1, 10, 2), (6, 1, 12, 3), (6, 1, 14, 4)],
        *[(8, 1, 16, 4), (8, 2, 16, 4), (8, 2, 20, 4), (8, 3, 22, 4), (8, 4, 24, 4)],
        *[(10, 4, 28, 4), (10, 8, 32, 4)],
    ]
]
_FRAMES_PER_STATE = 3  # At the least, in a typical sequence.
_N_CEPSTRA = 13
_TYPICAL_FRAMES = 36  # Longer sequences of readings are averaged down to about this.
_EXTREME = 1e4
_NETWORK_ITEMS, _LINEAR_ITEMS = 6000, 1000  # With their altered copies.


class _SmallRecipe(BudgetedChoice):
    _names = "linear", "network"
    _background: ClassVar[int]
    _frames_per_gaussian: ClassVar[int]

    def _largest(self, X: Sequences, labels: np.ndarray) -> tuple[Any, Any]:
        """The largest sizes of the two members that fit, or None for one that does not."""
        most_states = max(1, int(np.median(X.lengths) // _FRAMES_PER_STATE))
        n_gaussians = np.median(np.bincount(labels, X.lengths)) // self._frames_per_gaussian
        ladders: list[Sequence[Any]] = [
            [size._replace(n_states=min(size.n_states, most_states)) for size in ladder]
            for ladder in (self._linear_sizes(X), _NETWORKS)
        ]
        ladders[0] = [
            size._replace(n_mix=int(np.clip(n_gaussians // size.n_states, 1, size.n_mix)))
            for size in ladders[0]
        ]

        def cost(size: Any) -> int:
            return member_bytes(size, X.n_features, self.classes_, self._background)

        spare = self._spare_bytes()
        counts = [bisect_right(ladder, spare, key=cost) for ladder in ladders]
        if not any(counts):
            least = self.max_bytes - spare + min(cost(ladder[0]) for ladder in ladders)
            raise ValueError(
                f"max_bytes={self.max_bytes} is too small for {len(self.classes_)} classes with "
                f"this input. Give at least {least}."
            )
        linear, network = (
            own[n - 1] if n else None for own, n in zip(ladders, counts, strict=True)
        )
        return linear, network

    def _linear_sizes(self, X: Sequences) -> list[LinearSize]:
        return _LINEAR


class SmallSpeechClassifier(_SmallRecipe):
    """The best small model for log mel energies of untrimmed sounds.

    It reduces each frame to its leading components, which are much like cepstra. Its arguments and
    attributes are those of :class:`SmallClassifier`.

    See Also
    --------
    make_speech_recipe : With ``max_bytes``, this classifier after a causal front end.
    """

    _background, _frames_per_gaussian = 1, 1000

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        linear, network = self._largest(X, labels)
        members: dict[str, Any] = {}
        if linear:
            aligner = make_pipeline(Deltas(), word_hmm(linear.n_states))
            hda = HDATransformer(linear.n_components, context=linear.context, aligner=aligner)
            hda.set_params(max_iter=25, shrinkage=0.9)
            members["linear"] = [hda, _gaussian_hmms(linear, 1, seed)]
        if network:
            passes = 6 if len(X) > 2000 else "auto"
            members["network"] = [_network(network, 1, seed).set_params(max_iter=passes)]
        return members, []

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        self.cepstra_ = LeadingComponents(_N_CEPSTRA).fit(X)
        round_weights(self.cepstra_)
        return self._prepared(X)

    def _preparation(self) -> list[Stage]:
        return self.cepstra_.streaming_stages()


class SmallClassifier(_SmallRecipe):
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

    _background, _frames_per_gaussian = 0, 40

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        linear, network = self._largest(X, labels)
        alterations = [RandomEdges(0.1), RandomTimeWarp(), RandomScale()]
        members: dict[str, Any] = {}
        if linear:
            hmms = _gaussian_hmms(linear, 0, seed)
            members["linear"] = [Deltas(1), HDATransformer(linear.n_components), hmms]
        if network:
            own = _network(network, 0, seed).set_params(max_iter=4)
            members["network"] = [
                Augmented(own, alterations, _NETWORK_ITEMS // len(X), random_state=seed)
            ]
        return members, []

    def _linear_sizes(self, X: Sequences) -> list[LinearSize]:
        return [
            s._replace(n_components=min(s.n_components, 2 * X.n_features), context=0, deltas=True)
            for s in _LINEAR
        ]

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        self.filler_ = GapFiller(outliers=True).fit(X)
        self.mean_, self.scale_ = mean_and_scale(self.filler_.transform(X).frames)
        self.hop_ = max(1, round(np.median(X.lengths) / _TYPICAL_FRAMES))
        return self._prepared(X)

    def _preparation(self) -> list[Stage]:
        stages = [*self.filler_.streaming_stages(), AffineStage(self.mean_, self.scale_, _EXTREME)]
        averaging = [PoolStage(self.hop_, ()), SummariesStage([(0, 1)], (), (), 0.0)]
        return stages + averaging if self.hop_ > 1 else stages

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


def small_speech_steps(sample_rate: float, max_bytes: int, **running: Any) -> list[tuple[str, Any]]:
    """A causal front end, and a classifier that leaves room for its tables."""
    causal = {"causal": True, "denoise": False, "mute_bursts": False, "n_jobs": running["n_jobs"]}
    spectrum = speech_front_end(
        sample_rate, LogMelFilterbank, frame_length=0.032, frame_step=0.02, **causal
    )
    reserved = table_bytes(stages_of(spectrum))
    classifier = SmallSpeechClassifier(max_bytes, reserved_bytes=reserved, **running)
    return [("spectrum", spectrum), ("classifier", classifier)]


def _network(size: NetworkSize, background: int, seed: int) -> NeuralHMMClassifier:
    return NeuralHMMClassifier(**size._asdict(), background=background, random_state=seed)


def _gaussian_hmms(size: LinearSize, background: int, seed: int) -> MCEHMMClassifier:
    training: dict[str, Any] = {"split_iter": 2, "start_iter": 3, "max_iter": 3, "margin": 1}
    hmms = MCEHMMClassifier(size.n_states, size.n_mix, background=background, **training)
    return hmms.set_params(variance_floor=0.1, random_state=seed)
