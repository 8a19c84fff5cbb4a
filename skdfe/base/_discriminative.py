"""From the arguments that all discriminative estimators share to a run of the descent."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from .._typing import Seed
from ..criteria import Criterion, Descent, Discriminant, mce_loss, typical_lead
from ..validation import check_labels, warn_unused
from ._estimators import SequenceEstimator

#: The arguments that act only through the descent.
OF_DESCENT = (
    *("alpha", "beta", "eta", "measure", "margin", "optimizer", "batch_size", "tol", "pull"),
    "early_stopping",
)
_AUTO_SLOPE = 3.0  # For alpha="auto": the sigmoid's argument at the median lead.


class DiscriminativeEstimator(SequenceEstimator):
    """An estimator that trains a :class:`Discriminant` through :func:`descend`.

    The arguments of the descent are those of :class:`~skdfe.MCEHMMClassifier`. A subclass takes
    in ``__init__`` the ones that it wants to offer, and the rest keep the defaults given here.
    """

    alpha: float | str = 0.5
    beta = 2.0
    eta: float | str = "auto"
    measure = "additive"
    margin = 0.0
    optimizer = "adam"
    batch_size: int | str = "auto"
    max_iter = 6
    tol = 0.0
    pull = 0.0
    early_stopping = False
    validation_fraction = 0.2
    random_state: Seed = 0
    n_jobs: int | None = None
    verbose: int = False
    alpha_: float
    loss_curve_: list[float]

    def auto_alpha(self, discriminant: Discriminant) -> float:
        """The slope for ``alpha="auto"``, which follows the classes' leads at the start."""
        return _AUTO_SLOPE / typical_lead(discriminant, self.beta, self.measure)

    def auto_eta(self) -> float:
        """The method's own rate, for ``eta="auto"``."""
        return 0.02

    def make_criterion(self) -> Criterion:
        """The map from scores and labels to losses and their slopes: by default MCE's."""
        alpha = self.alpha_ if isinstance(self.alpha, str) else self.alpha
        return partial(
            mce_loss, alpha=alpha, beta=self.beta, measure=self.measure, margin=self.margin
        )


def hold_out(
    estimator: DiscriminativeEstimator, n_sequences: int, groups: ArrayLike | None
) -> np.ndarray:
    """Mark the sequences that judge early stopping: whole groups, when groups are given."""
    held_out = np.zeros(n_sequences, dtype=bool)
    groups = np.arange(n_sequences) if groups is None else groups
    groups = check_labels("groups", groups, n_sequences)
    if not estimator.early_stopping:
        return held_out
    n_groups = len(np.unique(groups))
    if n_groups < 2:
        raise ValueError("early_stopping needs at least 2 groups. Turn it off, or omit groups.")
    n_held = min(n_groups - 1, int(np.ceil(estimator.validation_fraction * n_groups)))
    from sklearn.model_selection import GroupShuffleSplit  # It is slow to import.

    splitter = GroupShuffleSplit(1, test_size=n_held, random_state=estimator.random_state)
    held_out[next(splitter.split(held_out, groups=groups))[1]] = True
    return held_out


def descend(
    estimator: DiscriminativeEstimator,
    make_discriminant: Callable[[np.ndarray], Discriminant],
    held_out: np.ndarray,
) -> Any:
    """Train, extend ``loss_curve_``, and return the model.

    ``make_discriminant(held_out)`` estimates a start without the marked sequences. They serve
    only to choose the number of passes; training is then repeated on everything, since with
    few speakers none can be spared.
    """
    discriminant = make_discriminant(np.zeros_like(held_out))
    classes = discriminant.variant_classes
    n_classes = len(np.unique(discriminant.labels if classes is None else classes))
    if n_classes < 2:
        raise ValueError(
            f"{type(estimator).__name__} trains classes against each other, but y has only "
            "1 class. Give examples of at least 2."
        )
    _warn_of_unused(estimator)
    alpha = estimator.alpha
    estimator.alpha_ = estimator.auto_alpha(discriminant) if isinstance(alpha, str) else alpha
    descent, criterion = _descent(estimator), estimator.make_criterion()
    if n_classes == 2 and getattr(criterion, "func", None) is mce_loss:
        warn_unused(estimator, ["beta"], "it weighs rivals, and that needs at least 3 classes")
    if held_out.any():
        trial = make_discriminant(held_out)
        held_items = held_out if trial.sequences is None else held_out[trial.sequences]
        estimator.validation_curve_ = descent.validation_curve(trial, criterion, held_items)
        descent.max_iter = int(np.argmin(estimator.validation_curve_))
    model, curve = descent.run(discriminant, criterion)
    estimator.loss_curve_ = getattr(estimator, "loss_curve_", []) + curve
    estimator.n_iter_ = len(estimator.loss_curve_)
    return model


def _warn_of_unused(estimator: DiscriminativeEstimator) -> None:
    if not estimator.max_iter:
        warn_unused(estimator, OF_DESCENT, "no pass is run. Raise max_iter")
    if not estimator.early_stopping:
        warn_unused(estimator, ["validation_fraction"], "it needs early_stopping=True")


def _descent(estimator: DiscriminativeEstimator) -> Descent:
    return Descent(
        eta=estimator.auto_eta() if isinstance(estimator.eta, str) else estimator.eta,
        max_iter=estimator.max_iter,
        random_state=check_random_state(estimator.random_state),
        optimizer=estimator.optimizer,
        batch_size=estimator.batch_size,
        pull=estimator.pull,
        tol=estimator.tol,
        n_jobs=estimator.n_jobs,
        verbose=estimator.verbose,
    )


def known_items(labels: np.ndarray, held_out: np.ndarray) -> np.ndarray:
    """The items that a start may be estimated from: none held out, unless a class has no other."""
    return ~held_out | ~np.isin(labels, labels[~held_out])
