"""From the arguments that all discriminative estimators share to a run of the descent."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from sklearn.model_selection import GroupShuffleSplit
from sklearn.utils import check_random_state

from ._base import SequenceEstimator
from ._labels import check_labels
from .criteria._descent import Criterion, Descent, Discriminant
from .criteria._losses import mce_loss


class DiscriminativeEstimator(SequenceEstimator):
    """Trains by descent, under the arguments that ``_docs`` lists as "mce" and "descent"."""

    def _auto_eta(self) -> float:
        """The method's own rate, for ``eta="auto"``."""
        return 0.02

    def _criterion(self) -> Criterion:
        return partial(
            mce_loss, alpha=self.alpha, beta=self.beta, measure=self.measure, margin=self.margin
        )

    def _hold_out(self, n_sequences: int, groups: Any) -> np.ndarray:
        """Which sequences judge early stopping: whole groups, when groups are given."""
        held_out = np.zeros(n_sequences, dtype=bool)
        groups = np.arange(n_sequences) if groups is None else groups
        groups = check_labels("groups", groups, n_sequences)
        if not self.early_stopping:
            return held_out
        n_groups = len(np.unique(groups))
        if n_groups < 2:
            raise ValueError("early_stopping needs at least 2 groups. Turn it off, or omit groups.")
        n_held = min(n_groups - 1, int(np.ceil(self.validation_fraction * n_groups)))
        splitter = GroupShuffleSplit(1, test_size=n_held, random_state=self.random_state)
        held_out[next(splitter.split(held_out, groups=groups))[1]] = True
        return held_out

    def _descend(
        self, make_discriminant: Callable[[np.ndarray], Discriminant], held_out: np.ndarray
    ) -> Any:
        """Train, extend ``loss_curve_``, and return the model.

        ``make_discriminant(held_out)`` estimates a start without the marked sequences. They serve
        only to choose the number of passes; training is then repeated on everything, since with
        few speakers none can be spared.
        """
        descent, criterion = self._descent(), self._criterion()
        discriminant = make_discriminant(np.zeros_like(held_out))
        if len(np.unique(discriminant.labels)) < 2:
            raise ValueError(
                f"{type(self).__name__} trains classes against each other, but y has only "
                "1 class. Give examples of at least 2."
            )
        if held_out.any():
            trial = make_discriminant(held_out)
            held_items = held_out if trial.sequences is None else held_out[trial.sequences]
            self.validation_curve_ = descent.validation_curve(trial, criterion, held_items)
            descent.max_iter = int(np.argmin(self.validation_curve_))
        model, curve = descent.run(discriminant, criterion)
        self.loss_curve_: list[float] = getattr(self, "loss_curve_", []) + curve
        self.n_iter_ = len(self.loss_curve_)
        return model

    def _descent(self) -> Descent:
        return Descent(
            eta=self._auto_eta() if self.eta == "auto" else self.eta,
            max_iter=self.max_iter,
            random_state=check_random_state(self.random_state),
            optimizer=self.optimizer,
            batch_size=self.batch_size,
            pull=self.pull,
            tol=self.tol,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )


def known_items(labels: np.ndarray, held_out: np.ndarray) -> np.ndarray:
    """The items that a start may be estimated from: none held out, unless a class has no other."""
    return ~held_out | ~np.isin(labels, labels[~held_out])
