"""Moving trained models toward a few labelled sequences."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..criteria import normalized
from ._baum_welch import EStep, Model
from .emissions import Table

_PASSES = 2  # The second pass aligns with the moved models. Each starts from the trained ones.
_TABLE_PRIOR = 30.0  # Frames that a trained table is worth: about what a few takes give a state.
# The variance of a state's shift, in units of the Gaussians' own, has four parts: one for all
# states, one linear in the mean, one that nearby states share, and the state's own. Together
# they let a new speaker's mean differ by about 0.7 standard deviations.
_COMMON, _LINEAR, _NEARBY, _OWN = 0.1, 0.1, 0.2, 0.1
_NOISE = 1.0  # A frame's own variance, in the same units.
_LEAST_COUNT = 0.1  # Frames. A state with fewer has a residual that is all noise.


def adapted(model: Model, e_step: EStep, coverage: float = 1.0, n_own: int | None = None) -> Model:
    """The model with adapted emissions. States from ``n_own`` on are a background, which stays.

    ``coverage`` is the share of the classes that have an example. A class that moved much further
    than the others would draw their sequences to itself, so with few, mostly shared shifts count.
    """
    start: Any = model.emissions
    for _ in range(_PASSES):
        statistics = e_step(model)[2]
        statistics[len(statistics) if n_own is None else n_own :] = 0.0
        if isinstance(start, Table):
            probabilities = normalized(
                _TABLE_PRIOR * start.probabilities + coverage**2 * statistics
            )
            emissions = replace(start, probabilities=probabilities)
        else:
            shifts = _shifts(start, statistics, coverage)
            shifts[len(shifts) if n_own is None else n_own :] = 0.0
            emissions = replace(
                start, means=start.means + shifts.reshape(len(shifts), 1, *start.means.shape[2:])
            )
        model = replace(model, emissions=emissions)
    return model


def _shifts(start: Any, statistics: np.ndarray, coverage: float) -> np.ndarray:
    """Each state's likeliest shift, by Gaussian-process regression of residuals on means."""
    shape, counts = (*start.weights.shape, -1), statistics[..., 0].sum(axis=1)
    unit = np.sqrt(start.variances.reshape(shape).mean(axis=(0, 1)))
    means = np.einsum("sm,smd->sd", start.weights, start.means.reshape(shape)) / unit
    means -= means.mean(axis=0)
    means /= np.sqrt((means**2).sum(axis=1).mean()) or 1.0
    seen = np.flatnonzero(counts > _LEAST_COUNT)
    residuals = start.residuals(statistics).reshape(shape).sum(axis=1)[seen] / counts[seen, None]
    products, squares = means @ means[seen].T, (means**2).sum(axis=1)
    nearby = np.exp(2 * products - squares[:, None] - squares[seen])
    own = np.arange(len(means))[:, None] == seen
    covariances = _COMMON + _LINEAR * products + coverage**2 * (_NEARBY * nearby + _OWN * own)
    noise = _NOISE / counts[seen] + (1 - coverage**2) * (_NEARBY + _OWN)
    return covariances @ np.linalg.solve(covariances[seen] + np.diag(noise), residuals)
