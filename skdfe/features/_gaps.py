"""Filling gaps in sensor traces."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils import Tags

from .._typing import SequenceInput
from ..base import FrameTransformer, begin_fit, known_columns
from ..sequences import Sequences
from ..streaming import GlitchStage, InputStage, Stage
from ..validation import rules, usual_bounds, wild_readings


class GapFiller(FrameTransformer):
    """Fill missing values along a straight line in time, between the readings on either side.

    NaN, infinite and masked values are missing. A gap at an end repeats the nearest reading. A
    feature that is missing throughout a sequence gets its median over the training data.

    Parameters
    ----------
    outliers : bool, default=False
        Whether to treat glitches as missing too. A glitch is a reading that lies ten times the
        feature's usual range outside it, for no more than a few frames.

    Attributes
    ----------
    medians_ : array of shape (n_features,)
    bounds_ : array of shape (2, n_features)
        The values beyond which a reading may be a glitch.

    See Also
    --------
    FrameWise : Any scikit-learn imputer, applied to frames.

    Examples
    --------
    >>> GapFiller().fit_transform([np.array([[1.0], [np.nan], [3.0]])])[0].ravel()
    array([1., 2., 3.])
    """

    fitted_attribute = "medians_"
    argument_rules: ClassVar = {"outliers": rules.FLAG}

    def __init__(self, *, outliers: bool = False) -> None:
        self.outliers = outliers

    def fit(self, X: SequenceInput, y: ArrayLike | None = None) -> Self:
        """Learn each feature's median and usual range. ``y`` is ignored."""
        X = begin_fit(self, X)
        known = [column[np.isfinite(column)] for column in X.frames.T]
        if not all(map(len, known)):
            raise ValueError(f"Feature {np.argmin(list(map(len, known)))} has no value. Drop it.")
        self.bounds_ = usual_bounds(X)
        self.medians_ = np.array([np.median(values) for values in known], dtype=np.float64)
        return self

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The names of the input."""
        return OneToOneFeatureMixin.get_feature_names_out(self, input_features)

    def transform_packed(self, X: Sequences) -> Sequences:
        missing = ~np.isfinite(X.frames)
        if self.outliers:
            missing[wild_readings(X, self.bounds_)] = True
        filled = X.with_frames(X.frames.copy())
        for index, feature in np.argwhere(np.logical_or.reduceat(missing, X.offsets[:-1])):
            values = filled[index][:, feature]
            gaps = missing[X.offsets[index] : X.offsets[index + 1], feature]
            if gaps.all():
                values[:] = self.medians_[feature]
            else:
                values[gaps] = np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), values[~gaps])
        return filled

    def streaming_stages(self) -> list[Stage]:
        """A stream cannot wait for the end of a gap or a glitch, so the last reading is held."""
        filling = InputStage(self.medians_, known_columns(self))
        return [filling, GlitchStage(self.bounds_)] if self.outliers else [filling]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
