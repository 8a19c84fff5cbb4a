"""Small networks of rectified linear units, which tell the frames' states apart.

A network is a list of matrices, in each of which the last row is the bias.
"""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import log_softmax

from .._numerics import kernel
from ._losses import mmi_loss

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
_RATE, _WEIGHT_DECAY, _WARM_UP = 3e-3, 0.05, 50
_N_MASKS = 2048  # Rows of dropout masks, of which each batch takes a random run.


class NetworkTrainer:
    """Adam on the cross-entropy, at a rate that falls to 0 over ``n_updates`` batches.

    ``sizes`` are the numbers of inputs, of each hidden layer's units, and of states.
    """

    def __init__(
        self, sizes: Sequence[int], n_updates: int, dropout: float, rng: np.random.Generator
    ) -> None:
        self._n_updates, self._rng, self._step = n_updates, rng, 0
        self.layers = [
            (rng.normal(size=(n + 1, m)) / np.sqrt(n)).astype(np.float32)
            for n, m in pairwise(sizes)
        ]
        self._moments = [np.zeros((2, layer.size), np.float32) for layer in self.layers]
        self._masks = [
            (rng.random((_N_MASKS, n)) > dropout) / np.float32(1 - dropout) for n in sizes[:-1]
        ]

    def update(self, inputs: np.ndarray, states: np.ndarray) -> None:
        """Take one step, on a batch of standardised inputs."""
        self._step, size = self._step + 1, len(states)
        kept = [mask[self._rng.integers(_N_MASKS - size) :][:size] for mask in self._masks]
        slopes = cross_entropy(self.layers, inputs.astype(np.float32, copy=False), states, kept)[1]
        rate = _RATE * min(self._step / _WARM_UP, 1 - self._step / self._n_updates)
        for layer, slope, moment in zip(self.layers, slopes, self._moments, strict=True):
            _adam_step(layer.ravel(), slope.ravel(), moment, rate, self._step)


def forward(
    layers: Sequence[np.ndarray], inputs: np.ndarray, masks: Sequence[np.ndarray] = ()
) -> list[np.ndarray]:
    """The input of each layer, after its dropout mask if there are ``masks``, and last the logits.

    Layers with one more leading axis are several networks, which all get the same inputs.
    """
    units = [inputs]
    for depth, layer in enumerate(layers):
        if depth:
            np.maximum(units[-1], 0, out=units[-1])
        if masks:
            units[-1] = units[-1] * masks[depth]
        units.append(units[-1] @ layer[..., :-1, :])
        units[-1] += layer[..., -1:, :]
    return units


def network_log_posteriors(layers: Sequence[np.ndarray], inputs: np.ndarray) -> np.ndarray:
    """(n_frames, n_states), from the mean logits of the networks along the layers' first axis."""
    return log_softmax(forward(layers, inputs)[-1].mean(axis=0), axis=1)


def cross_entropy(
    layers: list[np.ndarray], inputs: np.ndarray, states: np.ndarray, masks: list[np.ndarray]
) -> tuple[float, list[np.ndarray]]:
    """The mean loss under each layer's dropout ``masks``, and its gradient by the layers."""
    *units, logits = forward(layers, inputs, masks)
    losses, above = mmi_loss(logits, states, 1.0)
    # Slopes too small to matter would become subnormal numbers, which are slow.
    above = np.where(np.abs(above) > 1e-12, above / len(states), 0)
    slopes = [np.empty_like(layer) for layer in layers]
    for depth in reversed(range(len(layers))):
        np.matmul(units[depth].T, above, out=slopes[depth][:-1])
        slopes[depth][-1] = above.sum(axis=0)
        if depth:
            above = above @ layers[depth][:-1].T
            above *= masks[depth]
            above *= units[depth] > 0
    return float(losses.mean()), slopes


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
