"""From the arguments that all discriminative estimators share to a run of the descent."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.model_selection import GroupShuffleSplit
from sklearn.utils import check_random_state

from .._input import check_labels
from ._descent import Criterion, Descent, Discriminant
from ._losses import mce_loss


def mce_criterion(estimator: Any) -> Criterion:
    return partial(
        mce_loss,
        alpha=estimator.alpha,
        beta=estimator.beta,
        measure=estimator.measure,
        margin=estimator.margin,
    )


def hold_out(estimator: Any, n_sequences: int, groups: Any) -> np.ndarray:
    """Which sequences judge early stopping: whole groups, when groups are given."""
    held_out = np.zeros(n_sequences, dtype=bool)
    groups = (
        np.arange(n_sequences) if groups is None else check_labels("groups", groups, n_sequences)
    )
    if not estimator.early_stopping:
        return held_out
    n_groups = len(np.unique(groups))
    if n_groups < 2:
        raise ValueError("early_stopping needs at least 2 groups. Turn it off, or omit groups.")
    n_held = min(n_groups - 1, int(np.ceil(estimator.validation_fraction * n_groups)))
    splitter = GroupShuffleSplit(1, test_size=n_held, random_state=estimator.random_state)
    held_out[next(splitter.split(held_out, groups=groups))[1]] = True
    return held_out


def known_items(labels: np.ndarray, held_out: np.ndarray) -> np.ndarray:
    """The items that a start may be estimated from: none held out, unless a class has no other."""
    return ~held_out | ~np.isin(labels, labels[~held_out])


def train(
    estimator: Any,
    make_discriminant: Callable[[np.ndarray], Discriminant],
    criterion: Criterion,
    held_out: np.ndarray,
    auto_eta: float,
) -> Any:
    """Descend as the estimator's arguments say, extend its ``loss_curve_``, return the model.

    ``make_discriminant(held_out)`` estimates a start without the marked sequences. They serve
    only to choose the number of passes; training is then repeated on everything, since with
    few speakers none can be spared. ``auto_eta`` is the method's own rate, for ``eta="auto"``.
    """
    descent = Descent(
        eta=auto_eta if estimator.eta == "auto" else estimator.eta,
        max_iter=estimator.max_iter,
        random_state=check_random_state(estimator.random_state),
        optimizer=estimator.optimizer,
        batch_size=estimator.batch_size,
        pull=estimator.pull,
        tol=estimator.tol,
        n_jobs=estimator.n_jobs,
        verbose=estimator.verbose,
    )
    discriminant = make_discriminant(np.zeros_like(held_out))
    if len(np.unique(discriminant.labels)) < 2:
        raise ValueError(
            f"{type(estimator).__name__} trains classes against each other, but y has only "
            "1 class. Give examples of at least 2."
        )
    if held_out.any():
        trial = make_discriminant(held_out)
        held_items = held_out if trial.sequences is None else held_out[trial.sequences]
        estimator.validation_curve_ = descent.validation_curve(trial, criterion, held_items)
        descent.max_iter = int(np.argmin(estimator.validation_curve_))
    model, curve = descent.run(discriminant, criterion)
    estimator.loss_curve_ = getattr(estimator, "loss_curve_", []) + curve
    estimator.n_iter_ = len(estimator.loss_curve_)
    return model
