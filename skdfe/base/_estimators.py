"""What every estimator shares: input checks, table output and warnings."""

import os
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from functools import partial
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    OneToOneFeatureMixin,
    TransformerMixin,
)
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted, check_memory

from .._numerics import neighbours, one_blas_thread, row_blocks
from .._typing import SequenceInput
from ..sequences import Sequences
from ..streaming import AffineStage, FunctionStage, ReceptiveField, SpliceStage, Stage
from ..validation import (
    CodeTable,
    check_arguments,
    check_column_order,
    check_sequences,
    check_values,
    inspect_timing,
    inspect_training,
    is_table,
    warn,
)

_MEASURED = ("auto", "gaussian")


class SequenceEstimator(BaseEstimator):
    """An estimator for which one sample is one sequence.

    A subclass starts ``fit`` with :func:`begin_fit`, and every method that needs a fitted model
    with :func:`fitted_input`.

    Attributes
    ----------
    fitted_attribute : str
        The name of the attribute that ``fit`` sets last. The estimator counts as fitted only
        when it exists, so an interrupted fit leaves no half-trained model.
    takes_codes : bool
        Whether the output of a codebook is accepted, as well as features.
    """

    fitted_attribute = "n_features_in_"
    takes_codes = False
    _saw_sequences = False
    _columns: Sequence[str] = ()
    _usual: Mapping[str, Any] = MappingProxyType({})

    def __sklearn_is_fitted__(self) -> bool:
        return self.fitted_attribute in vars(self)


def begin_fit(estimator: SequenceEstimator, X: SequenceInput) -> Sequences:
    """Check the estimator's arguments, forget any earlier fit, and return X checked and packed."""
    check_arguments(estimator)
    for name in list(vars(estimator)):
        if name.endswith("_") or name == estimator.fitted_attribute:
            delattr(estimator, name)
    packed, estimator._columns = check_sequences(estimator, X, reset=True)
    check_values(estimator, packed, {})
    estimator._saw_sequences = len(packed.frames) > len(packed)
    copes = {"padding": "background", "glitches": "outliers"}
    own = estimator if getattr(estimator, "start", None) is None else vars(estimator)["start"]
    tolerated = [fault for fault, argument in copes.items() if getattr(own, argument, False)]
    estimator._usual = inspect_training(
        packed, estimator._columns, _is_raw(estimator, X, packed), tolerated
    )
    return _as_inspected(packed)


def fitted_input(estimator: SequenceEstimator, X: SequenceInput) -> Sequences:
    """Return X packed, after checking that it is like the data that the estimator was fitted on."""
    if not (estimator.__sklearn_is_fitted__() or get_tags(estimator).requires_fit):
        return begin_fit(copy(estimator), X)
    check_is_fitted(estimator)
    packed, columns = check_sequences(estimator, X, reset=False)
    check_column_order(columns, estimator._columns)
    check_values(estimator, packed, estimator._usual if _is_raw(estimator, X, packed) else {})
    if estimator._saw_sequences and len(packed) > 1 and is_table(X):
        warn(
            f"{type(estimator).__name__} was fitted on sequences, but X is a table, so each row "
            "counts as a sequence of one frame. For one sequence pass [X]."
        )
    return _as_inspected(packed)


def known_columns(estimator: Any) -> list[str]:
    """The names of the columns that an estimator was fitted on, if they had any."""
    return list(getattr(estimator, "_columns", ()))


def check_timing(estimator: SequenceEstimator, X: Sequences, any_length: bool) -> None:
    """Warn if X's frame rate, or unless ``any_length`` its lengths, are far from training's."""
    inspect_timing(X, estimator._usual, any_length)


def _is_raw(estimator: SequenceEstimator, X: SequenceInput, packed: Sequences) -> bool:
    """Whether these are a user's own measurements, which no earlier step has looked at."""
    features = packed.kind == "features" and getattr(estimator, "emission", "auto") in _MEASURED
    return features and not packed.inspected and not is_table(X)


def _as_inspected(packed: Sequences) -> Sequences:
    view = copy(packed)
    view.inspected = True
    return view


