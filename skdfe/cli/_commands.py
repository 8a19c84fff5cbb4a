"""What each command does."""

import io
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from scipy.special import expit

from .. import evaluation
from .._files import check_writable, write_atomically
from ..augmentation import Augmented, with_copies
from ..base import all_steps, arrival
from ..continuous import ContinuousRecognizer
from ..evaluation import compare_each_on, pyplot
from ..hmm import Alignment
from ..persistence import format_version, save
from ._inputs import for_predicting, for_training
from ._messages import naming_files, report, shows_progress
from ._output import print_columns, print_rows

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_LEAST_CONFIDENCE = 0.5
_STEEPNESS = 5.0  # A typical held-out recording then counts as 99% known.


def compare(arguments: Namespace) -> None:
    if arguments.plot:
        if arguments.plot.suffix.lower() not in _PICTURE_SUFFIXES:
            raise ValueError(f"--plot {arguments.plot} must end in .png, .svg or .pdf.")
        check_writable(arguments.plot)
        pyplot().switch_backend("agg")
    data, pipelines = for_training(arguments, arguments.methods)
    speakers = data.speakers if data.speakers is not None and len(set(data.speakers)) > 1 else None
    if speakers is None:
        warnings.warn(
            "speakers are unknown, or there is only one, so the folds share voices and the errors "
            "are too low for new speakers. Name files label_speaker_take, or use a manifest.",
            stacklevel=1,
        )
    comparison = compare_each_on(
        _with_inputs(pipelines, data.waveforms),
        data.labels,
        speakers,
        arguments.folds,
        arguments.jobs,
        verbose=not arguments.quiet,
        n_items=len(data),
    )
    if arguments.format == "table":
        print(comparison)
    else:
        print_rows(evaluation.Result._fields, list(comparison.values()), arguments.format)
    if arguments.plot:
        picture, display = io.BytesIO(), evaluation.ComparisonDisplay.from_comparison(comparison)
        display.figure_.savefig(picture, format=arguments.plot.suffix[1:].lower(), dpi=150)
        pyplot().close(display.figure_)
        write_atomically(arguments.plot, picture.getvalue())


def train(arguments: Namespace) -> None:
    check_writable(arguments.output)
    if arguments.output.exists() and arguments.output.stat().st_size:
        try:
            format_version(arguments.output)
        except ValueError:
            raise ValueError(
                f"{arguments.output} exists and is not a model. Choose another name."
            ) from None
    data, pipelines = for_training(arguments, arguments.method)
    if len(pipelines) > 1:
        raise ValueError("--method takes one name. To try several, use skdfe compare.")
    [model] = pipelines.values()
    _set_on_steps(model, n_jobs=arguments.jobs, verbose=shows_progress(arguments))
    with naming_files(data.names.tolist()):
        model.fit(data.waveforms, data.labels, groups=data.speakers)
    model = model.estimator_ if isinstance(model, Augmented) else model
    _set_on_steps(model, verbose=False)
    save(model, arguments.output)
    report(arguments, f"Saved {arguments.output}")


def predict(arguments: Namespace) -> None:
    data, model = for_predicting(arguments)
    with naming_files(data.names.tolist()):
        last, X = arrival(model, data.waveforms)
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
    """The label's probability; for a recipe, times that of the sound being any of the classes."""
    if not hasattr(classifier, "predict_proba"):
        raise ValueError(
            f"{arguments.model} gives no probabilities, so leave out --confidence and --reject."
        )
    confidences = classifier.predict_proba(X).max(axis=1)
    if not hasattr(classifier, "threshold_"):
        warnings.warn(
            f"{arguments.model} has no threshold, so a sound of no class may seem sure. Train the "
            "recipe to get one.",
            stacklevel=1,
        )
        return confidences
    leads = (classifier.score_samples(X) - classifier.threshold_) / classifier.spread_
    return confidences * expit(_STEEPNESS * leads)


def align(arguments: Namespace) -> None:
    data, model = for_predicting(arguments)
    if not hasattr(all_steps(model)[-1], "align"):
        raise ValueError(f"{arguments.model} cannot align. Use a model from skdfe train.")
    names, rate = data.names.tolist(), all_steps(model)[0].frame_rate
    with naming_files(names):
        texts = [arguments.text or label for label in data.labels.tolist()]
        alignment = _alignment(model, data.waveforms, texts)
    sentences = isinstance(all_steps(model)[-1], ContinuousRecognizer)
    level = arguments.level or ("words" if sentences else "states")
    if arguments.format == "ctm":
        print(alignment.to_ctm(names=names, level=level, frame_rate=rate), end="")
        return
    labels, sequences, starts, lengths = alignment.segments(level)
    start, end = np.round(np.array([starts, starts + lengths]) / rate, 3)
    columns = {"path": data.names[sequences], "start": start, "end": end, "label": labels}
    print_columns(columns, arguments.format)


def _alignment(model: Any, waveforms: list[np.ndarray], texts: list[str]) -> Alignment:
    """Align each recording to its text or, where that is empty, to what is recognised."""
    last, X = arrival(model, waveforms)
    if not all(texts):
        texts = [text or guess for text, guess in zip(texts, last.predict(X), strict=True)]
    classes = {str(label): label for label in getattr(last, "classes_", ())}
    return last.align(X, [classes.get(text, text) for text in texts])


def _set_on_steps(model: Any, **arguments: Any) -> None:
    for step in all_steps(model):
        step.set_params(**{name: value for name, value in arguments.items() if hasattr(step, name)})


def _with_inputs(models: dict[str, Any], waveforms: list[np.ndarray]) -> dict[str, tuple]:
    """Each model and its input. Copies and front ends learn nothing, so all folds share them."""
    systems, frames = {}, {}
    for name, model in models.items():
        if isinstance(model, Augmented):
            front_end = model.estimator[0]
            if repr(front_end) not in frames:
                copies = with_copies(waveforms, model.augment, model.n_copies, model.random_state)
                frames[repr(front_end)] = front_end.transform(copies)
            systems[name] = model.estimator[1:], frames[repr(front_end)]
        else:
            systems[name] = model, waveforms
    return systems
