"""Training a network on any loss of its scores."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ._kernels import adam_step, filter_gradient, normalization_gradient, normalized_units
from ._layers import Layer, borders_of

_WARM_UP = 0.1  # The share of the updates over which the rate rises.
_MEMORY = 20  # Batches, over which the units' means and variances are averaged.
_LEAST_LOG_SHARE = -30.0  # Smaller posteriors would give subnormal slopes, which are slow.


class _Parts(NamedTuple):
    """A layer's share of a flat vector. If it is rectified, ``bias`` follows the normalisation."""

    weights: np.ndarray
    bias: np.ndarray
    gains: np.ndarray
    taps: np.ndarray


class NetworkTrainer:
    """AdamW with batch normalisation, at a rate that rises and then falls to 0 in ``n_updates``.

    For each batch, call ``scores``, and then ``update`` with the loss's gradient by those scores.
    The frames should be standardised. ``dropout`` is the share of the hidden units that each frame
    goes without, and ``input_dropout`` that of the inputs. The work is in the precision of the
    starting ``layers``, of which only the first may put frames side by side.
    """

    def __init__(
        self,
        layers: Sequence[Layer],
        n_updates: int,
        rng: np.random.Generator,
        *,
        rate: float = 0.015,
        decay: float = 0.05,
        dropout: float = 0.0,
        input_dropout: float = 0.0,
    ) -> None:
        self._n_updates, self._rng, self._rate, self._decay = n_updates, rng, rate, decay
        self._dropouts = [input_dropout, *[dropout] * (len(layers) - 1)]
        self._masks: dict[float, np.ndarray] = {}
        starts = [
            _Parts(
                x.weights, x.bias, np.ones_like(x.bias), x.bias[:0] if x.taps is None else x.taps
            )
            for x in layers
        ]
        self.values = np.concatenate([part.ravel() for parts in starts for part in parts])
        self._gradient, self._step = np.zeros_like(self.values), 0
        self._adam = np.zeros((2, len(self.values)), self.values.dtype)
        self._parts, self._slopes = _views(self.values, starts), _views(self._gradient, starts)
        self._layers = [
            replace(
                x, weights=own.weights, bias=own.bias, taps=None if x.taps is None else own.taps
            )
            for x, own in zip(layers, self._parts, strict=True)
        ]
        self._moments = [np.outer([0.0, 1.0], np.ones(len(layer.bias))) for layer in layers]

    @property
    def layers(self) -> list[Layer]:
        """The network as it now stands, with the normalisation folded into its weights."""
        folded = []
        for layer, own, moments in zip(self._layers, self._parts, self._moments, strict=True):
            means, variances = moments.astype(self.values.dtype)
            factors = own.gains / np.sqrt(variances) if layer.rectified else 1
            weights, bias = own.weights * factors, own.bias - means * factors
            taps = None if layer.taps is None else own.taps.copy()
            if taps is not None:  # With taps of one size, all channels keep their precision.
                sizes = np.abs(taps).max(axis=0) + 1e-12
                taps, weights = taps / sizes, weights * sizes[:, None]
            folded.append(replace(layer, weights=weights, bias=bias, taps=taps))
        return folded

    def scores(self, frames: np.ndarray, lengths: np.ndarray | None = None) -> np.ndarray:
        """(n_frames, n_outputs) for a batch of sequences that lie end to end, or else for one."""
        units = frames.astype(self.values.dtype, copy=False).T
        self._borders, self._tape = borders_of(frames, lengths), []
        for layer, own, usual, dropout in zip(
            self._layers, self._parts, self._moments, self._dropouts, strict=True
        ):
            inputs, mixed, mask = units, layer.mixed(units, self._borders), None
            if dropout:
                mixed = mixed * (mask := self._mask(mixed, dropout))
            sums, moments = own.weights.T @ mixed, np.empty_like(usual)
            if layer.rectified:
                units = np.zeros_like(sums) if layer.taps is None else inputs.copy()
                normalized_units(sums, own.gains, own.bias, moments, units)
                usual += (moments - usual) / min(self._step + 1, _MEMORY)
            else:
                units = np.add(sums, own.bias[:, None], out=sums)
            self._tape.append((inputs, mixed, mask, sums, moments))
        return units.T

    def gradient(self, slopes: np.ndarray) -> np.ndarray:
        """The gradient by ``values``, from that by the last ``scores``."""
        above = np.ascontiguousarray(slopes.T, self.values.dtype)
        for depth in reversed(range(len(self._layers))):
            layer, own, by = self._layers[depth], self._parts[depth], self._slopes[depth]
            inputs, mixed, mask, sums, moments = self._tape.pop()
            if layer.rectified:
                normalization_gradient(sums, own.gains, own.bias, moments, above, by.gains, by.bias)
            else:
                sums, by.bias[:] = above, above.sum(axis=1)
            np.matmul(mixed, sums.T, out=by.weights)
            if depth == 0:
                break
            below = own.weights @ sums
            if mask is not None:
                below *= mask
            if layer.taps is None:
                above = below
            else:
                filter_gradient(
                    inputs, own.taps, layer.offsets, self._borders, below, above, by.taps
                )
        return self._gradient

    def update(self, slopes: np.ndarray) -> None:
        """Take one step against that gradient."""
        self._step += 1
        done = (self._step - 0.5) / self._n_updates
        rate = self._rate * min(done / _WARM_UP, max(0, 1 - done) / (1 - _WARM_UP))
        size, kept = rate * np.sqrt(1 - 0.99**self._step), 1 - rate * self._decay
        adam_step(self.values, self.gradient(slopes), self._adam, size, kept)

    def _mask(self, like: np.ndarray, dropout: float) -> np.ndarray:
        """A random stretch of one long mask, since drawing would take longer than the layer."""
        if len(self._masks.get(dropout, ())) < 2 * like.size:
            kept = self._rng.random(4 * like.size, np.float32) > dropout
            self._masks[dropout] = kept / np.float32(1 - dropout)
        stretch = self._masks[dropout][self._rng.integers(like.size) :][: like.size]
        return stretch.reshape(like.shape, order="C" if like.flags.c_contiguous else "F")


def _views(vector: np.ndarray, like: list[_Parts]) -> list[_Parts]:
    pieces = iter(np.split(vector, np.cumsum([part.size for parts in like for part in parts])))
    return [_Parts(*(next(pieces).reshape(part.shape) for part in parts)) for parts in like]


def frame_loss(
    scores: np.ndarray, states: np.ndarray, weights: np.ndarray | float = 1.0
) -> tuple[float, np.ndarray]:
    """The mean of the frames' cross-entropies times their weights, and its gradient by the scores.

    A frame whose state is -1 has no target, as at the edge of a stretch cut from a stream.
    """
    shares, right = scores.T - scores.T.max(axis=0), (states, np.arange(len(states)))
    weights, chosen = (weights * (states >= 0) / len(states)).astype(scores.dtype), shares[right]
    np.exp(np.maximum(shares, _LEAST_LOG_SHARE, out=shares), out=shares)
    totals = shares.sum(axis=0)
    shares *= weights / totals
    shares[right] -= weights
    return float(weights @ (np.log(totals) - chosen)), shares.T
