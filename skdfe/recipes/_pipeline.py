"""The pipeline that every recipe is."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context, get_config
from sklearn.pipeline import Pipeline
from sklearn.utils.metaestimators import available_if

from .._typing import SequenceInput, Waveforms
from ..base import all_steps, arrival, log_likelihood, taken_by
from ..hmm import Alignment


def _last_has(method: str) -> Callable[[Any], bool]:
    return lambda recipe: hasattr(all_steps(recipe)[-1], method)


class RecipePipeline(Pipeline):
    """A scikit-learn ``Pipeline`` that also offers what our classifiers and recognisers add.

    ``fit`` takes ``groups`` and ``sample_weight`` directly, and gives them to the steps that can
    use them.
    """

    takes_groups = True

    def fit(self, X: SequenceInput | Waveforms, y: ArrayLike | None = None, **params: Any) -> Self:
        """Fit every step. ``groups`` name each item's speaker or subject."""
        shared: dict[str, Any] = {
            name: params.pop(name) for name in ("groups", "sample_weight") if name in params
        }
        if get_config()["enable_metadata_routing"] and params:
            return super().fit(X, y, **params, **shared)
        with config_context(enable_metadata_routing=False):
            return super().fit(X, y, **params, **taken_by(Pipeline(self.steps), shared))

    @property
    def threshold_(self) -> float:
        """The ``score_samples`` below which input is probably none of the classes."""
        return all_steps(self)[-1].threshold_

    @property
    def sample_rate(self) -> float:
        """The rate of the waveforms that the pipeline takes, if it takes waveforms."""
        return all_steps(self)[0].sample_rate

    @available_if(_last_has("confidence"))
    def confidence(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """How sure each predicted label is, from 0 to 1, allowing for input of no class."""
        last, features = arrival(self, X)
        return last.confidence(features)

    @available_if(_last_has("align"))
    def align(self, X: SequenceInput | Waveforms, y: ArrayLike | None = None) -> Alignment:
        """Each item's best path through its label or transcript, by default the predicted one."""
        last, features = arrival(self, X)
        return last.align(features, y)

    @available_if(_last_has("log_likelihood"))
    def log_likelihood(self, X: SequenceInput | Waveforms) -> np.ndarray:
        """Each item's score under each class, (n_items, n_classes)."""
        return log_likelihood(self, X)
