"""Networks with one hidden layer, which give each frame's posteriors over the states."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np
from scipy.special import log_softmax

from .._numerics import kernel, mean_and_scale
from ..criteria import mmi_loss
from ..hmm import Record

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
_N_HIDDEN = 256
_BATCH = 128
_RATE, _WEIGHT_DECAY, _WARM_UP = 3e-3, 0.05, 50
_DROPOUT = 0.1
_N_MASKS = 2048  # Rows of dropout masks, of which each batch takes a random run.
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

    @cached_property
    def _in_double(self) -> tuple[np.ndarray, np.ndarray]:
        return self.hidden.astype(np.float64), self.output.astype(np.float64)

    def log_posteriors(self, inputs: np.ndarray) -> np.ndarray:
        """(n_frames, n_states), in the precision of the inputs."""
        layers = (self.hidden, self.output) if inputs.dtype == np.float32 else self._in_double
        standardize(inputs := inputs.copy(), self.standardizer)
        return _log_posteriors(*layers, inputs)


def standardize(inputs: np.ndarray, standardizer: np.ndarray | None = None) -> np.ndarray:
    """Standardise and clip in place. Returns the means and deviations, by default their own."""
    standardizer = np.array(mean_and_scale(inputs)) if standardizer is None else standardizer
    inputs -= standardizer[0]
    inputs /= standardizer[1]
    inputs.clip(-_EXTREME, _EXTREME, out=inputs)
    return standardizer


def _log_posteriors(hidden: np.ndarray, output: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    units = np.maximum(inputs @ hidden[:, :-1] + hidden[:, -1:], 0)
    return log_softmax((units @ output[:, :-1] + output[:, -1:]).mean(axis=0), axis=1)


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
    sizes = (inputs.shape[1], _N_HIDDEN), (_N_HIDDEN, n_states)
    layers = [(rng.normal(size=(n + 1, m)) / np.sqrt(n)).astype(np.float32) for n, m in sizes]
    moments = [np.zeros((2, layer.size), np.float32) for layer in layers]
    masks = [(rng.random((_N_MASKS, n)) > _DROPOUT) / np.float32(1 - _DROPOUT) for n, _ in sizes]
    for steps in np.array_split(np.arange(1, n_updates + 1), _N_ROUNDS):
        chances = (
            weights if steps[0] == 1 else _toward_false_alarms(layers, inputs, states, weights)
        )
        batches = rng.choice(len(inputs), (len(steps), _BATCH), p=chances / chances.sum())
        for step, batch in zip(steps.tolist(), batches, strict=True):
            kept = [mask[rng.integers(_N_MASKS - _BATCH) :][:_BATCH] for mask in masks]
            slopes = cross_entropy(layers, inputs[batch], states[batch], kept)[1]
            rate = _RATE * min(step / _WARM_UP, 1 - step / n_updates)
            for layer, slope, moment in zip(layers, slopes, moments, strict=True):
                _adam_step(layer.ravel(), slope.ravel(), moment, rate, step)
    return layers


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
    layers: list[np.ndarray], inputs: np.ndarray, states: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    rows, chances = np.flatnonzero((states == 0) & (weights > 0)), weights.copy()
    for block in np.array_split(rows, 1 + len(rows) // 4096):
        scores = _log_posteriors(layers[0][None], layers[1][None], inputs[block])
        chances[block] *= 2 - np.exp(scores[:, 0])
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
