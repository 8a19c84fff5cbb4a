"""Gaussians that differ only in a subspace (Kumar and Andreou 1998, eq. 9-11)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...criteria import Scatter, hda
from ...validation import supported_outputs
from ._diagonal import DiagonalGaussians
from ._gaussians import FullGaussians

_HDA_STEPS = 20  # For each M step; the next one goes on from there.
_HDA_TOLERANCE = 1e-7  # Far below Baum-Welch's own, so that it never ends training early.
_LEAST_COUNT = 1e-3  # A component with fewer frames has no mean of its own.


@dataclass(frozen=True)
class ReducedRankGaussians(FullGaussians):
    """Held as full Gaussians of the standardised frames; ``components`` spans the subspace."""

    n_components: int | None = None
    diagonal: bool = True
    components: np.ndarray | None = None

    @classmethod
    def unreduced(
        cls, start: DiagonalGaussians, n_components: int | None, diagonal: bool, shrinkage: float
    ) -> Self:
        """The given Gaussians, which the first M step will reduce."""
        covariances = start.variances[..., None] * np.eye(len(start.center))
        parameters = start.weights, start.center, start.scale, start.means, covariances
        return cls(*parameters, "full", start.floor, shrinkage, None, n_components, diagonal)

    def updated(self, statistics: np.ndarray) -> Self:
        """HDA on the statistics, unless shrinkage would make that lower the likelihood."""
        scatter = self.scatter(statistics)
        white, whitener = hda.whiten(scatter)
        white = white.shrunk(self.shrinkage).shrunk(min(self.floor, 1.0), np.eye(len(whitener)))
        if self.components is None:
            size = supported_outputs(self.n_components, len(whitener))
            rows = hda.starting_rows(white, size, self.diagonal)
        else:
            rows = self.components @ np.linalg.pinv(whitener)
        rows, _ = hda.maximize(rows, white, self.diagonal, _HDA_STEPS, tol=_HDA_TOLERANCE)
        components = hda.canonical(rows, white, whitener, rotate=not self.diagonal)
        means, covariances = self._implied(rows, white, whitener, scatter)
        candidate = replace(
            self,
            weights=self.updated_weights(statistics),
            means=means.reshape(self.means.shape),
            covariances=covariances.reshape(self.covariances.shape),
            components=components,
        )
        gain = np.sum(statistics * (candidate.coefficients - self.coefficients))
        return candidate if self.components is None or gain >= 0 else self

    def _implied(
        self, rows: np.ndarray, white: Scatter, whitener: np.ndarray, scatter: Scatter
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each component's Gaussian inside the subspace and the common one outside (eq. 14-17)."""
        center = white.shares @ white.means
        kept = white.projected(rows)
        inside = kept.covariances * np.eye(len(rows)) if self.diagonal else kept.covariances
        unwhitener = np.linalg.pinv(whitener)
        back = unwhitener @ np.linalg.pinv(rows)
        seen = (kept.counts > _LEAST_COUNT)[:, None]
        means = scatter.shares @ scatter.means + (seen * (kept.means - rows @ center)) @ back.T
        # Directions in which the data never vary get unit variance, the same in every state.
        common = unwhitener @ unwhitener.T + np.eye(len(unwhitener)) - unwhitener @ whitener
        return means, common + back @ (inside - rows @ rows.T) @ back.T
