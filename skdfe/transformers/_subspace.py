"""Narrowing wide frames, such as a pretrained encoder's, before a matrix is trained on them.

A covariance for each state would be slow to use, and the frames are too few to estimate it. So
a regularised linear discriminant analysis, which needs one covariance, chooses a subspace first.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..base import project
from ..criteria import discriminant_directions
from ..sequences import Sequences

_ROOM = 1.5  # The subspace's dimension over the output's.


@dataclass(frozen=True)
class Subspace:
    """The rows of ``basis`` act on ``frame - mean``."""

    mean: np.ndarray
    basis: np.ndarray

    @classmethod
    def of(cls, X: Sequences, states: np.ndarray, n_outputs: int, context: int = 0) -> Self:
        """One with room to choose ``n_outputs`` from. Spliced neighbours give that room too."""
        mean, directions = discriminant_directions(X, states)
        return cls(mean, directions[: n_outputs if context else int(_ROOM * n_outputs)])

    def narrowed(self, X: Sequences) -> Sequences:
        return project(X, self.basis, self.mean)

    def widened(self, components: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From a matrix on spliced narrow frames to one on spliced wide frames, and their mean."""
        span = components.shape[1] // len(self.basis)
        return components @ np.kron(np.eye(span), self.basis), np.tile(self.mean, span)
