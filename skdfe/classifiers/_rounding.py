"""Rounding a fitted step's weights to the 8 bits in which they will be exported."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..base import LinearTransformer
from ..hmm import ClassModels, DiagonalGaussians
from ..streaming import rounded, rounded_layer
from ._base import BaseHMMClassifier
from ._neural import NeuralHMMClassifier


def round_weights(step: Any) -> None:
    """Round in place whatever ``tables_of`` can store in 8 bits, and leave the rest."""
    if isinstance(step, LinearTransformer):
        step.components_ = rounded(step.components_)
    if isinstance(step, NeuralHMMClassifier):
        step.layers_ = [rounded_layer(layer) for layer in step.layers_]
    if isinstance(step, BaseHMMClassifier) and isinstance(step._models, ClassModels):
        step._models = rounded_models(step._models)
        step.__dict__.pop("models_", None)


def rounded_models(models: ClassModels) -> ClassModels:
    """The rows of the transitions then add up to 1 only nearly."""
    emissions, allowed = models.emissions, models.transitions > 0
    transitions = allowed * np.exp(rounded(np.where(allowed, models.log_transitions, 0)))
    if isinstance(emissions, DiagonalGaussians) and emissions.exponents is None:
        factors = rounded(emissions.variances**-0.5)
        factors = np.maximum(factors, factors[factors > 0].min())
        emissions = replace(emissions, means=rounded(emissions.means), covariances=factors**-2.0)
    return replace(models, transitions=transitions, emissions=emissions)
