"""Networks with one hidden layer, which give each frame's posteriors over the states."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import softmax

from ..._numerics import mean_and_scale
from ...hmm import Record
from ...network import Layer, NetworkTrainer, frame_loss, network_scores
from ...streaming import AffineStage, LayerStage, LogSoftmaxStage, Stage, rounded_layer

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
N_HIDDEN = 256
_BATCH, _RATE = 128, 0.005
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
    def of(cls, standardizer: np.ndarray, layers: list[Layer], in_8_bits: bool = False) -> Self:
        layers = list(map(rounded_layer, layers)) if in_8_bits else layers
        return cls(standardizer, *(np.vstack([x.weights, x.bias])[None] for x in layers))

    @classmethod
    def joined(cls, members: list[Self]) -> Self:
        hidden, output = (
            np.vstack([m.hidden for m in members]),
            np.vstack([m.output for m in members]),
        )
        return cls(members[0].standardizer, hidden, output)

    def streaming_stages(self) -> list[Stage]:
        inputs = AffineStage(self.standardizer[0], self.standardizer[1], _EXTREME)
        return [inputs, *map(LayerStage, self.layers), LogSoftmaxStage()]

    @cached_property
    def layers(self) -> list[Layer]:
        """One network with the hidden units of all of them, whose scores are their mean."""
        hidden, output, now = (
            np.hstack(list(self.hidden)),
            self.output / len(self.output),
            np.array([0]),
        )
        last = Layer(now, np.vstack(output[:, :-1]), output[:, -1].sum(axis=0), rectified=False)
        return [Layer(now, hidden[:-1], hidden[-1]), last]

    def log_posteriors(self, inputs: np.ndarray) -> np.ndarray:
        """(n_frames, n_states), in the precision of the inputs."""
        standardize(inputs := inputs.copy(), self.standardizer)
        return LogSoftmaxStage().apply(network_scores(self.layers, inputs))


def standardize(inputs: np.ndarray, standardizer: np.ndarray | None = None) -> np.ndarray:
    """Standardise and clip in place. Returns the means and deviations, by default their own."""
    standardizer = np.array(mean_and_scale(inputs)) if standardizer is None else standardizer
    inputs -= standardizer[0]
    inputs /= standardizer[1]
    inputs.clip(-_EXTREME, _EXTREME, out=inputs)
    return standardizer


def train_network(
    layers: list[Layer],
    inputs: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    n_updates: int,
    rng: np.random.Generator,
) -> list[Layer]:
    """The layers that minimise the cross-entropy of ``states``, on standardised inputs.

    Frames are drawn by their ``weights``. State 0 is the background, and those of its frames that
    the network takes for events are drawn up to twice as often.
    """
    dropout = _DROPOUT * min(1, len(layers[0].bias) / N_HIDDEN)  # Few units have none to spare.
    trainer = NetworkTrainer(
        layers, n_updates, rng, rate=_RATE, dropout=dropout, input_dropout=_DROPOUT
    )
    for number, steps in enumerate(np.array_split(np.arange(n_updates), _N_ROUNDS)):
        chances = weights
        if number:
            chances = toward_false_alarms(trainer.layers, inputs, states, weights)
        for batch in rng.choice(len(inputs), (len(steps), _BATCH), p=chances / chances.sum()):
            trainer.update(frame_loss(trainer.scores(inputs[batch]), states[batch])[1])
    return trainer.layers


def toward_false_alarms(
    layers: list[Layer], inputs: np.ndarray, states: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    rows, chances = np.flatnonzero((states == 0) & (weights > 0)), weights.copy()
    for block in np.array_split(rows, 1 + len(rows) // 4096):
        chances[block] *= 2 - softmax(network_scores(layers, inputs[block]), axis=1)[:, 0]
    return chances
