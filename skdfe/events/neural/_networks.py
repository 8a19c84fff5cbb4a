"""Networks with one hidden layer, which give each frame's posteriors over the states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ..._numerics import mean_and_scale
from ...criteria import NetworkTrainer, network_log_posteriors
from ...hmm import Record
from ...network import Layer, network_scores
from ...streaming import AffineStage, LayerStage, LogSoftmaxStage, Stage

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
_N_HIDDEN = 256
_BATCH = 128
_DROPOUT = 0.25
_N_ROUNDS = 4  # Each one after the first begins by looking for false alarms.
_EXTREME = 5.0  # Standard deviations, at which an input is clipped.


@dataclass(frozen=True)
class Networks(Record):
    """Several networks whose log-posteriors are averaged. The last row of a matrix is its bias.

    ``standardizer`` holds the inputs' means and deviations. ``hidden`` is
    (n_networks, n_inputs + 1, n_hidden), and ``output`` is (n_networks, n_hidden + 1, n_states).
    """

    standardizer: np.ndarray
    hidden: np.ndarray
    output: np.ndarray

    @classmethod
    def joined(cls, members: list[Self]) -> Self:
        hidden, output = (
            np.vstack([m.hidden for m in members]),
            np.vstack([m.output for m in members]),
        )
        return cls(members[0].standardizer, hidden, output)

    def streaming_stages(self) -> list[Stage]:
        inputs = AffineStage(self.standardizer[0], self.standardizer[1], _EXTREME)
        return [inputs, *map(LayerStage, self._layers), LogSoftmaxStage()]

    @cached_property
    def _layers(self) -> list[Layer]:
        """One network with the hidden units of all of them, whose scores are their mean."""
        hidden, output, now = np.hstack(self.hidden), self.output / len(self.output), np.array([0])
        last = Layer(now, np.vstack(output[:, :-1]), output[:, -1].sum(axis=0), rectified=False)
        return [Layer(now, hidden[:-1], hidden[-1]), last]

    def log_posteriors(self, inputs: np.ndarray) -> np.ndarray:
        """(n_frames, n_states), in the precision of the inputs."""
        standardize(inputs := inputs.copy(), self.standardizer)
        return LogSoftmaxStage().apply(network_scores(self._layers, inputs))


def standardize(inputs: np.ndarray, standardizer: np.ndarray | None = None) -> np.ndarray:
    """Standardise and clip in place. Returns the means and deviations, by default their own."""
    standardizer = np.array(mean_and_scale(inputs)) if standardizer is None else standardizer
    inputs -= standardizer[0]
    inputs /= standardizer[1]
    inputs.clip(-_EXTREME, _EXTREME, out=inputs)
    return standardizer


def train_network(
    inputs: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    n_states: int,
    n_updates: int,
    rng: np.random.Generator,
) -> list[np.ndarray]:
    """The two layers that minimise the cross-entropy of ``states``, on standardised inputs.

    Frames are drawn by their ``weights``. State 0 is the background, and those of its frames that
    the network takes for events are drawn up to twice as often.
    """
    trainer = NetworkTrainer([inputs.shape[1], _N_HIDDEN, n_states], n_updates, _DROPOUT, rng)
    for number, steps in enumerate(np.array_split(np.arange(n_updates), _N_ROUNDS)):
        chances = weights
        if number:
            chances = _toward_false_alarms(trainer.layers, inputs, states, weights)
        for batch in rng.choice(len(inputs), (len(steps), _BATCH), p=chances / chances.sum()):
            trainer.update(inputs[batch], states[batch])
    return trainer.layers


def _toward_false_alarms(
    layers: list[np.ndarray], inputs: np.ndarray, states: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    rows, chances = np.flatnonzero((states == 0) & (weights > 0)), weights.copy()
    for block in np.array_split(rows, 1 + len(rows) // 4096):
        scores = network_log_posteriors([layer[None] for layer in layers], inputs[block])
        chances[block] *= 2 - np.exp(scores[:, 0])
    return chances
