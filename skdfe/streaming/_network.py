"""A network on a stream: one stage for each layer."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_softmax

from ..network import Layer, network_scores
from ._stage import ReceptiveField, Stage
from ._tables import rounded


@dataclass(frozen=True)
class LayerStage(Stage):
    """One layer of a network. The work is in the precision of the rows, or else of the weights."""

    layer: Layer

    def receptive_field(self) -> ReceptiveField:
        return ReceptiveField(-int(self.layer.offsets.min()), int(self.layer.offsets.max()))

    def apply(self, rows: np.ndarray) -> np.ndarray:
        before, after, *_ = self.receptive_field()
        return network_scores([self.layer], rows)[before : len(rows) - after]


@dataclass(frozen=True)
class LogSoftmaxStage(Stage):
    """From a network's scores to the states' log-posteriors."""

    def apply(self, rows: np.ndarray) -> np.ndarray:
        return log_softmax(rows, axis=1)


def rounded_layer(layer: Layer) -> Layer:
    """The layer with the 8-bit weights in which it will be exported."""
    taps = None if layer.taps is None else rounded(layer.taps)
    return replace(layer, weights=rounded(layer.weights), bias=rounded(layer.bias), taps=taps)
