"""Seeing any estimator as a flat list of steps."""

from typing import Any

from sklearn import config_context
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import has_fit_parameter


def steps_of(estimator: Any) -> list[Any]:
    """The steps, not copied, through any nested pipelines and without the passthroughs."""
    if isinstance(estimator, Pipeline):
        return [step for _, member in estimator.steps for step in steps_of(member)]
    return [] if estimator is None or isinstance(estimator, str) else [estimator]


def last_step_and_input(estimator: Any, X: Any) -> tuple[Any, Any]:
    """The last step, and X as it arrives there: for the methods that ``Pipeline`` lacks."""
    *before, last = steps_of(estimator)
    for step in before:
        X = step.transform(X)
    return last, X


def log_likelihood(estimator: Any, X: Any) -> Any:
    last, features = arrival(estimator, X)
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
    if hasattr(estimator, "refit"):  # A search gives groups to its splitter, and the rest on.
        others = {name: value for name, value in metadata.items() if name != "groups"}
        groups = {name: value for name, value in metadata.items() if name == "groups"}
        return groups | taken_by(estimator.estimator, others)
    return {name: value for name, value in metadata.items() if has_fit_parameter(estimator, name)}


def arrival(estimator: Any, X: Any) -> tuple[Any, Any]:
    """The innermost estimator of a fitted model, and X as it arrives there."""
    last, X = last_step_and_input(estimator, X)
    inner = _held_by(last)
    return (last, X) if inner is None else arrival(inner, X)


def all_steps(estimator: Any) -> list[Any]:
    """Every step in order, looking inside pipelines, searches and wrappers."""
    steps = [(step, _held_by(step)) for step in steps_of(estimator)]
    return [
        part for step, inner in steps for part in ([step] if inner is None else all_steps(inner))
    ]


def given_steps(estimator: Any) -> list[Any]:
    """Every step in order as it was given, and not the copy that a wrapper has fitted."""
    return [
        part
        for step in steps_of(estimator)
        for part in (given_steps(step.estimator) if _holds_another(step) else [step])
    ]


def _holds_another(step: Any) -> bool:
    return hasattr(step, "refit") or hasattr(step, "wraps")


def _held_by(step: Any) -> Any:
    """What a search or one of our wrappers speaks for: fitted if it is, or else as given."""
    if hasattr(step, "refit"):
        return getattr(step, "best_estimator_", step.estimator)
    return getattr(step, "estimator_", step.estimator) if getattr(step, "wraps", False) else None
