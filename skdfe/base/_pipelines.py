"""Seeing any estimator as a flat list of steps."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter


def steps_of(model: Any, *, unwrap: bool = False) -> list[Any]:
    """The steps, not copied, through any nested pipelines and without the passthroughs.

    With ``unwrap``, a search or a wrapper that only passes its input on gives way to the steps
    inside it, which are the fitted ones if it is fitted. Speaker adaptation stays one step.
    """
    return _flattened(model, lambda step: _held_by(step) if unwrap and _passes_on(step) else None)


def innermost_steps(model: Any, *, as_given: bool = False) -> list[Any]:
    """The steps inside every pipeline, search and wrapper, speaker adaptation included.

    ``as_given`` asks for the arguments themselves, and not for the copies that were fitted.
    """
    return _flattened(model, lambda step: _held_by(step, as_given)) or [None]


def last_step_and_input(model: Any, X: Any, groups: Any = None, y: Any = None) -> tuple[Any, Any]:
    """A fitted model's innermost last step, and its input: for the methods ``Pipeline`` lacks.

    Speaker adaptation maps X for each of the ``groups``, to fit ``y`` if that is given.
    """
    *before, last = steps_of(model, unwrap=True)
    X = transformed_by(before, X)
    return last.arrival(X, groups, y) if hasattr(last, "wraps") else (last, X)


def transformed_by(steps: Sequence[Any], X: Any) -> Any:
    for step in steps:
        X = step.transform(X)
    return X


def sample_rate_of(model: Any) -> float | None:
    """The rate of the waveforms that a step or a whole model takes. None if it takes frames."""
    return getattr(innermost_steps(model)[0], "sample_rate", None)


def log_likelihood(model: Any, X: Any) -> Any:
    last, features = last_step_and_input(model, X)
    return last.log_likelihood(features)


def fit_with(estimator: Any, X: Any, y: Any, **metadata: Any) -> Any:
    """Fit, giving each piece of metadata, such as ``groups``, to every step that takes it."""
    with config_context(enable_metadata_routing=False):
        return estimator.fit(X, y, **taken_by(estimator, metadata))


def taken_by(estimator: Any, metadata: dict[str, Any]) -> dict[str, Any]:
    """The arguments of ``fit`` that bring the metadata to the steps that take it."""
    metadata = {name: value for name, value in metadata.items() if value is not None}
    if isinstance(estimator, Pipeline):
        return {
            f"{step_name}__{name}": value
            for step_name, step in estimator.steps
            for name, value in taken_by(step, metadata).items()
        }
    if is_search(estimator):  # It gives groups to its splitter, and the rest on.
        others = {name: value for name, value in metadata.items() if name != "groups"}
        groups = {name: value for name, value in metadata.items() if name == "groups"}
        return groups | taken_by(estimator.estimator, others)
    return {name: value for name, value in metadata.items() if has_fit_parameter(estimator, name)}


def parts_of(model: Any) -> list[Any]:
    """Everything with attributes that the model holds, itself included, each once."""
    seen, waiting = {}, [model]
    while waiting:
        value = waiting.pop()
        if id(value) in seen or isinstance(value, type) or inspect.isroutine(value):
            continue
        seen[id(value)] = value
        if isinstance(value, np.ndarray):
            waiting += list(value.flat) if value.dtype == object else []
        elif isinstance(value, list | tuple):
            waiting += value
        else:
            waiting += (
                value if isinstance(value, dict) else getattr(value, "__dict__", {})
            ).values()
    return [value for value in seen.values() if hasattr(value, "__dict__")]


def is_search(step: Any) -> bool:
    """``LogisticRegressionCV`` has ``refit`` too, but holds no other estimator."""
    return hasattr(step, "refit") and hasattr(step, "estimator")


def _flattened(model: Any, inside: Callable[[Any], Any]) -> list[Any]:
    """``inside(step)`` is the estimator whose steps take the step's place, or else None."""
    if isinstance(model, Pipeline):
        return [step for _, part in model.steps for step in _flattened(part, inside)]
    if model is None or isinstance(model, str):
        return []
    inner = inside(model)
    return [model] if inner is None else _flattened(inner, inside)


def _passes_on(step: Any) -> bool:
    return is_search(step) or getattr(step, "wraps", False)


def _held_by(step: Any, as_given: bool = False) -> Any:
    if not (is_search(step) or hasattr(step, "wraps")):
        return None
    if as_given:
        return step.estimator
    return getattr(step, "best_estimator_", step.estimator) if is_search(step) else step._inner()
