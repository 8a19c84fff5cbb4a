"""The one descent loop."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._progress import progress
from ..validation import warn
from ._objective import Criterion, Discriminant, Objective, objective_of

_CHECK_SIZE = 256  # Items on which the result is compared with the start.
_PATIENCE = 2  # Early stopping waits this many passes for a better held-out loss.
_NOISE_FACTOR, _NOISE_LOSS = 1.02, 1e-3  # Mini-batches alone can raise the loss by this much.
_BATCHES_PER_PASS = 12  # For batch_size="auto", so that little data still gets enough steps.
_BATCH_SIZES = 8, 256  # The least, for a steady gradient, and the most.
_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = 0.9, 0.999, 1e-8  # Kingma and Ba's (2015).


class _Adam:
    """Kingma and Ba's (2015) step direction."""

    def __init__(self) -> None:
        self.steps = 0
        self.mean: Any = 0.0
        self.square: Any = 0.0

    def __call__(self, gradient: np.ndarray) -> np.ndarray:
        self.steps += 1
        self.mean = _MEAN_DECAY * self.mean + (1 - _MEAN_DECAY) * gradient
        self.square = _SQUARE_DECAY * self.square + (1 - _SQUARE_DECAY) * gradient**2
        spread = np.sqrt(self.square / (1 - _SQUARE_DECAY**self.steps))
        return self.mean / (1 - _MEAN_DECAY**self.steps) / (spread + _EPSILON)


@dataclass
class Descent:
    """How to descend. The fields are the estimators' arguments of the same names."""

    eta: float
    max_iter: int
    random_state: np.random.RandomState
    optimizer: str = "adam"
    batch_size: int | str = "auto"
    pull: float = 0.0
    tol: float = 0.0
    n_jobs: int | None = None
    verbose: int = 0

    @np.errstate(all="ignore")
    def run(self, discriminant: Discriminant, criterion: Criterion) -> tuple[Any, list[float]]:
        """The trained model, and the mean training loss during each pass."""
        items = np.arange(len(discriminant.labels))
        visited, curve = [np.zeros(discriminant.size)], []
        with objective_of(discriminant, criterion, self.n_jobs) as objective:
            for vector, loss in self._passes(objective, items):
                visited.append(vector)
                curve.append(loss)
            best = self._best_of(objective, visited, overflowed=np.inf in curve)
        return discriminant.model_at(best), [loss for loss in curve if loss < np.inf]

    @np.errstate(all="ignore")
    def validation_curve(
        self, discriminant: Discriminant, criterion: Criterion, held_out: np.ndarray
    ) -> list[float]:
        """The loss of the items ``held_out``, at the start and after each pass over the others.

        It ends once the loss has stopped falling.
        """
        validation = np.flatnonzero(held_out)
        with objective_of(discriminant, criterion, self.n_jobs) as objective:
            curve = [objective.loss(np.zeros(discriminant.size), validation)]
            for vector, _ in self._passes(objective, np.flatnonzero(~held_out)):
                curve.append(objective.loss(vector, validation))
                if np.argmin(curve) < len(curve) - _PATIENCE:
                    break
        return curve

    def _passes(
        self, objective: Objective, items: np.ndarray
    ) -> Iterator[tuple[np.ndarray, float]]:
        """The offset after each pass, and the loss during it: infinite if the pass overflowed."""
        direction = _Adam() if self.optimizer == "adam" else np.asarray
        vector, loss = np.zeros(objective.discriminant.size), np.inf
        for _ in progress(range(self.max_iter), "Descent", self.verbose):
            previous = loss
            vector, loss = self._one_pass(objective, vector, items, direction)
            if loss < np.inf:
                objective.discriminant.after_pass(objective.discriminant.model_at(vector))
            yield vector, loss
            if loss == np.inf or abs(previous - loss) < self.tol * loss:
                return

    def _one_pass(
        self, objective: Objective, vector: np.ndarray, items: np.ndarray, direction: Callable
    ) -> tuple[np.ndarray, float]:
        """Step against each batch's gradient (de la Torre 2002, eq. 1), and toward the start."""
        if isinstance(self.batch_size, str):
            size = int(np.clip(len(items) // _BATCHES_PER_PASS, *_BATCH_SIZES))
        else:
            size = self.batch_size
        total = 0.0
        n_batches = -(-len(items) // size)
        for batch in np.array_split(self.random_state.permutation(items), n_batches):
            loss, gradient = objective.loss_and_gradient(vector, batch)
            if not (np.isfinite(loss) and np.isfinite(gradient).all()):
                return vector, np.inf
            vector = (vector - self.eta * direction(gradient)) / (1.0 + self.eta * self.pull)
            total += loss * len(batch)
        return vector, float(total / len(items))

    def _best_of(
        self, objective: Objective, visited: list[np.ndarray], overflowed: bool
    ) -> np.ndarray:
        """The last offset; or, if that is worse than the start, the best one visited."""
        if len(visited) == 1:
            return visited[0]
        n_items = len(objective.discriminant.labels)
        loss_of = partial(objective.loss, items=np.arange(0, n_items, -(-n_items // _CHECK_SIZE)))
        first, last = loss_of(visited[0]), np.inf if overflowed else loss_of(visited[-1])
        if last <= first:
            return visited[-1]
        if last > _NOISE_FACTOR * first + _NOISE_LOSS:
            warn(
                f"The loss rose from {first:.3g} to {last:.3g}, so the best parameters seen are "
                f"kept. Lower eta, which is {self.eta:g}.",
                ConvergenceWarning,
            )
        return min(visited, key=loss_of)
