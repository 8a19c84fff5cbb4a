"""Seeing any estimator as a flat list of steps."""

from typing import Any

from sklearn.pipeline import Pipeline, make_pipeline


def steps_of(estimator: Any) -> list[Any]:
    """The steps, not copied, through any nested pipelines and without the passthroughs."""
    if isinstance(estimator, Pipeline):
        return [step for _, member in estimator.steps for step in steps_of(member)]
    return [] if estimator is None or isinstance(estimator, str) else [estimator]


def flat_pipeline(estimator: Any) -> Pipeline:
    return make_pipeline(*steps_of(estimator))


def last_step_and_input(estimator: Any, X: Any) -> tuple[Any, Any]:
    """The last step, and X as it arrives there: for the methods that ``Pipeline`` lacks."""
    *before, last = steps_of(estimator)
    for step in before:
        X = step.transform(X)
    return last, X


def log_likelihood(estimator: Any, X: Any) -> Any:
    last, features = last_step_and_input(estimator, X)
    return last.log_likelihood(features)
