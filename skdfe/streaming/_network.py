"""A network on a stream: one stage for each layer."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_softmax

from ..network import Layer
from ._stage import ReceptiveField, Stage
from ._tables import rounded


@dataclass(frozen=True)
class LayerStage(Stage):
    """One layer of a network."""

    layer: Layer

    @cached_property
    def _field(self) -> ReceptiveField:
        return ReceptiveField(-int(self.layer.offsets.min()), int(self.layer.offsets.max()))

    @cached_property
    def _in_double(self) -> Layer:
        """A stream's rows are doubles, and converting the weights takes longer than a chunk."""
        return replace(self.layer, weights=self.layer.weights.astype(np.float64))

    def receptive_field(self) -> ReceptiveField:
        return self._field

    def apply(self, rows: np.ndarray) -> np.ndarray:
        layer = self._in_double if rows.dtype == np.float64 else self.layer
        units = layer.outputs(rows.T, np.array([0, len(rows)]))
        return units.T[self._field.before : len(rows) - self._field.after]


@dataclass(frozen=True)
class LogSoftmaxStage(Stage):
    """From a network's scores to the states' log-posteriors."""

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return log_softmax(rows, axis=1)


def rounded_layer(layer: Layer) -> Layer:
    """The layer with the 8-bit weights in which it will be exported."""
    taps = None if layer.taps is None else rounded(layer.taps)
    return replace(layer, weights=rounded(layer.weights), bias=rounded(layer.bias), taps=taps)
