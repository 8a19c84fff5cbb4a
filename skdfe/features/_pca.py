"""Principal components, which make wide frames narrow enough for an aligner."""

from typing import Self

from numpy.typing import ArrayLike

from .._typing import SequenceInput
from ..base import LinearTransformer, begin_fit


class LeadingComponents(LinearTransformer):
    """The frames' first principal components, or all of them if there are no more."""

    def __init__(self, n_components: int) -> None:
        self.n_components = n_components

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        from sklearn.decomposition import PCA  # It is slow to import.

        frames = begin_fit(self, X).frames
        found = PCA(min(self.n_components, *frames.shape), svd_solver="covariance_eigh").fit(frames)
        self.mean_, self.components_ = found.mean_, found.components_
        return self
