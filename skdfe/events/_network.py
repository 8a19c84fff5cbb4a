"""Networks with one hidden layer, which give each frame's posteriors over the states."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.special import log_softmax

from .._numerics import kernel
from ..criteria import mmi_loss
from ..hmm import Record

_N_HIDDEN = 256
_BATCH = 128
_RATE, _WEIGHT_DECAY, _WARM_UP = 3e-3, 0.05, 50
_DROPOUT = 0.2
_N_MASKS = 4096  # Rows of dropout masks, of which each batch takes a random run.
_N_ROUNDS = 4  # Each one after the first looks for the frames that the network gets wrong.
_HARD = 3.0


@dataclass(frozen=True)
class Networks(Record):
    """Several networks whose log-posteriors are averaged. The last row of a matrix is its bias.

    ``hidden`` is (n_networks, n_inputs + 1, n_hidden), and ``output`` is
    (n_networks, n_hidden + 1, n_states).
    """

    hidden: np.ndarray
    output: np.ndarray

    @classmethod
    def joined(cls, members: list[Self]) -> Self:
        return cls(np.vstack([m.hidden for m in members]), np.vstack([m.output for m in members]))

    @cached_property
    def _in_double(self) -> tuple[np.ndarray, np.ndarray]:
        return self.hidden.astype(np.float64), self.output.astype(np.float64)

    def log_posteriors(self, inputs: np.ndarray) -> np.ndarray:
        """(n_frames, n_states), in the precision of the inputs."""
        hidden, output = (self.hidden, self.output) if inputs.itemsize == 4 else self._in_double
        units = np.maximum(inputs @ hidden[:, :-1] + hidden[:, -1:], 0)
        return log_softmax((units @ output[:, :-1] + output[:, -1:]).mean(axis=0), axis=1)


def train_network(
    inputs: np.ndarray,
    states: np.ndarray,
    weights: np.ndarray,
    n_states: int,
    n_updates: int,
    rng: np.random.Generator,
) -> Networks:
    """Minimise the cross-entropy of the frames' ``states``, drawing frames by their ``weights``.

    State 0 is the background. Its frames that raise false alarms are drawn more often.
    """
    sizes = (inputs.shape[1], _N_HIDDEN), (_N_HIDDEN, n_states)
    layers = [(rng.normal(size=(n + 1, m)) / np.sqrt(n)).astype(np.float32) for n, m in sizes]
    moments = [np.zeros((2, layer.size), np.float32) for layer in layers]
    masks = [np.float32((rng.random((_N_MASKS, n)) > _DROPOUT) / (1 - _DROPOUT)) for n, _ in sizes]
    network, chances = Networks(layers[0][None], layers[1][None]), weights
    for steps in np.array_split(np.arange(1, n_updates + 1), _N_ROUNDS):
        if steps[0] > 1 and _HARD:
            chances = _toward_false_alarms(network, inputs, states, weights)
        batches = rng.choice(len(inputs), (len(steps), _BATCH), p=chances / chances.sum())
        for step, batch in zip(steps.tolist(), batches, strict=True):
            kept = [mask[rng.integers(_N_MASKS - _BATCH) :][:_BATCH] for mask in masks]
            slopes = cross_entropy(layers, inputs[batch], states[batch], kept)[1]
            rate = _RATE * min(step / _WARM_UP, 1 - step / n_updates)
            for layer, slope, moment in zip(layers, slopes, moments, strict=True):
                _adam_step(layer.ravel(), slope.ravel(), moment, rate, step)
    return network


def cross_entropy(
    layers: list[np.ndarray], inputs: np.ndarray, states: np.ndarray, masks: list[np.ndarray]
) -> tuple[float, list[np.ndarray]]:
    """The mean loss under dropout ``masks``, and its gradient by the two layers."""
    (hidden, output), inputs = layers, inputs * masks[0]
    units = np.maximum(inputs @ hidden[:-1] + hidden[-1], 0) * masks[1]
    losses, by_score = mmi_loss(units @ output[:-1] + output[-1], states, 1.0)
    # Slopes too small to matter would become subnormal numbers, which are slow.
    by_score = np.where(np.abs(by_score) > 1e-12, by_score / len(states), 0)
    by_unit = (by_score @ output[:-1].T) * masks[1] * (units > 0)
    slopes = [np.empty_like(layer) for layer in layers]
    for slope, below, above in zip(slopes, (inputs, units), (by_unit, by_score), strict=True):
        np.matmul(below.T, above, out=slope[:-1])
        slope[-1] = above.sum(axis=0)
    return float(losses.mean()), slopes


def _toward_false_alarms(
    network: Networks, inputs: np.ndarray, states: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    rows, chances = np.flatnonzero((states == 0) & (weights > 0)), weights.copy()
    for block in np.array_split(rows, 1 + len(rows) // 4096):
        chances[block] *= 1 - _HARD * np.expm1(network.log_posteriors(inputs[block])[:, 0])
    return chances


@partial(kernel, fastmath=True)
def _adam_step(
    values: np.ndarray, slopes: np.ndarray, moments: np.ndarray, rate: float, step: int
) -> None:
    """Adam with decoupled weight decay (Loshchilov and Hutter 2019), in single precision."""
    single, means, squares = np.float32, moments[0], moments[1]
    size, kept = single(rate * np.sqrt(1 - 0.99**step)), single(1 - rate * _WEIGHT_DECAY)
    for i in range(len(values)):
        means[i] += single(0.1) * (slopes[i] + single(1e-15) - means[i])
        squares[i] += single(0.01) * (slopes[i] * slopes[i] + single(1e-20) - squares[i])
        values[i] = kept * values[i] - size * means[i] / (np.sqrt(squares[i]) + single(1e-8))
