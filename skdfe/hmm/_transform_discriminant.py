"""MCE training of a linear transform for each state or component (Rathinavelu and Deng)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..criteria import Scatter, tilt_gradient, tilted
from ._class_models import ClassModels
from ._discriminants import HMMDiscriminant
from .emissions import moment_matrices

_TRANSFORM_RATE = 0.25  # Beside the means' rate: a row has many entries, which all move at once.
_RIDGE = 0.01  # Keeps steps small in directions in which the input hardly varies.


@dataclass
class TransformDiscriminant(HMMDiscriminant):
    """Transforms, means, variances and mixture weights together (section 4).

    A transform moves in whitened input coordinates about its state's mean frame, so that a
    step changes what the state listens to without shifting its output.
    """

    scatter: Scatter
    tied: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        n_states, n_mix, n_rows, n = self.emissions.transforms.shape
        self.state_means = self.scatter.means.reshape(n_states, 2, n)
        variances, directions = np.linalg.eigh(self.scatter.within[:n, :n])
        whitener = (directions / np.sqrt(np.maximum(variances, 0) + _RIDGE)) @ directions.T
        self.basis = whitener * _TRANSFORM_RATE
        self.spreads = np.sqrt(self.emissions.variances)
        self.row_units = self.spreads[:, :, 0].mean(axis=1)[:, None, :, None]
        self.shapes = {
            "transforms": (n_states, 1 if self.tied else n_mix, n_rows, n),
            "means": self.spreads.shape,
            "variances": self.spreads.shape,
            "weights": (n_states, n_mix),
        }

    def model(self, offset: dict[str, np.ndarray]) -> ClassModels:
        start = self.emissions
        change = self.row_units * offset["transforms"] @ self.basis
        shifts = np.einsum("smpn,sin->smip", change, self.state_means)
        emissions = replace(
            start,
            transforms=start.transforms + change,
            means=start.means + shifts + self.spreads * offset["means"],
            variances=start.variances * np.exp(offset["variances"]),
            weights=tilted(start.weights, offset["weights"]),
        )
        return self.with_emissions(emissions, offset)

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        emissions, sums = model.emissions, statistics[1]
        moments = moment_matrices(sums.reshape(*emissions.weights.shape, 2, -1))
        maps = emissions.residual_maps
        by_map = -(maps @ moments) / emissions.variances[..., None]
        by_mean = -by_map[..., 0]
        by_transform = by_map[..., 1:].sum(axis=2)
        by_transform += np.einsum("smip,sin->smpn", by_mean, self.state_means)
        if self.tied:
            by_transform = by_transform.sum(axis=1, keepdims=True)  # Eq. 4.
        return {
            "transforms": self.row_units * by_transform @ self.basis.T,
            "means": self.spreads * by_mean,
            "variances": -((by_map * maps).sum(axis=4) + sums[..., 0, None, None]) / 2,
            "weights": tilt_gradient(emissions.weights, sums[..., 0]),
        }
