"""The recipe for any labelled sequences of frames."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import check_random_state

from .._numerics import mean_and_scale, ranges
from .._progress import progress
from .._typing import Seed, SequenceInput
from ..base import begin_fit, learn_classes
from ..classifiers import HMMClassifier, MCEHMMClassifier
from ..features import Deltas, SequenceNormalizer
from ..sequences import Sequences
from ..transformers import MCELinearTransform
from ._committee import Committee
from ._pipeline import RecipePipeline

_FRAMES_PER_STATE = 4  # In a typical sequence.
_FRAMES_PER_GAUSSIAN = 40  # In a typical class's training data.
_MAX_STATES = 8
_BROAD_FLOOR = 0.4
_QUIET = 0.1  # A class with less than this share of the variance is lost under that floor.
_EDGE_SHARE = 0.3  # The most of a sequence's length that one end may lose or gain.


def make_recipe(random_state: Seed = 0, *, n_jobs: int | None = None) -> RecipePipeline:
    """Our best general pipeline, from base frames (cepstra, sensor channels) to labels.

    It sizes itself from the training data, and adds its own deltas. Its one step, named
    ``"recipe"``, is a :class:`RecipeClassifier`.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> make_recipe().fit([ramp, ramp[::-1]], ["up", "down"]).predict([ramp[::2]]).tolist()
    ['up']
    """
    return RecipePipeline([("recipe", RecipeClassifier(random_state=random_state, n_jobs=n_jobs))])


class RecipeClassifier(Committee):
    """The mean score of several HMM systems that make different mistakes.

    Each has deltas and its own MCE transform. Two have broad Gaussians, which carry over to new
    speakers; one of them also trains on sequences with other endpoints, and the other has wider
    deltas and fewer states. The third ignores each sequence's mean and is trained by MCE.
    A fourth, with narrow Gaussians, joins when several classes hardly vary, as at rest.

    Parameters
    ----------
    random_state : int, RandomState or None, default=0
        The seed of every random choice.
    n_jobs : int, default=None
        The number of threads; -1 is one for each core.
    verbose : bool, default=False
        Whether to show progress on standard error.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    systems_ : list of fitted pipelines

    See Also
    --------
    make_recipe : The general recipe, as a pipeline.
    """

    def __init__(
        self, *, random_state: Seed = 0, n_jobs: int | None = None, verbose: int = False
    ) -> None:
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: SequenceInput, y: ArrayLike) -> Self:
        """Size the systems to the data and train them."""
        X = begin_fit(self, X)
        labels = learn_classes(self, X, y)
        rng, y = check_random_state(self.random_state), self.classes_[labels]
        systems = self._systems(X, labels, rng)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*is reduced to")  # These sizes are not the user's.
            for system in progress(systems, "Systems", self.verbose):
                if system is systems[0]:
                    system.fit(_with_other_edges(X, rng), np.tile(y, 2))
                else:
                    system.fit(X, y)
        self.systems_ = systems
        return self

    def _systems(
        self, X: Sequences, labels: np.ndarray, rng: np.random.RandomState
    ) -> list[Pipeline]:
        n_states = int(np.clip(np.median(X.lengths) // _FRAMES_PER_STATE, 1, _MAX_STATES))
        class_frames = np.median(np.bincount(labels, X.lengths))

        def sized(states: int, most: int) -> dict[str, Any]:
            n_mix = int(np.clip(class_frames / states // _FRAMES_PER_GAUSSIAN, 1, most))
            return {"n_states": states, "n_mix": n_mix, "max_iter": 4, "n_jobs": self.n_jobs}

        def transform() -> MCELinearTransform:
            aligner = HMMClassifier(**sized(min(n_states, 5), 1))
            seed = rng.randint(2**31 - 1)
            return MCELinearTransform(
                aligner=aligner, max_iter=3, random_state=seed, n_jobs=self.n_jobs
            )

        centring = [SequenceNormalizer()] if n_states > 2 else []  # A brief sequence is its mean.
        broad: dict[str, Any] = {"variance_floor": _BROAD_FLOOR}
        sharp: dict[str, Any] = {
            "shrinkage": 0.3,
            "margin": 1.0,
            "random_state": rng.randint(2**31 - 1),
        }
        systems = [
            make_pipeline(Deltas(), transform(), HMMClassifier(**sized(n_states, 8), **broad)),
            make_pipeline(
                Deltas(width=3),
                transform(),
                HMMClassifier(**sized(-(-3 * n_states // 4), 8), **broad),
            ),
            make_pipeline(
                *centring, Deltas(), transform(), MCEHMMClassifier(**sized(n_states, 2), **sharp)
            ),
        ]
        if np.sum(_relative_variances(X, labels) < _QUIET) > 1:
            narrow = HMMClassifier(**sized(n_states, 2), variance_floor=1e-4)
            systems.append(make_pipeline(Deltas(), narrow))
        return systems


def _relative_variances(X: Sequences, labels: np.ndarray) -> np.ndarray:
    """Each class's variance over that of all frames, averaged over the features."""
    scale = mean_and_scale(X.frames)[1]
    variances = [
        X[labels == k].frames.var(axis=0, dtype=np.float64) for k in range(labels.max() + 1)
    ]
    return np.mean(variances / scale**2, axis=1)


def _with_other_edges(X: Sequences, rng: np.random.RandomState) -> Sequences:
    """X, then a copy of each sequence as another endpoint detector might have cut it.

    Each end may lose frames, and may gain copies of its outermost three.
    """
    shares = rng.uniform(0, _EDGE_SHARE, (4, len(X))) * (rng.rand(4, len(X)) < 0.5)
    cut_head, cut_tail, pad_head, pad_tail = (shares * X.lengths).astype(np.int64)
    kept = X.lengths - cut_head - cut_tail
    lengths = pad_head + kept + pad_tail
    places, last = ranges(-pad_head, lengths), np.repeat(kept - 1, lengths)
    jitter = np.minimum(rng.randint(3, size=len(places)), last)
    places = np.select([places < 0, places > last], [jitter, last - jitter], places)
    rows = np.concatenate(
        [np.arange(len(X.frames)), np.repeat(X.offsets[:-1] + cut_head, lengths) + places]
    )
    return Sequences(X.frames[rows], np.concatenate([X.lengths, lengths]))
