"""The one way to wrap an estimator: the wrapper offers whatever its innermost step offers."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context, get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin
from sklearn.pipeline import Pipeline
from sklearn.utils import Tags, get_tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from .._typing import SequenceInput, Waveforms
from ..hmm import Alignment
from ._pipelines import innermost_steps, last_step_and_input, steps_of, taken_by

_GROUPS_REQUESTED = {"groups": True}


def _if_offered(method: str) -> Callable[[Callable], Any]:
    return available_if(lambda outer: hasattr(innermost_steps(outer)[-1], method))


def _forwarded(method: str) -> Any:
    """A method of X alone, which the innermost step answers."""

    def forward(self: "Delegator", X: SequenceInput | Waveforms, groups: ArrayLike | None = None):  # type: ignore[no-untyped-def]
        last, features = self._innermost(X, groups)
        return getattr(last, method)(features)

    forward.__name__ = forward.__qualname__ = method
    forward.__doc__ = f"The last step's ``{method}``. Only speaker adaptation uses ``groups``."
    return _if_offered(method)(forward)


class Delegator:
    """Methods that pass X through the earlier steps, and then ask the last one."""

    takes_groups = True

    predict = _forwarded("predict")
    predict_proba = _forwarded("predict_proba")
    predict_log_proba = _forwarded("predict_log_proba")
    decision_function = _forwarded("decision_function")
    log_likelihood = _forwarded("log_likelihood")
    score_samples = _forwarded("score_samples")
    confidence = _forwarded("confidence")
    word_confidence = _forwarded("word_confidence")
    decode = _forwarded("decode")
    transform = _forwarded("transform")

    @_if_offered("score")
    def score(
        self,
        X: SequenceInput | Waveforms,
        y: ArrayLike,
        groups: ArrayLike | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """The last step's ``score``. Only speaker adaptation uses ``groups``, and never ``y``."""
        last, features = self._innermost(X, groups)
        weights = {} if sample_weight is None else {"sample_weight": sample_weight}
        return last.score(features, y, **weights)

    @_if_offered("align")
    def align(
        self,
        X: SequenceInput | Waveforms,
        y: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Alignment:
        """Each item's best path through its label or transcript, by default the predicted one."""
        last, features = self._innermost(X, groups, y)
        return last.align(features, y)

    @_if_offered("listen")
    def listen(self) -> Any:
        """A listener for one live stream, which passes it through every step."""
        check_is_fitted(self)
        *before, last = steps_of(self, unwrap=True)
        return last.listen(*before)

    @_if_offered("with_vocabulary")
    def with_vocabulary(self, lexicon: Any, language_model: Any) -> Self:
        """A fitted copy with the same acoustic models and other words."""
        check_is_fitted(self)
        other = deepcopy(self)
        last = steps_of(other, unwrap=True)[-1]
        for steps in last._fitted_copies() if isinstance(last, Wrapper) else [[last]]:
            steps[-1].__dict__ = vars(steps[-1].with_vocabulary(lexicon, language_model))
        innermost_steps(other, as_given=True)[-1].set_params(
            lexicon=lexicon, language_model=language_model
        )
        return other

    @property
    def threshold_(self) -> float:
        """The ``score_samples`` below which input is probably none of the classes."""
        return innermost_steps(self)[-1].threshold_

    @property
    def sample_rate(self) -> float:
        """The rate of the waveforms that the model takes, if it takes waveforms."""
        return innermost_steps(self)[0].sample_rate

    @property
    def predicts_by_group(self) -> bool:
        """Whether predictions depend on ``groups``, as they do under speaker adaptation."""
        return isinstance(steps_of(self, unwrap=True)[-1], Wrapper)

    def _innermost(self, X: Any, groups: Any, y: Any = None) -> tuple[Any, Any]:
        check_is_fitted(self)
        return last_step_and_input(self, X, groups, y)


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


class Wrapper(Delegator, MetaEstimatorMixin, BaseEstimator):
    """Trains a clone of its ``estimator`` in its own way. ``fit`` sets ``estimator_``.

    A subclass that does more than pass X on sets ``wraps`` to False, and gives ``arrival``.
    """

    wraps = True
    estimator: Any
    estimator_: Any

    # Under metadata routing, groups reach a wrapper without being asked for.
    __metadata_request__fit: ClassVar = _GROUPS_REQUESTED
    __metadata_request__score: ClassVar = _GROUPS_REQUESTED
    __metadata_request__predict: ClassVar = _GROUPS_REQUESTED
    __metadata_request__predict_proba: ClassVar = _GROUPS_REQUESTED
    __metadata_request__predict_log_proba: ClassVar = _GROUPS_REQUESTED
    __metadata_request__decision_function: ClassVar = _GROUPS_REQUESTED
    __metadata_request__transform: ClassVar = _GROUPS_REQUESTED

    arrival: Callable[..., tuple[Any, Any]]

    @property
    def classes_(self) -> np.ndarray:
        """The labels of the fitted estimator."""
        return innermost_steps(self)[-1].classes_

    @property
    def n_features_in_(self) -> int:
        """The width of a frame, for the fitted estimator."""
        return innermost_steps(self)[0].n_features_in_

    def set_params(self, **params: Any) -> Self:
        """Set arguments. Those of the steps also reach their fitted copies.

        So a setting that needs no training, such as a recogniser's ``beam``, acts at once.
        """
        super().set_params(**params)
        if self.__sklearn_is_fitted__():
            given, owners = innermost_steps(self.estimator, as_given=True), self.get_params()
            for copies in self._fitted_copies():
                for step, fitted in zip(given, copies, strict=False):
                    if type(step) is type(fitted) and (own := _meant_for(step, params, owners)):
                        fitted.set_params(**own)
        return self

    def _inner(self) -> Any:
        return getattr(self, "estimator_", self.estimator)

    def _fitted_copies(self) -> list[list[Any]]:
        """The steps of each trained copy of the estimator."""
        *before, last = steps_of(self.estimator_, unwrap=True)
        inside = last._fitted_copies() if isinstance(last, Wrapper) else [[last]]
        return [[*before, *steps] for steps in inside]

    def __sklearn_is_fitted__(self) -> bool:
        return "estimator_" in vars(self)

    def __sklearn_tags__(self) -> Tags:
        known = hasattr(self.estimator, "__sklearn_tags__")
        tags = deepcopy(get_tags(self.estimator)) if known else super().__sklearn_tags__()
        tags.requires_fit = True
        return tags


def _meant_for(step: Any, params: dict[str, Any], owners: dict[str, Any]) -> dict[str, Any]:
    """The ``params`` that lead to the step or into it. ``owners`` is ``get_params``' result."""
    prefixes = [f"{path}__" for path, owner in owners.items() if owner is step]
    return {
        key.removeprefix(prefix): value
        for prefix in prefixes
        for key, value in params.items()
        if key.startswith(prefix)
    }
