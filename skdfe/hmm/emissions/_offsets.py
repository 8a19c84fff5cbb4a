"""Emissions as a function of an offset in natural units, and the gradient by that offset.

Means move in standard deviations, and everything else in logarithms.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...criteria import scaling_gradient, tilt_gradient, tilted
from ._base import Emissions
from ._diagonal import DiagonalGaussians
from ._tables import Table

Offset = dict[str, np.ndarray]


def offset_shapes(start: DiagonalGaussians | Table) -> dict[str, tuple[int, ...]]:
    if isinstance(start, Table):
        return {"probabilities": start.probabilities.shape}
    each = start.means.shape
    return {
        "means": each,
        "variances": each,
        "weights": start.weights.shape,
        "exponents": start.center.shape,
    }


def moved(start: DiagonalGaussians | Table, offset: Offset) -> Emissions:
    if isinstance(start, Table):
        return replace(start, probabilities=tilted(start.probabilities, offset["probabilities"]))
    if "exponents" in offset:
        start = start.reweighted(offset["exponents"])
    return replace(
        start,
        means=start.means + np.sqrt(start.variances) * offset.get("means", 0.0),
        covariances=start.variances * np.exp(offset.get("variances", 0.0)),
        weights=tilted(start.weights, offset.get("weights", 0.0)),
    )


def offset_gradient(start: Any, emissions: Any, sums: np.ndarray) -> Offset:
    """At ``emissions``, from statistics whose visits were weighted by the loss's slopes."""
    if isinstance(start, Table):
        return {"probabilities": tilt_gradient(emissions.probabilities, sums)}
    raw = emissions.gradients(sums)
    gradient = {
        "means": raw["means"] * np.sqrt(start.variances),
        "variances": raw["log_variances"],
        "weights": tilt_gradient(emissions.weights, sums[..., 0]),
    }
    if emissions.exponents is not None:
        gradient["exponents"] = scaling_gradient(emissions.exponents, raw["exponents"])
    return gradient
