"""The commands that compare, train, adapt and predict."""

from argparse import Namespace
from typing import Any

import numpy as np

from .. import adaptation, evaluation
from ..adaptation import SpeakerAdapted
from ..augmentation import Augmented, with_copies
from ..base import last_step_and_input
from ..continuous import ContinuousRecognizer
from ..evaluation import compare_each_on
from ..events import finds_events
from ..persistence import save
from ..validation import warn
from ._compiling import announce_compiling, sharing_cores, workers_preparing
from ._evaluate import held_out_text
from ._inputs import examples_for, inputs_for, speakers_of, training_data
from ._messages import naming_files, report, shows_progress
from ._methods import models_for
from ._models import as_targets, check_replaceable, load_model, set_on_steps, set_threshold
from ._output import check_picture, print_columns, print_rows, save_picture

_LEAST_CONFIDENCE = 0.5


def compare(arguments: Namespace) -> None:
    check_picture(arguments.plot)
    data = training_data(arguments)
    models = models_for(data, arguments.methods, arguments)
    speakers = data.speakers if data.speakers is not None and len(set(data.speakers)) > 1 else None
    if speakers is None and not data.continuous:
        warn(
            "speakers are unknown, or there is only one, so the folds share voices and the errors "
            "are too low for new speakers. Name files label_speaker_take, or use a manifest."
        )
    with naming_files(data.names.tolist()), sharing_cores(arguments.jobs):
        with workers_preparing(arguments):
            systems = _with_inputs(models, data.X)
        comparison = compare_each_on(
            systems,
            data.labels,
            speakers,
            arguments.folds,
            arguments.jobs,
            verbose=not arguments.quiet,
            n_items=len(data.labels),
        )
    if arguments.format == "table":
        print(comparison)
    else:
        print_rows(evaluation.Result._fields, list(comparison.values()), arguments.format)
    if arguments.plot:
        save_picture(arguments.plot, evaluation.ComparisonDisplay.from_comparison(comparison))


def train(arguments: Namespace) -> None:
    check_replaceable(arguments.output)
    if "," in arguments.method:
        raise ValueError("--method takes one name. To try several, use skdfe compare.")
    data = training_data(arguments)
    [model] = models_for(data, arguments.method, arguments).values()
    announce_compiling(arguments, finds_events(model))
    set_on_steps(model, n_jobs=arguments.jobs)
    if not isinstance(model, SpeakerAdapted):
        set_on_steps(model, verbose=shows_progress(arguments))
    with naming_files(data.names.tolist()):
        model.fit(data.X, data.labels, groups=data.speakers)
    model = model.estimator_ if isinstance(model, Augmented) else model
    set_on_steps(model, verbose=False)
    if data.channels:
        model.channels_ = data.channels
    if arguments.frame_rate and not data.continuous:
        model.resampled_to_ = arguments.frame_rate
    save(model, arguments.output)
    report(arguments, held_out_text(model, arguments.output))
    report(arguments, f"Saved {arguments.output}")


def adapt(arguments: Namespace) -> None:
    check_replaceable(arguments.output)
    set_threshold(model := load_model(arguments), arguments.threshold)
    data = examples_for(model, arguments)
    if data.speakers is not None and len(set(data.speakers)) > 1 and not data.continuous:
        warn(f"{arguments.data} has several speakers. Adapting is meant for one.")
    with naming_files(data.names.tolist()):
        adapted = adaptation.adapt(model, data.X, as_targets(model, data.labels.tolist()))
    save(adapted, arguments.output)
    report(arguments, f"Saved {arguments.output}")


def predict(arguments: Namespace) -> None:
    if finds_events(model := load_model(arguments)):
        raise ValueError(f"{arguments.model} finds events in streams. Use it with skdfe detect.")
    data = inputs_for(model, arguments)
    with naming_files(data.names.tolist()):
        last, X = last_step_and_input(model, data.X, speakers_of(data, arguments))
        heading = "transcript" if isinstance(last, ContinuousRecognizer) else "label"
        columns = {"path": data.names, heading: last.predict(X)}
        if arguments.confidence or arguments.reject:
            confidences = _confidences(arguments, last, X)
    if arguments.reject:
        doubtful = confidences < _LEAST_CONFIDENCE
        columns[heading] = np.where(doubtful, None, columns[heading].astype(object))  # type: ignore[call-overload]
        report(arguments, f"{doubtful.sum()} of {len(doubtful)} left unlabelled")
    if arguments.confidence:
        columns["confidence"] = confidences.round(3)
    print_columns(columns, arguments.format)


def _confidences(arguments: Namespace, classifier: Any, X: Any) -> np.ndarray:
    if isinstance(classifier, ContinuousRecognizer):
        return classifier.confidence(X)
    if not hasattr(classifier, "predict_proba"):
        raise ValueError(
            f"{arguments.model} gives no probabilities, so leave out --confidence and --reject."
        )
    if hasattr(classifier, "threshold_"):
        return classifier.confidence(X)
    warn(
        f"{arguments.model} has no threshold, so a sound of no class may seem sure. Train the "
        "recipe to get one."
    )
    return classifier.predict_proba(X).max(axis=1)


def _with_inputs(models: dict[str, Any], X: Any) -> dict[str, tuple]:
    """Each model and its input. Copies and front ends learn nothing, so all folds share them."""
    systems, frames = {}, {}
    for name, model in models.items():
        inner = model.estimator if isinstance(model, SpeakerAdapted) else model
        if isinstance(inner, Augmented):
            front_end, rest = inner.estimator[0], inner.estimator[1:]
            if repr(front_end) not in frames:
                copies = with_copies(X, inner.augment, inner.n_copies, inner.random_state)
                frames[repr(front_end)] = front_end.transform(copies)
            systems[name] = (
                rest if inner is model else SpeakerAdapted(rest),
                frames[repr(front_end)],
            )
        else:
            systems[name] = model, X
    return systems
