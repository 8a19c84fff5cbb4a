"""The bytes that a network or a linear pipeline will take, before it is trained."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..classifiers import rounded_models
from ..features import Deltas
from ..hmm import ClassModels, GivenScores
from ..network import time_delay_layers
from ..streaming import AffineStage, ClassDecoder, LayerStage, rounded_layer, table_bytes


class NetworkSize(NamedTuple):
    n_states: int
    n_units: int
    dilations: Sequence[int]

    def n_bytes(self, n_features: int, n_scores: int) -> int:
        rng = np.random.default_rng(0)
        layers = time_delay_layers(n_features, self.n_units, n_scores, self.dilations, rng)
        standardizer = AffineStage(np.ones(n_features), np.ones(n_features))
        return table_bytes([standardizer, *(LayerStage(rounded_layer(x)) for x in layers)])


class LinearSize(NamedTuple):
    """Diagonal Gaussians after a map of ``2 * context + 1`` frames to ``n_components``.

    With ``deltas``, each frame has its slopes appended first.
    """

    n_states: int
    n_mix: int
    n_components: int
    context: int
    deltas: bool = False

    def n_bytes(self, n_features: int, n_scores: int) -> int:
        """Each Gaussian has two 8-bit rows and a constant. They share two rows and two steps."""
        n_inputs = n_features * (2 * self.context + 1) * (1 + self.deltas)
        mapping = AffineStage(np.ones(n_inputs), matrix=np.ones((self.n_components, n_inputs)))
        gaussians = n_scores * self.n_mix * (2 * self.n_components + 4) + 8 * self.n_components + 8
        return table_bytes([*Deltas(int(self.deltas)).streaming_stages(), mapping]) + gaussians


def member_bytes(
    size: NetworkSize | LinearSize, n_features: int, classes: np.ndarray, background: int
) -> int:
    """With the decoder of its left-to-right models."""
    given = GivenScores(len(classes) * size.n_states + background)
    sizes = np.full(len(classes), size.n_states)
    models = rounded_models(ClassModels.untrained(sizes, "left-to-right", given, background))
    decoder = ClassDecoder.of(models, classes, np.ones(len(classes)), 1.0, 1.0)
    return size.n_bytes(n_features, given.n_states) + table_bytes([decoder])
