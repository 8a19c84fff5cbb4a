"""The recipe for any labelled sequences of frames."""

from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.pipeline import make_pipeline

from .._typing import Seed
from ..augmentation import Augmented, RandomEdges
from ..base import RecipePipeline
from ..classifiers import HMMClassifier, MCEHMMClassifier, TransformedHMMClassifier
from ..ensemble import SelfSizingEnsemble
from ..features import Deltas, GapFiller, Preparation, SequenceNormalizer, stretch_for
from ..sequences import Sequences
from ..transformers import HDATransformer, MCELinearTransform
from ._ridges import convolution_ridge, embedding_ridge
from ._small import SmallClassifier

# The sizes were chosen on an4-words, fsdd and the training parts of the sensor problems.
_FRAMES_PER_STATE = 4  # In a typical sequence.
_FRAMES_PER_GAUSSIAN = 40  # In a typical class's training data.
_FRAMES_PER_DELTA = 25  # Deltas reach one frame further for every so many in a sequence.
_MOST_STATES, _FEW_STATES = 24, 8  # For the sharp models, and for the broad ones and aligners.
_MOST_CHANNELS = 32  # For a full matrix, which more would leave too little data to estimate.
_MANY_SEQUENCES = 500  # With fewer, the two ridges did as well as all seven members.


def make_recipe(
    random_state: Seed = 0, *, max_bytes: int | None = None, n_jobs: int | None = None
) -> RecipePipeline:
    """The most accurate general pipeline, from frames such as sensor readings or cepstra to labels.

    It sizes itself from the training data, and adds its own deltas. Give ``fit`` the speakers or
    subjects as ``groups`` if you know them, so that it chooses what suits new people.
    Its one step, named ``"recipe"``, is a :class:`RecipeClassifier`.

    With ``max_bytes`` it is a :class:`~skdfe.recipes.SmallClassifier` instead: one causal pipeline
    for a device, whose exported tables take no more than that.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> make_recipe().fit([ramp, ramp[::-1]], ["up", "down"]).predict([ramp[::2]]).tolist()
    ['up']
    """
    kind: Any = RecipeClassifier if max_bytes is None else partial(SmallClassifier, max_bytes)
    return RecipePipeline([("recipe", kind(random_state=random_state, n_jobs=n_jobs))])


class RecipeClassifier(SelfSizingEnsemble):
    """A :class:`SequenceEnsemble` for any sequences of frames, which sizes its own members.

    Glitches are mended first, and very short or long sequences are resampled. The members are
    described in :doc:`/recipes`. Those that do not suit the data's shape are not tried.

    Parameters
    ----------
    alpha : float, default=0.5
        The slope of the sigmoid that turns the count of errors into a smooth loss.
    beta : float, default=2.0
        How much more the best wrong class counts in the loss than the other wrong classes do. With
        ``inf``, only the best one counts.
    eta : float or "auto", default="auto"
        The learning rate of the HMMs, for which ``"auto"`` is 0.02. The transforms' rates change
        in proportion.
    members : dict, default=None
        Changes to the members, which ``set_params`` also makes: ``{"hda": "drop"}`` drops one,
        ``{name: estimator}`` replaces or adds one, and ``{"hda__hdatransformer__context": 2}``
        sets an argument of one.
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
        Each fitted member by its name, or ``"drop"`` if it was left out.
    shares_ : dict
        The name of each member that votes, and its share of the vote.
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_recipe : The general recipe, as a pipeline.
    """

    _names = "broad", "mce", "normalized", "embedding", "convolutions", "hda", "state-transforms"
    filler_: Any

    def _sized(self, X: Sequences, labels: np.ndarray, groups: Any, seed: int) -> tuple[dict, list]:
        size, scaled, n_channels = _Sizes.of(X, labels), Preparation(), X.n_features
        moving, many = size.length >= 1.5 * _FRAMES_PER_STATE, len(X) >= _MANY_SEQUENCES
        matrices = many and n_channels <= _MOST_CHANNELS
        mce: dict[str, Any] = {"shrinkage": 0.3, "margin": 1, "max_iter": 4, "random_state": seed}

        aligner = HMMClassifier(size.few_states, max_iter=2)
        transform = MCELinearTransform(aligner=aligner, max_iter=3, random_state=seed)
        mapped = [Deltas(width=size.delta_width), *[transform] * matrices]
        broad = HMMClassifier(**size.hmm(size.few_states, 8), variance_floor=0.4, max_iter=3)
        sharp = MCEHMMClassifier(**size.hmm(size.n_states, 2), start_iter=3, **mce)
        hda = HDATransformer(min(3 * n_channels, 36), context=4, max_iter=20)
        hda.set_params(aligner=make_pipeline(Deltas(), aligner))
        by_state = TransformedHMMClassifier(n_channels, size.n_states, init="identity", **mce)
        embedding = embedding_ridge(size.n_states, size.delta_width, X, labels, seed)
        normalizer = SequenceNormalizer(with_std=True)

        members = {
            "broad": [scaled, *mapped, Augmented(broad, RandomEdges(), random_state=seed)],
            "mce": [scaled, *mapped, sharp],
            "normalized": moving and many and [scaled, normalizer, *mapped, sharp],
            "embedding": moving and [scaled, embedding],
            "convolutions": moving and [Preparation(256), convolution_ridge(len(X), seed)],
            "hda": moving and matrices and n_channels > 1 and [scaled, hda, sharp],
            "state-transforms": moving and matrices and n_channels > 1 and [scaled, by_state],
        }
        return members, [members["broad"]]

    def _fit_preparation(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> Sequences:
        self.filler_ = GapFiller(outliers=True).fit(X)
        return self._prepared(X)

    def _prepared(self, X: Sequences) -> Sequences:
        return self.filler_.transform(X)


class _Sizes(NamedTuple):
    """The models' sizes, from a typical sequence's ``length`` and a typical class's frames."""

    length: float
    class_frames: float

    @classmethod
    def of(cls, X: Sequences, labels: np.ndarray) -> Self:
        stretch = stretch_for(X.lengths, Preparation().most_frames)
        class_frames = np.median(np.bincount(labels, X.lengths))
        return cls(stretch * np.median(X.lengths), min(1, stretch) * class_frames)

    @property
    def n_states(self) -> int:
        return int(np.clip(self.length // _FRAMES_PER_STATE, 1, _MOST_STATES))

    @property
    def few_states(self) -> int:
        return min(self.n_states, _FEW_STATES)

    @property
    def delta_width(self) -> int:
        return max(2, round(self.length / _FRAMES_PER_DELTA))

    def hmm(self, n_states: int, most_gaussians: int) -> dict[str, Any]:
        n_mix = np.clip(self.class_frames / n_states // _FRAMES_PER_GAUSSIAN, 1, most_gaussians)
        return {"n_states": n_states, "n_mix": int(n_mix), "split_iter": 2}
