"""The sizes that a network or a linear pipeline may have, and the largest that fit a budget."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..classifiers import rounded_models
from ..features import Deltas
from ..hmm import ClassModels, GivenScores
from ..network import time_delay_layers
from ..sequences import Sequences
from ..streaming import AffineStage, ClassDecoder, LayerStage, rounded_layer, table_bytes

# The sizes were chosen on the validation clips of commands.
_FRAMES_PER_STATE = 3  # At the least, in a typical sequence.
_FEWEST_UNITS, _DEEP_UNITS, _UNITS_PER_STATE = 4, 16, 6
_LINEAR = [
    *[(3, 1, 4, 0), (3, 1, 6, 1), (4, 1, 7, 1), (5, 1, 10, 2), (6, 1, 12, 3), (6, 1, 14, 4)],
    *[(8, 1, 16, 4), (8, 2, 16, 4), (8, 2, 20, 4), (8, 3, 22, 4), (8, 4, 24, 4)],
    *[(10, 4, 28, 4), (10, 8, 32, 4)],
]


class NetworkSize(NamedTuple):
    n_states: int
    n_units: int

    @property
    def dilations(self) -> tuple[int, ...]:
        return (2, 4, 8) if self.n_units < _DEEP_UNITS else (1, 2, 4, 8)

    def n_bytes(self, n_features: int, n_scores: int) -> int:
        rng = np.random.default_rng(0)
        layers = time_delay_layers(n_features, self.n_units, n_scores, self.dilations, rng)
        standardizer = AffineStage(np.ones(n_features), np.ones(n_features))
        return table_bytes([standardizer, *(LayerStage(rounded_layer(x)) for x in layers)])


class LinearSize(NamedTuple):
    """Diagonal Gaussians after a map of ``2 * context + 1`` frames to ``n_components``.

    With ``deltas``, each frame has its slopes appended first.
    """

    n_states: int
    n_mix: int
    n_components: int
    context: int
    deltas: bool = False

    def n_bytes(self, n_features: int, n_scores: int) -> int:
        """Each Gaussian has two 8-bit rows and a constant. They share two rows and two steps."""
        n_inputs = n_features * (2 * self.context + 1) * (1 + self.deltas)
        mapping = AffineStage(np.ones(n_inputs), matrix=np.ones((self.n_components, n_inputs)))
        gaussians = n_scores * self.n_mix * (2 * self.n_components + 4) + 8 * self.n_components + 8
        return table_bytes([*Deltas(int(self.deltas)).streaming_stages(), mapping]) + gaussians


def network_sizes(X: Sequences, most_states: int, most_units: int) -> list[NetworkSize]:
    """From the smallest to the largest."""
    most_states = min(most_states, _supported_states(X))
    widths = range(_FEWEST_UNITS, most_units + 1)
    return [NetworkSize(min(max(n // _UNITS_PER_STATE, 2), most_states), n) for n in widths]


def linear_sizes(
    X: Sequences, labels: np.ndarray, frames_per_gaussian: int, deltas: bool = False
) -> list[LinearSize]:
    """From the smallest to the largest. ``deltas`` take the place of a context."""
    n_gaussians, sizes = int(np.median(np.bincount(labels, X.lengths)) / frames_per_gaussian), []
    for most_states, most_mix, n_components, context in _LINEAR:
        n_states = min(most_states, _supported_states(X))
        n_mix = min(max(n_gaussians // n_states, 1), most_mix)
        mapping = (min(n_components, 2 * X.n_features), 0) if deltas else (n_components, context)
        sizes.append(LinearSize(n_states, n_mix, *mapping, deltas))
    return sizes


def largest_sizes(
    ladders: Sequence[list],
    X: Sequences,
    classes: np.ndarray,
    background: int,
    budget: int,
    spare: int,
) -> list[Any]:
    """Each list's last size that fits in the ``spare`` bytes with its decoder, or else None."""

    def cost(size: NetworkSize | LinearSize) -> int:
        given = GivenScores(len(classes) * size.n_states + background)
        sizes = np.full(len(classes), size.n_states)
        models = rounded_models(ClassModels.untrained(sizes, "left-to-right", given, background))
        decoder = ClassDecoder.of(models, classes, np.ones(len(classes)), 1.0, 1.0)
        return size.n_bytes(X.n_features, given.n_states) + table_bytes([decoder])

    if (least := min(cost(ladder[0]) for ladder in ladders)) > spare:
        raise ValueError(
            f"max_bytes={budget} is too small for {len(classes)} classes with this input. Give at "
            f"least {budget - spare + least}."
        )
    return [[None, *ladder][bisect_right(ladder, spare, key=cost)] for ladder in ladders]


def _supported_states(X: Sequences) -> int:
    return max(1, int(np.median(X.lengths) // _FRAMES_PER_STATE))
