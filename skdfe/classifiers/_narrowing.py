"""Narrowing wide frames for the classifiers whose cost grows with the square of the width."""

from typing import Any

import numpy as np

from ..base import project
from ..criteria import discriminant_directions, is_wide
from ..sequences import Sequences
from ..streaming import AffineStage, Stage
from ._base import BaseHMMClassifier
from ._hmm import likelihood_start

# The models that only label the frames with states. They share their variances, which few takes
# could not estimate for so many features, and a rough alignment is enough.
_LABELLER: dict[str, Any] = {"n_mix": 1, "shrinkage": 1.0, "max_iter": 4}


class NarrowingClassifier(BaseHMMClassifier):
    """If the frames are wide, its models see ``_basis @ (frame - _origin)`` in their place."""

    _basis: np.ndarray | None = None
    _origin: np.ndarray

    def _learn_narrowing(self, X: Sequences, labels: np.ndarray, n_outputs: int) -> Sequences:
        """Choose directions that tell the states apart, with room to choose outputs among them."""
        self._basis = None
        if is_wide(X):
            states = likelihood_start(self, X, labels, **_LABELLER).best_states(
                X, labels, self.n_jobs
            )
            self._origin, directions = discriminant_directions(X, states)
            self._basis = directions[: n_outputs + n_outputs // 2]
        return self._narrowed(X)

    def _narrowed(self, X: Sequences) -> Sequences:
        return X if self._basis is None else project(X, self._basis, self._origin)

    def _model_input(self, X: Sequences) -> Sequences:
        return self._narrowed(X)

    def _input_stages(self) -> list[Stage]:
        return [] if self._basis is None else [AffineStage(self._origin, matrix=self._basis)]
