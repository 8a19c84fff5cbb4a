"""The layers of a time-delay network (Waibel et al. 1989). A network is a list of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ._kernels import filtered


@dataclass(frozen=True)
class Layer:
    """``mixed @ weights + bias``, where ``mixed`` is made of the frames at ``offsets`` from now.

    A first layer puts those frames side by side. A residual block has ``taps`` of shape
    (n_offsets, n_channels): it adds the frames up, each times its taps, and it also adds its own
    input to its output. Every layer but the last is ``rectified``, before that input is added.
    Beyond the ends of a sequence, each layer's first and last inputs repeat.
    """

    offsets: np.ndarray
    weights: np.ndarray
    bias: np.ndarray
    taps: np.ndarray | None = None
    rectified: bool = True

    @classmethod
    def drawn(
        cls,
        n_inputs: int,
        n_outputs: int,
        rng: np.random.Generator,
        offsets: Sequence[int] | np.ndarray = (0,),
        *,
        is_block: bool = False,
        rectified: bool = True,
    ) -> Self:
        """A layer with random weights, from which training starts."""

        def uniform(n_summed: int, n: int) -> np.ndarray:
            return (rng.uniform(-1, 1, (n_summed, n)) / np.sqrt(n_summed)).astype(np.float32)

        taps = uniform(len(offsets), n_inputs) if is_block else None
        weights = uniform(n_inputs if is_block else n_inputs * len(offsets), n_outputs)
        return cls(np.array(offsets), weights, np.zeros(n_outputs, np.float32), taps, rectified)

    def mixed(self, inputs: np.ndarray, borders: np.ndarray) -> np.ndarray:
        """What the weights multiply. Here and in ``outputs``, a column is a frame."""
        if self.taps is not None:
            taps = self.taps.astype(inputs.dtype, copy=False)
            return filtered(np.ascontiguousarray(inputs), taps, self.offsets, borders)
        if not self.offsets.any():
            return inputs
        lengths, near = np.diff(borders), np.arange(borders[-1])[:, None] + self.offsets
        ends = borders[:-1].repeat(lengths)[:, None], borders[1:].repeat(lengths)[:, None] - 1
        return inputs.T.take(near.clip(*ends), axis=0).reshape(len(near), -1).T

    def outputs(self, inputs: np.ndarray, borders: np.ndarray) -> np.ndarray:
        """Sequence i holds the frames from ``borders[i]`` to ``borders[i + 1]``."""
        units = self.weights.T @ self.mixed(inputs, borders)
        units += self.bias[:, None]
        if self.rectified:
            np.maximum(units, 0, out=units)
        if self.taps is not None:
            units += inputs
        return units


def time_delay_layers(
    n_inputs: int,
    n_units: int,
    n_outputs: int,
    dilations: Sequence[int],
    rng: np.random.Generator,
    first_offsets: Sequence[int] = (-1, 0, 1),
    look_ahead: float = np.inf,
) -> list[Layer]:
    """A first layer, a residual block over three frames for each dilation, and the scores.

    A block is centred on the present frame as long as the whole network then looks no more than
    ``look_ahead`` frames ahead. Otherwise it looks only back.
    """
    layers = [Layer.drawn(n_inputs, n_units, rng, first_offsets)]
    for dilation in dilations:
        centred = sum(layer.offsets.max() for layer in layers) + dilation <= look_ahead
        offsets = dilation * (np.arange(-2, 1) + centred)
        layers.append(Layer.drawn(n_units, n_units, rng, offsets, is_block=True))
    return [*layers, Layer.drawn(n_units, n_outputs, rng, rectified=False)]


def dense_layers(sizes: Sequence[int], rng: np.random.Generator) -> list[Layer]:
    """Layers that see one frame. ``sizes`` count the inputs, each layer's units and the scores."""
    hidden = [Layer.drawn(n, m, rng) for n, m in pairwise(sizes[:-1])]
    return [*hidden, Layer.drawn(sizes[-2], sizes[-1], rng, rectified=False)]


def network_scores(
    layers: Sequence[Layer], frames: np.ndarray, lengths: np.ndarray | None = None
) -> np.ndarray:
    """(n_frames, n_outputs) for sequences that lie end to end; by default for one sequence."""
    units, borders = frames.T, borders_of(frames, lengths)
    for layer in layers:
        units = layer.outputs(units, borders)
    return units.T


def borders_of(frames: np.ndarray, lengths: np.ndarray | None) -> np.ndarray:
    return np.append(0, len(frames) if lengths is None else np.cumsum(lengths))
