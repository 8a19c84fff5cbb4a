"""Class scores of HMMs, and their gradients by the HMMs' parameters."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..criteria import Backward, Discriminant, tilt_gradient, tilted, time_normalized
from ..sequences import Sequences
from ._baum_welch import Block, block_width
from ._class_models import ClassModels, state_owners
from .emissions import Evaluation, moved, offset_gradient, offset_shapes
from .kernels import Visits


@dataclass
class HMMDiscriminant(Discriminant):
    """Each class's log-probability and log-prior, over the sequence's length.

    Each class counts in the loss as its prior says, however many sequences it has.
    Frames that the start gives to the background do not count toward the length.
    The probability is the best path's (Zamani et al., eq. 3) or that of all paths.
    Subclasses say how an offset changes the models.
    """

    start: ClassModels
    X: Sequences
    labels: np.ndarray
    log_priors: np.ndarray

    viterbi = True
    per_item = "X", "durations"

    def __post_init__(self) -> None:
        self.emissions: Any = self.start.emissions
        self.lengths, weights = self.X.lengths, self.X.sequence_weights()
        totals = np.bincount(self.labels, weights, len(self.log_priors))[self.labels]
        self.weights: np.ndarray = (
            weights * np.exp(self.log_priors)[self.labels] / totals * len(weights)
        )
        self.durations = self.start.durations(self.X, self.labels, None)
        if np.shape(self.X.variant_classes) == self.log_priors.shape:  # type: ignore[arg-type]
            self.variant_classes = self.X.variant_classes
        self.width = block_width(
            self.X, self.emissions.width(self.start.n_states), len(self.start.owners)
        )

    def scores(self, model: ClassModels, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        block = Block.of(self.X, self.start.graph, items)
        scores, trace, evaluation = self.traced_scores(model, self.X.frames, block)

        def backward(slopes: np.ndarray) -> tuple:
            visits, counts = trace(slopes)
            return counts, model.emissions.statistics(evaluation, visits)

        return scores, backward

    def traced_scores(
        self, model: ClassModels, frames: np.ndarray, block: Block
    ) -> tuple[np.ndarray, Any, Evaluation]:
        trellis, evaluation = model.forward(frames, block, self.viterbi)
        first_nodes, lengths = self.start.first_nodes, self.durations[block.items, None]

        def trace(slopes: np.ndarray) -> tuple[Visits, np.ndarray]:
            visits, counts = trellis.trace(slopes / lengths, first_nodes)
            counts = counts.reshape(model.transitions.shape) * self.start.trainable
            return trellis.in_columns(visits), counts

        return (trellis.scores(first_nodes) + self.log_priors) / lengths, trace, evaluation

    def with_emissions(self, emissions: Any, offset: dict[str, np.ndarray]) -> ClassModels:
        transitions = tilted(
            self.start.transitions, offset.get("transitions", 0.0) * self.start.trainable
        )
        return replace(self.start, transitions=transitions, emissions=emissions)


@dataclass
class ParameterDiscriminant(HMMDiscriminant):
    """The ``trained`` parameters of diagonal Gaussian HMMs, or of codebook HMMs."""

    trained: Collection[str]
    viterbi: bool = True
    time_normalization: str = "total"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.durations, self.weights = time_normalized(
            self.time_normalization, self.durations, self.weights
        )
        shapes = offset_shapes(self.emissions) | {"transitions": self.start.transitions.shape}
        self.shapes = {name: shape for name, shape in shapes.items() if name in self.trained}
        # A class whose few sequences stand for many would learn them by heart, so it moves less.
        inflation = np.exp(self.log_priors) * len(self.labels) / np.bincount(self.labels)
        by_state = state_owners(self.start.sizes - 2 * self.start.background, self.start.background)
        rates = np.append(1 / np.maximum(inflation, 1), 1.0)[by_state]
        self.rates = {
            name: rates.reshape(-1, *[1] * (len(shape) - 1))
            for name, shape in self.shapes.items()
            if name not in ("transitions", "exponents")
        }

    def model(self, offset: dict[str, np.ndarray]) -> ClassModels:
        return self.with_emissions(moved(self.emissions, self._slowed(offset)), offset)

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        counts, sums = statistics
        gradient = self._slowed(offset_gradient(self.emissions, model.emissions, sums))
        return gradient | {"transitions": tilt_gradient(model.transitions, counts)}

    def _slowed(self, parts: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: part * self.rates.get(name, 1.0) for name, part in parts.items()}
