"""Fitting an estimator on its data and on altered copies of it."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.utils import check_random_state

from .._typing import Seed, SequenceInput, Waveforms
from ..base import Wrapper, fit_with, is_search, steps_of
from ..features import as_waveform
from ..sequences import Sequences
from ..validation import check_labels, item_list, pack, rules

Alter = Callable[[np.ndarray, np.random.Generator], np.ndarray]

# For each word that n_copies takes: the items to aim at, and the fewest and the most copies.
# They were chosen on the validation clips of commands.
_COPIES = {"auto": (10_000, 2, 7), "few": (5000, 1, 7), "many": (12_000, 3, 100)}
_ALTERATIONS = rules.Rule(
    "an alteration, a function of (x, rng), or a list of them",
    lambda value: all(map(callable, value if isinstance(value, list | tuple) else [value])),
)


class Augmented(Wrapper):
    """Fit an estimator on X and on randomly altered copies of it, and predict on X as it is.

    A copy has its source's label and group. Without ``groups``, or with only one, a source and its
    copies form a group. The groups go to every step whose ``fit`` takes them, and a search with a
    number of folds is made to keep them whole, so no inner split tests on a copy of its training
    data.

    Parameters
    ----------
    estimator : estimator
        A classifier, recogniser, transformer or pipeline.
    augment : Alteration, function or list of them
        The changes that make a copy, in order. Each is called as ``change(x, rng)`` with one
        waveform or sequence and a NumPy ``Generator``. ``skdfe.augmentation`` has stock ones.
    n_copies : int, "auto", "few" or "many", default=1
        The number of altered copies of each item. ``"auto"`` makes from 2 to 7, aiming at 10,000
        items in all. ``"few"`` makes from 1 to 7, aiming at 5,000, for a front end that is slow.
        ``"many"`` makes from 3 to 100, aiming at 12,000, for a network.
    random_state : int, RandomState or None, default=0
        The seed of every random choice.

    Attributes
    ----------
    estimator_ : estimator
        The fitted clone.

    See Also
    --------
    make_speech_recipe : A pipeline that trains on padded and noisy copies.

    Examples
    --------
    >>> from skdfe import HMMClassifier
    >>> from skdfe.augmentation import RandomTimeWarp
    >>> ramp = np.linspace(0, 1, 20).reshape(-1, 1)
    >>> model = Augmented(HMMClassifier(), RandomTimeWarp(), n_copies=3)
    >>> model.fit([ramp, ramp[::-1]], ["up", "down"]).predict([ramp**2]).tolist()
    ['up']
    """

    argument_rules: ClassVar = {
        "estimator": rules.having("fit"),
        "augment": _ALTERATIONS,
        "n_copies": rules.integer(0) | rules.one_of(*_COPIES),
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        augment: Alter | Sequence[Alter],
        n_copies: int | str = 1,
        *,
        random_state: Seed = 0,
    ) -> None:
        self.estimator = estimator
        self.augment = augment
        self.n_copies = n_copies
        self.random_state = random_state

    def fit(
        self,
        X: SequenceInput | Waveforms,
        y: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Make the copies, and fit a clone of the estimator on X followed by them."""
        rules.check_arguments(self)
        self.__dict__.pop("estimator_", None)
        copies = with_copies(X, self.augment, self.n_copies, self.random_state)
        n_sources = len(X)  # type: ignore[arg-type]

        def repeated(name: str, values: ArrayLike | None) -> np.ndarray | None:
            if values is None:
                return None
            return np.tile(check_labels(name, values, n_sources), len(copies) // n_sources)

        if groups is None or len(np.unique(check_labels("groups", groups, n_sources))) == 1:
            groups = np.arange(n_sources)
        self.estimator_ = fit_with(
            _splitting_by_group(clone(self.estimator)),
            copies,
            repeated("y", y),
            groups=repeated("groups", groups),
            sample_weight=repeated("sample_weight", sample_weight),
        )
        return self


def with_copies(
    X: Any, augment: Alter | Sequence[Alter], n_copies: int | str, random_state: Seed
) -> Any:
    """X, and then ``n_copies`` rounds of an altered copy of each item."""
    changes = list(augment) if isinstance(augment, Sequence) else [augment]
    seed = check_random_state(random_state).randint(2**31 - 1)
    items = item_list(X, "sequences")
    if isinstance(n_copies, str):
        enough, fewest, most = _COPIES[n_copies]
        n_copies = int(np.clip(round(enough / len(items)) - 1, fewest, most))
    if np.ndim(items[0]) == 1:
        return _Copies(items, changes, n_copies, seed)
    packed = pack(X)
    copies = list(_Copies(packed, changes, n_copies, seed))
    if hasattr(items[0], "columns") and not isinstance(items[0], np.ndarray):
        return [_like_table(items[0], x) for x in copies]
    output = packed.with_frames(np.concatenate(copies), np.array([len(x) for x in copies]))
    output.weights = None if packed.weights is None else np.tile(packed.weights, 1 + n_copies)
    return output


class _Copies(Sequence):
    """Makes each copy when it is asked for, since waveforms are far larger than their features."""

    def __init__(self, items: Sequence, changes: list[Alter], n_copies: int, seed: int) -> None:
        self.items, self.changes, self.n_copies, self.seed = items, changes, n_copies, seed

    def __len__(self) -> int:
        return len(self.items) * (1 + self.n_copies)

    def __getitem__(self, index: Any) -> Any:
        index = range(len(self))[index]
        if isinstance(index, range):
            return [self[i] for i in index]
        x = self.items[index % len(self.items)]
        if index >= len(self.items):
            x = x if isinstance(self.items, Sequences) else as_waveform(index % len(self.items), x)
            x, rng = x.copy(), np.random.default_rng([self.seed, index])
            for change in self.changes:
                x = change(x, rng)
        return x


def _like_table(table: Any, frames: np.ndarray) -> Any:
    """The frames as a data frame of the same library and columns."""
    return type(table)(dict(zip(table.columns, frames.T, strict=True)))


def _splitting_by_group(estimator: Any) -> Any:
    from sklearn.model_selection import GroupKFold, StratifiedGroupKFold  # It is slow to import.

    for step in steps_of(estimator):
        folds = getattr(step, "cv", "") if is_search(step) else ""
        if folds is None or isinstance(folds, int):
            step.cv = (StratifiedGroupKFold if is_classifier(step) else GroupKFold)(folds or 5)
    return estimator
