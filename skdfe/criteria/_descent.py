"""The one descent loop, and what a method must supply to use it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._numerics import add_up, sequence_blocks, thread_map
from .._progress import progress

Criterion = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
Backward = Callable[[np.ndarray], tuple]

_NEGLIGIBLE_SLOPE = 1e-7  # Rivals that matter less than this are not traced back.
_AUDIT_SIZE = 1024  # Items on which the result is compared with the start.
_PATIENCE = 2


class Discriminant(ABC):
    """Class scores of training items, as a function of an offset from the starting model.

    The offset is a flat vector in natural units (standard deviations, logarithms), so one
    learning rate suits every corpus and zero is always the start.

    Attributes
    ----------
    shapes : the shape of each named part of the offset.
    labels, lengths : each item's class and number of frames.
    width : values held for each frame while scoring, which sets the block size.
    sequences : the sequence that each item was cut from, if items are not whole sequences.
    weights : how much each item's loss counts, if not equally.
    """

    shapes: dict[str, tuple[int, ...]]
    labels: np.ndarray
    lengths: np.ndarray
    width: int
    sequences: np.ndarray | None = None
    weights: np.ndarray | None = None

    @abstractmethod
    def model(self, offset: dict[str, np.ndarray]) -> Any:
        """The model at an offset."""

    @abstractmethod
    def scores(self, model: Any, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        """Scores (n_items, n_classes), and a map from slopes by them to statistics that add."""

    @abstractmethod
    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        """The gradient by each part of the offset."""

    @property
    def size(self) -> int:
        return sum(int(np.prod(shape)) for shape in self.shapes.values())

    def model_at(self, vector: np.ndarray) -> Any:
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in self.shapes.values()])
        parts = zip(self.shapes.items(), np.split(vector, ends[:-1]), strict=True)
        return self.model({name: part.reshape(shape) for (name, shape), part in parts})


@dataclass
class Objective:
    """The mean loss of a discriminant over chosen items."""

    discriminant: Discriminant
    criterion: Criterion
    run: Callable = map

    def loss(self, vector: np.ndarray, items: np.ndarray) -> float:
        """Infinite where the parameters overflow."""
        model = self.discriminant.model_at(vector)
        loss = self._mean(model, items, with_statistics=False)[0]
        return float(loss) if np.isfinite(loss) else np.inf

    def loss_and_gradient(self, vector: np.ndarray, items: np.ndarray) -> tuple[float, np.ndarray]:
        model = self.discriminant.model_at(vector)
        loss, *statistics = self._mean(model, items, with_statistics=True)
        parts = self.discriminant.gradient(model, tuple(statistics))
        return loss, np.concatenate([parts[name].ravel() for name in self.discriminant.shapes])

    def _mean(self, model: Any, items: np.ndarray, with_statistics: bool) -> list:
        discriminant = self.discriminant

        @np.errstate(all="ignore")
        def block_sums(block: np.ndarray) -> tuple:
            scores, backward = discriminant.scores(model, block)
            losses, slopes = self.criterion(scores, discriminant.labels[block])
            if discriminant.weights is not None:
                weights = discriminant.weights[block]
                losses, slopes = losses * weights, slopes * weights[:, None]
            if not with_statistics:
                return (losses.sum(),)
            slopes[~(np.abs(slopes) > _NEGLIGIBLE_SLOPE)] = 0.0
            return losses.sum(), *backward(slopes)

        blocks = sequence_blocks(items, discriminant.lengths[items], discriminant.width)
        return [total / len(items) for total in add_up(self.run(block_sums, blocks))]


class _Adam:
    """Kingma and Ba's (2015) step direction, with their constants."""

    def __init__(self) -> None:
        self.steps = 0
        self.mean: Any = 0.0
        self.square: Any = 0.0

    def __call__(self, gradient: np.ndarray) -> np.ndarray:
        self.steps += 1
        self.mean = 0.9 * self.mean + 0.1 * gradient
        self.square = 0.999 * self.square + 0.001 * gradient**2
        spread = np.sqrt(self.square / (1 - 0.999**self.steps))
        return self.mean / (1 - 0.9**self.steps) / (spread + 1e-8)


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
        with thread_map(self.n_jobs) as run:
            objective = Objective(discriminant, criterion, run)
            for vector, loss in self._passes(objective, items):
                visited.append(vector)
                curve.append(loss)
            best = self._audit(objective, visited, overflowed=np.inf in curve)
        return discriminant.model_at(best), [loss for loss in curve if loss < np.inf]

    @np.errstate(all="ignore")
    def validation_curve(
        self, discriminant: Discriminant, criterion: Criterion, held_out: np.ndarray
    ) -> list[float]:
        """The loss of the items ``held_out``, at the start and after each pass over the others.

        It ends once the loss has stopped falling.
        """
        validation = np.flatnonzero(held_out)
        with thread_map(self.n_jobs) as run:
            objective = Objective(discriminant, criterion, run)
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
            yield vector, loss
            if loss == np.inf or abs(previous - loss) < self.tol * loss:
                return

    def _one_pass(
        self, objective: Objective, vector: np.ndarray, items: np.ndarray, direction: Callable
    ) -> tuple[np.ndarray, float]:
        """Step against each batch's gradient (de la Torre 2002, eq. 1), and toward the start."""
        if isinstance(self.batch_size, str):
            size = int(np.clip(len(items) // 12, 8, 256))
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

    def _audit(
        self, objective: Objective, visited: list[np.ndarray], overflowed: bool
    ) -> np.ndarray:
        """The last offset; or, if that is worse than the start, the best one visited."""
        if len(visited) == 1:
            return visited[0]
        n_items = len(objective.discriminant.labels)
        loss_of = partial(objective.loss, items=np.arange(0, n_items, -(-n_items // _AUDIT_SIZE)))
        first, last = loss_of(visited[0]), np.inf if overflowed else loss_of(visited[-1])
        if last <= first:
            return visited[-1]
        if last > 1.02 * first + 1e-3:  # A smaller rise is the noise of mini-batches.
            warnings.warn(
                f"The loss rose from {first:.3g} to {last:.3g}, so the best parameters seen are "
                f"kept. Lower eta, which is {self.eta:g}.",
                ConvergenceWarning,
                stacklevel=2,
            )
        return min(visited, key=loss_of)
