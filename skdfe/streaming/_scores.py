"""From frames to codes, and to the scores of states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from ..hmm import Emissions
from ._stage import Stage


@dataclass(frozen=True)
class EmissionsStage(Stage):
    """The log-emissions of every state of the ``parts``, side by side.

    Each part is itself a record of arrays: Gaussian mixtures, or a table over a codebook.
    """

    parts: Sequence[Emissions]

    def apply(self, rows: np.ndarray) -> np.ndarray:
        every = np.arange(len(rows))
        return np.hstack(
            [p.log_emissions(rows, every, np.arange(p.statistics_shape[0])) for p in self.parts]
        )


@dataclass(frozen=True)
class CodebookStage(Stage):
    """A row's nearest centre in each codebook. ``centers`` is (n_codebooks, n_centers, n_features).

    Given each codebook's spherical ``variances``, the row's log-densities about those follow.
    """

    centers: np.ndarray
    variances: np.ndarray | None = None

    def apply(self, rows: np.ndarray) -> np.ndarray:
        distances = np.stack([cdist(rows, book, "sqeuclidean") for book in self.centers], axis=1)
        symbols = distances.argmin(axis=2)
        if self.variances is None:
            return symbols
        log_volumes = rows.shape[1] * np.log(2 * np.pi * self.variances)
        return np.hstack([symbols, -(log_volumes + distances.min(axis=2) / self.variances) / 2])
