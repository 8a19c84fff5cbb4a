"""An affine map of one speaker's frames under which they are likeliest (Gales 1998).

A transform is (n, 1 + n): its offset, and then a matrix that multiplies frames from the left.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

from .._numerics import add_up, group_sums
from ..criteria import normalized
from ..hmm import Record

_PRIOR_FRAMES = 100.0  # That many frames which need no transform join each speaker's.
_FEWEST_FRAMES = 50  # With fewer, there is no transform.
_FRAMES_PER_COLUMN = 8  # With fewer, it is diagonal.
_SWEEPS = 10  # Over all rows of the transform. Each row's update is exact, so few are needed.
_FLOOR = 0.01  # The least variance of a standardised feature, as in HMMClassifier.
_POOLED_FRAMES = 10  # That many frames of the pooled variance join each state's own.


@dataclass(frozen=True)
class StateGaussians(Record):
    """One diagonal Gaussian for each state, which the speakers' frames are mapped toward."""

    counts: np.ndarray
    means: np.ndarray
    variances: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, states: np.ndarray, n_states: int, weights: np.ndarray) -> Self:
        """From standardised frames. A state with few frames leans on the pooled variance."""
        counts = np.bincount(states, weights, n_states) + 1e-9
        means = group_sums(frames, states, n_states, weights) / counts[:, None]
        spreads = group_sums(frames**2, states, n_states, weights) - counts[:, None] * means**2
        pooled = spreads.sum(axis=0) / counts.sum()
        variances = (spreads + _POOLED_FRAMES * pooled) / (counts[:, None] + _POOLED_FRAMES)
        return cls(counts, means, np.maximum(variances, _FLOOR))

    @cached_property
    def _prior(self) -> tuple[np.ndarray, np.ndarray]:
        """The statistics that frames drawn from these Gaussians would give."""
        counts = _PRIOR_FRAMES * normalized(self.counts)
        squares, products = self._statistics(self.means, np.arange(len(counts)), counts)
        diagonal = np.arange(1, squares.shape[1])
        squares[:, diagonal, diagonal] += (counts[:, None] / self.variances).T @ self.variances
        return squares, products

    def _statistics(
        self, frames: np.ndarray, states: np.ndarray, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each row of the transform, Gales's G and k."""
        extended = np.insert(frames, 0, 1.0, axis=1)
        precisions = weights[:, None] / self.variances[states]
        squares = np.array([(extended.T * precision) @ extended for precision in precisions.T])
        return squares, (precisions * self.means[states]).T @ extended

    def transform_for(
        self, frames: np.ndarray, states: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """A speaker's transform: full, diagonal or none, as far as the frames support one."""
        n, count = frames.shape[1], weights.sum()
        transform = np.eye(n, 1 + n, 1)
        if count < _FEWEST_FRAMES:
            return transform
        squares, products = add_up([self._statistics(frames, states, weights), self._prior])
        free = np.ones((n, 1 + n), dtype=bool)
        if count < _FRAMES_PER_COLUMN * (1 + n):
            free[:, 1:] = np.eye(n)
        mask = free[:, :, None] & free[:, None, :]
        inverses = np.linalg.inv(np.where(mask, squares, np.eye(1 + n))) * mask
        for _, row in product(range(_SWEEPS), range(n)):
            cofactors = np.append(0.0, np.linalg.solve(transform[:, 1:], np.eye(n)[row]))
            transform[row] = _best_row(
                inverses[row], products[row], cofactors, count + _PRIOR_FRAMES
            )
        return transform


def _best_row(
    inverse: np.ndarray, products: np.ndarray, cofactors: np.ndarray, count: float
) -> np.ndarray:
    """The likeliest row, given the others, among those that keep the determinant's sign."""
    direction = inverse @ cofactors
    a, b = direction @ cofactors, direction @ products
    return (np.sqrt(b**2 + 4 * a * count) - b) / (2 * a) * direction + inverse @ products
