"""What a method must supply to be trained by descent, and its loss over threads or workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from .._numerics import add_up, one_blas_thread, sequence_blocks, sharded
from ._losses import by_best_variants, measure_named

Criterion = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
Backward = Callable[[np.ndarray], tuple]

_LEAD_SAMPLE = 200  # Items, which are enough for a median.
_NEGLIGIBLE_SLOPE = 1e-7  # Rivals that matter less than this are not traced back.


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
    variant_classes : if the labels are variants of classes, the class of each.
    per_item : the names of the other attributes that have an entry for each item. With them, a
        worker of a cluster gets its own items only; without them it gets everything.
    """

    shapes: dict[str, tuple[int, ...]]
    labels: np.ndarray
    lengths: np.ndarray
    width: int
    sequences: np.ndarray | None = None
    weights: np.ndarray | None = None
    variant_classes: np.ndarray | None = None
    per_item: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def model(self, offset: dict[str, np.ndarray]) -> Any:
        """The model at an offset."""

    @abstractmethod
    def scores(self, model: Any, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        """Scores (n_items, n_classes), and a map from slopes by them to statistics that add."""

    @abstractmethod
    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        """The gradient by each part of the offset."""

    def after_pass(self, model: Any) -> None:  # noqa: B027
        """Estimate again whatever follows the offset without being trained. By default, nothing."""

    @property
    def size(self) -> int:
        return sum(int(np.prod(shape)) for shape in self.shapes.values())

    def model_at(self, vector: np.ndarray) -> Any:
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in self.shapes.values()])
        parts = zip(self.shapes.items(), np.split(vector, ends[:-1]), strict=True)
        return self.model({name: part.reshape(shape) for (name, shape), part in parts})


def typical_lead(discriminant: Discriminant, beta: float, measure: str) -> float:
    """The median size of the misclassification measure at the start, or 1 if that is 0."""
    measure_of = partial(measure_named(measure), beta=beta)
    if discriminant.variant_classes is not None:
        measure_of = partial(by_best_variants, measure_of, discriminant.variant_classes)
    items = np.random.default_rng(0).permutation(len(discriminant.labels))[:_LEAD_SAMPLE]
    start = discriminant.model_at(np.zeros(discriminant.size))
    with one_blas_thread, np.errstate(all="ignore"):
        leads = [
            measure_of(discriminant.scores(start, block)[0], discriminant.labels[block])[0]
            for block in sequence_blocks(items, discriminant.lengths[items], discriminant.width)
        ]
    lead = float(np.median(np.abs(np.concatenate(leads))))
    return lead if 0 < lead < np.inf else 1.0


@dataclass
class _Shard:
    """Every ``count``-th item, from ``first``. If ``renumbered``, it holds those alone."""

    discriminant: Discriminant
    first: int
    count: int
    renumbered: bool = False

    def portable(self) -> Self:
        if self.discriminant.per_item:
            own = copy(self.discriminant)
            for name in "labels", "lengths", "weights", *own.per_item:
                if (values := getattr(own, name)) is not None:
                    setattr(own, name, values[self.first :: self.count])
            self.discriminant, self.renumbered = own, True
        return self


@np.errstate(all="ignore")
def _sums(
    shard: _Shard, model: Any, criterion: Criterion, items: np.ndarray, with_statistics: bool
) -> tuple:
    """The loss of the shard's part of the items, and the statistics of its gradient."""
    discriminant, items = shard.discriminant, items[items % shard.count == shard.first]
    if not len(items):
        return ()
    items = items // shard.count if shard.renumbered else items
    items = items[np.argsort(discriminant.lengths[items], kind="stable")]  # Lanes end together.

    def of_block(block: np.ndarray) -> tuple:
        scores, backward = discriminant.scores(model, block)
        losses, slopes = criterion(scores, discriminant.labels[block])
        if discriminant.weights is not None:
            weights = discriminant.weights[block]
            losses, slopes = losses * weights, slopes * weights[:, None]
        if not with_statistics:
            return (losses.sum(),)
        slopes[~(np.abs(slopes) > _NEGLIGIBLE_SLOPE)] = 0.0
        return losses.sum(), *backward(slopes)

    blocks = sequence_blocks(items, discriminant.lengths[items], discriminant.width)
    with one_blas_thread:
        return add_up(map(of_block, blocks))


@dataclass
class Objective:
    """The mean loss of a discriminant over chosen items. ``total`` sums over its shards."""

    discriminant: Discriminant
    criterion: Criterion
    total: Callable[..., tuple]

    def loss(self, vector: np.ndarray, items: np.ndarray) -> float:
        """Infinite where the parameters overflow."""
        [loss] = self.total(_sums, self.discriminant.model_at(vector), self.criterion, items, False)
        return float(loss / len(items)) if np.isfinite(loss) else np.inf

    def loss_and_gradient(self, vector: np.ndarray, items: np.ndarray) -> tuple[float, np.ndarray]:
        model = self.discriminant.model_at(vector)
        sums = self.total(_sums, model, self.criterion, items, True)
        loss, *statistics = (part / len(items) for part in sums)
        parts = self.discriminant.gradient(model, tuple(statistics))
        return loss, np.concatenate([parts[name].ravel() for name in self.discriminant.shapes])


@contextmanager
def objective_of(
    discriminant: Discriminant, criterion: Criterion, n_jobs: int | None = 1
) -> Iterator[Objective]:
    """Yields the objective, with the items shared out among threads or a cluster's workers."""
    if discriminant.variant_classes is not None:
        criterion = partial(by_best_variants, criterion, discriminant.variant_classes)

    def make_shards(count: int, portable: bool) -> list[_Shard]:
        count = min(count, len(discriminant.labels))
        shards = [_Shard(discriminant, first, count) for first in range(count)]
        return [shard.portable() for shard in shards] if portable else shards

    with sharded(make_shards, n_jobs) as total:
        yield Objective(discriminant, criterion, total)
