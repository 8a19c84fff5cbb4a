"""Checking a discriminant's gradient by finite differences."""

import math

import numpy as np

from ._objective import Criterion, Discriminant, Objective, objective_of

_STEP = 1e-6  # Near the cube root of the precision of float64, which suits central differences.
_DISTANCE = 0.05  # From the start, where symmetry could hide a wrong term.


def gradient_error(
    discriminant: Discriminant, criterion: Criterion, random_state: int = 0
) -> dict[str, float]:
    """The relative error of the analytic gradient, for each part of the offset.

    Near the start, the loss's slope along a random direction is compared with central
    differences. A right gradient gives less than about 1e-3. A part that the loss ignores gives
    infinity.
    """
    with objective_of(discriminant, criterion) as objective:
        return _errors(objective, np.random.default_rng(random_state))


def _errors(objective: Objective, rng: np.random.Generator) -> dict[str, float]:
    discriminant = objective.discriminant
    items = np.arange(len(discriminant.labels))
    point = _DISTANCE * rng.normal(size=discriminant.size)
    _, gradient = objective.loss_and_gradient(point, items)
    sizes = [math.prod(shape) for shape in discriminant.shapes.values()]
    part_of, errors = np.repeat(np.arange(len(sizes)), sizes), {}
    for part, name in enumerate(discriminant.shapes):
        direction = rng.normal(size=len(point)) * (part_of == part)
        above, below = (objective.loss(point + s * direction, items) for s in (_STEP, -_STEP))
        slope = (above - below) / (2 * _STEP)
        errors[name] = (
            float(abs(gradient @ direction / slope - 1)) if abs(slope) > _STEP else np.inf
        )
    return errors
