"""Ordinary scikit-learn transformers, applied to frames."""

from importlib.util import find_spec
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_is_fitted

from .._numerics import read_only
from .._typing import SequenceInput
from ..base import FrameTransformer, begin_fit, steps_of
from ..sequences import Sequences
from ..streaming import AffineStage, Stage
from ..validation import check_finite, check_targets, rules


class FrameWise(FrameTransformer):
    """Fit and apply a scikit-learn transformer to all frames, as the rows of one table.

    Parameters
    ----------
    transformer : estimator
        Such as ``PCA`` or ``StandardScaler``. It gets each sequence's label for every frame.
        If it accepts NaN, as an imputer does, X may have gaps.

    Attributes
    ----------
    transformer_ : estimator
        The fitted clone.

    See Also
    --------
    SequenceNormalizer : Normalisation within each sequence.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.decomposition import PCA
    >>> X = [np.eye(3), np.ones((2, 3))]
    >>> FrameWise(PCA(n_components=2)).fit_transform(X)
    Sequences(2 sequences, 5 frames x 2, kind='features')
    """

    fitted_attribute = "transformer_"
    argument_rules: ClassVar = {"transformer": rules.having("fit", "transform")}

    def __init__(self, transformer: BaseEstimator) -> None:
        self.transformer = transformer

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Fit a clone of the transformer."""
        X = begin_fit(self, X)
        if y is not None:
            y = check_targets(self, y, X)
            # Repeating a transcript for every frame must not copy its text.
            y = np.repeat(y.astype(object) if y.dtype.kind == "U" else y, X.lengths)
        self.transformer_ = clone(self.transformer).fit(self._table(X), y)
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The names that the fitted transformer gives."""
        check_is_fitted(self)
        if input_features is None:
            input_features = getattr(self, "feature_names_in_", None)
        return self.transformer_.get_feature_names_out(input_features)

    def transform_packed(self, X: Sequences) -> Sequences:
        output = self.transformer_.transform(self._table(X))
        return Sequences(output.toarray() if issparse(output) else output, X.lengths)

    def streaming_stages(self) -> list[Stage]:
        """scikit-learn's scalers and PCA are plain arrays, while any other is run as it is."""
        stages = list(map(_as_affine, steps_of(self.transformer_)))
        return [self.as_stage()] if None in stages else list(filter(None, stages))

    def _table(self, X: Sequences) -> Any:
        """The frames, under any column names. A transformer with copy=False must not change X."""
        check_finite(X, allow_nan=True)
        if not (hasattr(self, "feature_names_in_") and find_spec("pandas")):
            return read_only(X.frames)
        import pandas

        return pandas.DataFrame(X.frames, columns=self.feature_names_in_, copy=True)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        if hasattr(self.transformer, "__sklearn_tags__"):
            inner = get_tags(self.transformer)
            tags.input_tags.allow_nan = inner.input_tags.allow_nan or _starts_with_imputer(
                self.transformer
            )
            tags.target_tags.required = inner.target_tags.required
            tags.transformer_tags = inner.transformer_tags or tags.transformer_tags
        return tags


def _as_affine(step: Any) -> Stage | None:
    """It goes by the class's name, since importing ``PCA`` would slow the start of a listener."""
    match type(step).__module__.startswith("sklearn.") and type(step).__name__:
        case "StandardScaler":
            return AffineStage(step.mean_ if step.with_mean else None, step.scale_)
        case "RobustScaler":
            return AffineStage(step.center_, step.scale_)
        case "MaxAbsScaler":
            return AffineStage(None, step.scale_, 1.0 if getattr(step, "clip", False) else None)
        case "MinMaxScaler" if not step.clip:
            return AffineStage(-step.min_ / step.scale_, 1 / step.scale_)
        case "PCA":
            spreads = np.sqrt(step.explained_variance_).clip(np.finfo(step.mean_.dtype).eps)
            matrix = step.components_ / spreads[:, None] if step.whiten else step.components_
            return AffineStage(step.mean_, matrix=matrix)
    return None


def _starts_with_imputer(transformer: BaseEstimator) -> bool:
    """A pipeline does not pass on its first step's tolerance of NaN."""
    first = steps_of(transformer)[:1]
    return any(hasattr(s, "__sklearn_tags__") and get_tags(s).input_tags.allow_nan for s in first)