def remembered(estimator: SequenceEstimator, function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, cached in the estimator's ``memory`` if it has one."""
    memory = getattr(estimator, "memory", None)
    location = str(memory) if isinstance(memory, os.PathLike) else memory
    return check_memory(location).cache(function)


class _TableOutput(TransformerMixin):
    """scikit-learn wraps this method, and only this one, so ``set_output`` affects only tables."""

    def transform(self, X: SequenceInput, frames: np.ndarray) -> Any:
        return frames


class FrameTransformer(
    ClassNamePrefixFeaturesOutMixin,
    _TableOutput,
    SequenceEstimator,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """A transformer from frames to frames.

    A subclass overrides ``transform_packed``. For ``get_feature_names_out`` it also sets
    ``_n_features_out``, as in scikit-learn. To run on a stream, it gives ``streaming_stages``.
    """

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Check X and record its width. ``y`` is ignored."""
        begin_fit(self, X)
        return self

    def transform(self, X: SequenceInput) -> Any:  # type: ignore[override]
        """Map every frame. A table gives a table; any other input gives ``Sequences``."""
        packed = fitted_input(self, X)
        output = self.transform_packed(packed)
        if not is_table(X):
            output.frame_rate, output.weights = packed.frame_rate, packed.weights
            output.time_offset, output.inspected = packed.time_offset, True
            output.variant_classes = packed.variant_classes
            output.learned_scale = isinstance(self, LinearTransformer)
            return output
        table = output.frames if output.kind == "features" else CodeTable.of(output)
        return super().transform(X, table)

    def fit_transform(self, X: SequenceInput, y: ArrayLike | None = None, **fit_params: Any) -> Any:
        """Fit, then transform the same data."""
        return self.fit(X, y, **fit_params).transform(X)

    def transform_packed(self, X: Sequences) -> Sequences:
        """Map frames that have already been checked and packed. Subclasses override this."""
        raise NotImplementedError

    def as_stage(self, context: int = 0) -> Stage:
        """``transform_packed`` as a stage, given that it looks ``context`` frames to each side."""
        function = partial(_inner_frames, self, context)
        return FunctionStage(type(self).__name__, function, ReceptiveField(context, context))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _inner_frames(step: FrameTransformer, context: int, rows: np.ndarray) -> np.ndarray:
    return step.transform_packed(Sequences(rows, [len(rows)])).frames[context : len(rows) - context]


class StatelessTransformer(FrameTransformer):
    """Learns nothing, so it needs no ``fit``. After one, the input must match it."""

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Each input's name, in each of the forms that the output holds."""
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        return np.array(
            [name + end for end in self.name_suffixes() for name in names], dtype=object
        )

    def name_suffixes(self) -> list[str]:
        return [""]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class LinearTransformer(FrameTransformer):
    """A supervised linear map, whose output is ``components_ @ (frame - mean_)``.

    A subclass's ``fit`` sets those two attributes. If it also sets ``context_``, each frame is
    first spliced with that many neighbours on each side.
    """

    fitted_attribute = "components_"
    components_: np.ndarray
    mean_: np.ndarray
    context_ = 0

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def transform_packed(self, X: Sequences) -> Sequences:
        return project(X, self.components_, self.mean_, self.context_)

    def streaming_stages(self) -> list[Stage]:
        """The splicing, if there is any, and the map."""
        affine = AffineStage(self.mean_, matrix=self.components_)
        return [SpliceStage(self.context_), affine] if self.context_ else [affine]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def project(X: Sequences, components: np.ndarray, mean: np.ndarray, context: int = 0) -> Sequences:
    """``components @ (frame - mean)``, with ``context`` neighbours spliced on a block at a time."""
    frames = np.empty((len(X.frames), len(components)), X.frames.dtype)
    with one_blas_thread:
        for rows in row_blocks(len(frames), len(mean)):
            spliced = neighbours(X, rows, context).reshape(-1, len(mean))
            frames[rows] = (spliced - mean) @ components.T
    return X.with_frames(frames)


def fitted(estimator: Any, X: Sequences, y: ArrayLike | None) -> Any:
    """``estimator.fit`` as a function, which a ``memory`` can cache."""
    return estimator.fit(X, y)
