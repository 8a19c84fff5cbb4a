"""A fitted model as the list of stages that runs it on a stream."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ..streaming import InputStage, Stage
from ._estimators import FrameTransformer, known_columns
from ._pipelines import sample_rate_of, steps_of


def stages_of(*models: Any) -> list[Stage]:
    """The stages that take a fitted model's input, a chunk at a time, to its output.

    A model is a step, a pipeline, a search or a wrapper, and several follow one another. The list
    begins with the stage that fills in missing readings. For a detector or a classifier it ends in
    a decoder. A step that cannot run on a stream raises ValueError, with the reason.

    Examples
    --------
    >>> from skdfe import Deltas
    >>> [type(stage).__name__ for stage in stages_of(Deltas().fit([np.eye(3)]))]
    ['InputStage', 'DeltasStage', 'DeltasStage']
    """
    *before, last = steps = [step for model in models for step in steps_of(model, unwrap=True)]
    stages = [stage for step in before for stage in _transforming(step)]
    stages += _asked(last, "decoding_stages") if hasattr(last, "predict") else _transforming(last)
    return stages if stages and isinstance(stages[0], InputStage) else [_input(steps[0]), *stages]


def _transforming(step: Any) -> list[Stage]:
    """A subclass that changes the transform is run as it is, since its parent's stages are not."""
    stages = _asked(step, "streaming_stages")
    hooks = {"streaming_stages", "transform_packed"}
    nearest = next(filter(None, (hooks & vars(kind).keys() for kind in type(step).mro())), hooks)
    if isinstance(step, FrameTransformer) and "streaming_stages" not in nearest:
        return [step.as_stage(sum(stage.receptive_field().before for stage in stages))]
    return stages


def _asked(step: Any, method: str) -> list[Stage]:
    name = type(step).__name__
    if hasattr(step, method):
        check_is_fitted(step)
        return list(getattr(step, method)())
    if method == "decoding_stages":
        remedy = "End the pipeline in a detector, or in a classifier such as HMMClassifier"
    elif sample_rate_of(step):
        remedy = f"Use LiveFrontEnd({name}(...))"
    else:
        remedy = "Leave it out, or wrap it in FrameWise if it treats each frame alone"
    raise ValueError(
        f"{name} cannot listen: it has no method {method}, so it may need a whole recording. "
        f"{remedy}."
    )


def _input(step: Any) -> InputStage:
    if sample_rate_of(step):
        return InputStage(np.zeros(()))
    if not hasattr(step, "n_features_in_"):
        raise ValueError(f"{type(step).__name__} does not know the width of its input. Fit it.")
    return InputStage(np.zeros(step.n_features_in_), known_columns(step))
