"""The pipeline that every recipe is."""

from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn import config_context, get_config
from sklearn.pipeline import Pipeline

from .._typing import SequenceInput, Waveforms
from ..base import Delegator, taken_by


class RecipePipeline(Pipeline, Delegator):
    """A scikit-learn ``Pipeline`` that also offers what our classifiers and recognisers add.

    ``fit`` takes ``groups`` and ``sample_weight`` directly, and gives them to the steps that can
    use them.
    """

    def fit(self, X: SequenceInput | Waveforms, y: ArrayLike | None = None, **params: Any) -> Self:
        """Fit every step. ``groups`` name each item's speaker or subject."""
        shared: dict[str, Any] = {
            name: params.pop(name) for name in ("groups", "sample_weight") if name in params
        }
        if get_config()["enable_metadata_routing"] and params:
            return super().fit(X, y, **params, **shared)
        with config_context(enable_metadata_routing=False):
            return super().fit(X, y, **params, **taken_by(Pipeline(self.steps), shared))
