"""The recipe for any labelled sequences of frames."""

from collections.abc import Mapping
from copy import deepcopy
from itertools import compress, starmap
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline
from sklearn.utils import check_random_state

from .._numerics import spread_rows
from .._typing import Seed, SequenceInput
from ..base import begin_fit, fitted_input, learn_classes, weighted
from ..criteria import normalized
from ..features import GapFiller
from ..hmm import Alignment
from ..sequences import Sequences
from ._committee import Committee, familiarity_to, own_sizes
from ._held_out import (
    enough_folds,
    held_out_folds,
    margin_units,
    rejection_threshold,
    stratified_sample,
    vote_weights,
    votes,
)
from ._pipeline import RecipePipeline
from ._sharing import ask_all, fitting_jobs, run_all
from ._systems import general_systems

_N_FOLDS = 3
_TRIAL_SIZE, _TRIAL_SIZE_PER_CLASS = 1000, 40  # The sequences that a trial trains on.
_HELD_OUT_SIZE, _HELD_OUT_GROUPS = 900, 10  # Once so many have been held out, trials end.
_LEAST_SHARE = 0.03  # Of the vote. A system with less is left out.
_JUDGES = 2  # The first systems are always kept: they align, and judge what is unfamiliar.


def make_recipe(random_state: Seed = 0, *, n_jobs: int | None = None) -> RecipePipeline:
    """Our best general pipeline, from base frames (cepstra, sensor channels) to labels.

    It sizes itself from the training data, and adds its own deltas. Give ``fit`` the speakers or
    subjects as ``groups`` if you know them, so that it chooses what suits new people.
    Its one step, named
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
    """A vote of several systems, which held-out training data chooses and weights.

    Glitches are mended first, and very short or long sequences are resampled. Five of the
    systems are HMMs. One has broad Gaussians, which carry over to new people. The others are
    trained by MCE: after an MCE transform, after normalising each sequence as well, after HDA, and
    with a transform for each state. Two more are ridge regressions, on a :class:`StateEmbedding`
    and on the responses of random filters. Those that do not suit the data's shape are not tried.

    Parameters
    ----------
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
    systems_ : list of fitted pipelines
    shares_ : dict
        The name of each of those, and its share of the vote.
    threshold_ : float
        The ``score_samples`` that 95% of the held-out sequences reached.

    See Also
    --------
    make_recipe : The general recipe, as a pipeline.
    """

    # A model of format 1 has none of these, and takes the plain mean of its systems' scores.
    filler_: GapFiller | None = None
    units_: np.ndarray | None = None

    def __init__(
        self,
        *,
        class_weight: str | Mapping[Any, float] | None = None,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.class_weight = class_weight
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
        """Try the systems on held-out sequences or ``groups``, and train the useful ones."""
        X, y, groups = weighted(self, begin_fit(self, X), y, sample_weight, groups)
        labels, rng = learn_classes(self, X, y), check_random_state(self.random_state)
        if len(self.classes_) < 2:
            raise ValueError("The recipe tells classes apart, but y has 1 class. Give at least 2.")
        self._log_frequencies = np.log(normalized(np.bincount(labels)))
        self.filler_ = GapFiller(outliers=True).fit(X)
        X = self._system_input(X)
        systems = general_systems(X, labels, rng.randint(2**31 - 1))
        with own_sizes():
            units, weights = self._try_out(list(systems.values()), X, labels, groups, rng)
            kept = (weights >= _LEAST_SHARE * weights.sum()) | (np.arange(len(weights)) < _JUDGES)
            systems = dict(compress(systems.items(), kept))
            jobs = fitting_jobs(list(systems.values()), X, self.classes_[labels])
            run_all(jobs, self.n_jobs, self.verbose)
        self.units_, self.weights_, self.evidence_ = units[kept], weights[kept], 1.0
        self.shares_ = dict(zip(systems, normalized(weights[kept]).tolist(), strict=True))
        self.systems_ = list(systems.values())
        return self

    def align(self, X: SequenceInput, y: ArrayLike | None = None) -> Alignment:
        """The first system's paths through each sequence's class, by default the predicted one."""
        lengths, alignment = fitted_input(self, X).lengths, super().align(X, y)
        return alignment.at_rows(spread_rows(alignment.lengths, lengths), lengths)

    def score_packed(self, X: Sequences) -> np.ndarray:
        if self.units_ is None or self.weights_ is None:
            return super().score_packed(X)
        scores = _scores_per_frame(self.systems_, self._system_input(X), self.n_jobs)
        # Training has built how common each class is into the votes. Only weights may add to that.
        return np.tensordot(self.weights_, votes(scores, self.units_), 1) - self._log_frequencies

    def own_lengths(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        return X.lengths if self.units_ is None else np.ones_like(X.lengths)

    def familiarity(self, X: Sequences) -> np.ndarray:
        return familiarity_to(self.systems_[:_JUDGES], self._system_input(X), self.n_jobs)

    def _system_input(self, X: Sequences) -> Sequences:
        return X if self.filler_ is None else self.filler_.transform_packed(X)

    def _try_out(
        self,
        systems: list[Pipeline],
        X: Sequences,
        labels: np.ndarray,
        groups: ArrayLike | None,
        rng: np.random.RandomState,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Set the threshold, and return the systems' units and weights."""
        folds = held_out_folds(labels, groups, _N_FOLDS, rng)
        size = max(_TRIAL_SIZE, _TRIAL_SIZE_PER_CLASS * len(self.classes_))
        tried = enough_folds(folds, groups, _HELD_OUT_SIZE, _HELD_OUT_GROUPS)
        splits = [
            (
                stratified_sample(labels, folds != fold, size, rng),
                rng.permutation(np.flatnonzero(folds == fold))[: _HELD_OUT_SIZE // len(tried)],
            )
            for fold in tried
        ]
        everything = np.arange(len(X))

        def trial(known: np.ndarray, held_out: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            copies, unseen = deepcopy(systems), X[held_out]
            run_all(fitting_jobs(copies, X[known], labels[known]), self.n_jobs, self.verbose)
            familiarities = familiarity_to(copies[:_JUDGES], unseen, self.n_jobs)
            return _scores_per_frame(copies, unseen, self.n_jobs), familiarities

        trials = starmap(trial, splits or [(everything, everything)])
        parts, familiarities = zip(*trials, strict=True)
        scores = np.concatenate(parts, axis=1)
        units = margin_units(scores)
        self.threshold_, self.spread_ = rejection_threshold(
            np.concatenate(familiarities)[: len(X) * bool(splits)]
        )
        if not splits:
            return units, np.ones(len(systems))
        items = np.concatenate([held_out for _, held_out in splits])
        return units, vote_weights(votes(scores, units), labels[items], X.sequence_weights()[items])


def _scores_per_frame(systems: list[Pipeline], X: Sequences, n_jobs: int | None) -> np.ndarray:
    """(n_systems, n_sequences, n_classes)."""

    def per_frame(last: Any, frames: Sequences) -> np.ndarray:
        return last.log_likelihood(frames) / frames.lengths[:, None]

    return np.array(ask_all(systems, per_frame, X, n_jobs))
