"""What every estimator shares: input checks, table output and warnings."""

import os
import warnings
from collections.abc import Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    OneToOneFeatureMixin,
    TransformerMixin,
)
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, check_memory

from ._arguments import check_arguments
from ._blocks import neighbours, row_blocks
from ._code_table import CodeTable
from ._input import check_sequences
from ._packing import is_table
from ._parallel import one_blas_thread
from .sequences import Sequences


class SequenceEstimator(BaseEstimator):
    """An estimator for which one sample is one sequence."""

    _takes_codes = False
    _saw_sequences = False
    _columns: Sequence[str] = ()
    _fitted_attribute = "n_features_in_"  # Set only by a fit that has come to its end.

    def _begin_fit(self, X: Any) -> Sequences:
        """Check the arguments, forget any earlier fit, and pack X."""
        check_arguments(self)
        for name in list(vars(self)):
            if name.endswith("_") or name == self._fitted_attribute:
                delattr(self, name)
        packed = check_sequences(self, X, reset=True, codes=self._takes_codes)
        self._saw_sequences = len(packed.frames) > len(packed)
        return packed

    def _check_fitted_input(self, X: Any) -> Sequences:
        check_is_fitted(self)
        packed = check_sequences(self, X, reset=False, codes=self._takes_codes)
        if self._saw_sequences and len(packed) > 1 and is_table(X):
            warnings.warn(
                f"{type(self).__name__} was fitted on sequences, but X is a table, so each row "
                "counts as a sequence of one frame. For one sequence pass [X].",
                stacklevel=3,
            )
        return packed

    def __sklearn_is_fitted__(self) -> bool:
        return self._fitted_attribute in vars(self)

    def _remembered(self, function: Any) -> Any:
        """The function, cached in this estimator's ``memory`` if it has one."""
        memory = getattr(self, "memory", None)
        location = str(memory) if isinstance(memory, os.PathLike) else memory
        return check_memory(location).cache(function)


class _TableOutput(TransformerMixin):
    """scikit-learn wraps this method, and only this one, so ``set_output`` affects only tables."""

    def transform(self, X: Any, frames: np.ndarray) -> Any:
        return frames


class FrameTransformer(
    ClassNamePrefixFeaturesOutMixin,
    _TableOutput,
    SequenceEstimator,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """Maps frames to frames. Subclasses give ``_transform`` and ``_n_features_out``."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check X and record its width. ``y`` is ignored."""
        self._begin_fit(X)
        return self

    def transform(self, X: Any) -> Any:  # type: ignore[override]
        """Map every frame. A table gives a table; any other input gives ``Sequences``."""
        packed = self._check_fitted_input(X)
        output = self._transform(packed)
        if not is_table(X):
            output.frame_rate = packed.frame_rate
            return output
        table = output.frames if output.kind == "features" else CodeTable.of(output)
        return super().transform(X, table)

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Any:
        """Fit, then transform the same data."""
        return self.fit(X, y, **fit_params).transform(X)

    def _transform(self, X: Sequences) -> Sequences:
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class StatelessTransformer(FrameTransformer):
    """Learns nothing, so it needs no ``fit``. After one, the input must match it."""

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Each input's name, in each of the forms that the output holds."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array([name + end for end in self._suffixes() for name in names], dtype=object)

    def _suffixes(self) -> list[str]:
        return [""]

    def _check_fitted_input(self, X: Any) -> Sequences:
        if self.__sklearn_is_fitted__():
            return super()._check_fitted_input(X)
        return copy(self)._begin_fit(X)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class LinearTransformer(FrameTransformer):
    """A supervised map ``components_ @ (frame - mean_)``, of spliced frames if it is wider."""

    _fitted_attribute = "components_"
    components_: np.ndarray
    mean_: np.ndarray

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _transform(self, X: Sequences) -> Sequences:
        return project(X, self.components_, self.mean_)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def project(X: Sequences, components: np.ndarray, mean: np.ndarray) -> Sequences:
    """``components @ (frame - mean)``, splicing a block at a time as far as ``mean`` is wide."""
    context = len(mean) // X.n_features // 2
    frames = np.empty((len(X.frames), len(components)), X.frames.dtype)
    with one_blas_thread:
        for rows in row_blocks(len(frames), len(mean)):
            spliced = neighbours(X, rows, context).reshape(-1, len(mean))
            frames[rows] = (spliced - mean) @ components.T
    return Sequences(frames, X.lengths)


def fitted(estimator: Any, X: Sequences, y: Any) -> Any:
    """``estimator.fit`` as a function, which a ``memory`` can cache."""
    return estimator.fit(X, y)
