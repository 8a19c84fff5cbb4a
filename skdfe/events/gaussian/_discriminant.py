"""Scores of stretches of a stream under each class and under the background, for MCE training."""

from typing import Any

import numpy as np

from ...criteria import Backward, Discriminant
from ...hmm import ClassModels, ParameterDiscriminant
from ...sequences import Sequences
from ._models import EventModels

_TRAINED = "means", "variances", "weights", "probabilities"
_PARTS = "events", "background"


class EventDiscriminant(Discriminant):
    """The classes' scores for each sequence of X, and last the background's, per frame."""

    def __init__(self, start: EventModels, X: Sequences, labels: np.ndarray) -> None:
        self.labels, self.lengths = labels, X.lengths
        self._parts = {name: _scorer(getattr(start, name), X) for name in _PARTS}
        self.width = max(part.width for part in self._parts.values())
        self.shapes = {
            f"{name} {kind}": shape
            for name, part in self._parts.items()
            for kind, shape in part.shapes.items()
        }

    def model(self, offset: dict[str, np.ndarray]) -> EventModels:
        return EventModels(
            *(
                part.model({kind: offset[f"{name} {kind}"] for kind in part.shapes})
                for name, part in self._parts.items()
            )
        )

    def scores(self, model: EventModels, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        (events, of_events), (background, of_background) = (
            part.scores(getattr(model, name), items) for name, part in self._parts.items()
        )

        def backward(slopes: np.ndarray) -> tuple:
            return *of_events(slopes[:, :-1]), *of_background(slopes[:, -1:])

        return np.hstack([events, background]), backward

    def gradient(self, model: Any, statistics: tuple) -> dict[str, np.ndarray]:
        return {
            f"{name} {kind}": slope
            for name, own in zip(_PARTS, (statistics[:2], statistics[2:]), strict=True)
            for kind, slope in self._parts[name].gradient(getattr(model, name), own).items()
        }


def _scorer(models: ClassModels, X: Sequences) -> ParameterDiscriminant:
    """Only its scores and gradients are used, so its labels merely weigh all classes alike."""
    n_classes = len(models.sizes)
    log_priors = np.full(n_classes, -np.log(n_classes))
    return ParameterDiscriminant(models, X, np.arange(len(X)) % n_classes, log_priors, _TRAINED)
