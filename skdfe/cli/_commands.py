"""What each command does."""

import io
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from .. import evaluation
from .._files import check_writable, write_atomically
from ..base import last_step_and_input
from ..continuous import ContinuousRecognizer
from ..evaluation import compare_each_on, pyplot
from ..hmm import Alignment
from ..persistence import format_version, save
from ._inputs import for_predicting, for_training
from ._messages import naming_files, report, shows_progress
from ._output import print_columns, print_rows

_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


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
    # Front ends learn nothing, so each runs once and not in every fold.
    front_ends = {repr(pipeline[0]): pipeline[0] for pipeline in pipelines.values()}
    frames = {key: front_end.transform(data.waveforms) for key, front_end in front_ends.items()}
    comparison = compare_each_on(
        {name: (pipeline[1:], frames[repr(pipeline[0])]) for name, pipeline in pipelines.items()},
        data.labels,
        speakers,
        arguments.folds,
        arguments.jobs,
        verbose=not arguments.quiet,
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
        model.fit(data.waveforms, data.labels)
    _set_on_steps(model, verbose=False)
    save(model, arguments.output)
    report(arguments, f"Saved {arguments.output}")


def predict(arguments: Namespace) -> None:
    data, model = for_predicting(arguments)
    column = "transcript" if isinstance(model[-1], ContinuousRecognizer) else "label"
    with naming_files(data.names.tolist()):
        predictions = model.predict(data.waveforms)
    print_columns({"path": data.names, column: predictions}, arguments.format)


def align(arguments: Namespace) -> None:
    data, model = for_predicting(arguments)
    if not hasattr(model[-1], "align"):
        raise ValueError(f"{arguments.model} cannot align. Use a model from skdfe train.")
    names, rate = data.names.tolist(), model[0].frame_rate
    with naming_files(names):
        texts = [arguments.text or label for label in data.labels.tolist()]
        alignment = _alignment(model, data.waveforms, texts)
    sentences = isinstance(model[-1], ContinuousRecognizer)
    level = arguments.level or ("words" if sentences else "states")
    if arguments.format == "ctm":
        print(alignment.to_ctm(names=names, level=level, frame_rate=rate), end="")
        return
    labels, sequences, starts, lengths = alignment.segments(level)
    start, end = np.round(np.array([starts, starts + lengths]) / rate, 3)
    columns = {"path": data.names[sequences], "start": start, "end": end, "label": labels}
    print_columns(columns, arguments.format)


def _alignment(model: Pipeline, waveforms: list[np.ndarray], texts: list[str]) -> Alignment:
    """Align each recording to its text or, where that is empty, to what is recognised."""
    last, X = last_step_and_input(model, waveforms)
    if not all(texts):
        texts = [text or guess for text, guess in zip(texts, last.predict(X), strict=True)]
    classes = {str(label): label for label in getattr(last, "classes_", ())}
    return last.align(X, [classes.get(text, text) for text in texts])


def _set_on_steps(model: Pipeline, **arguments: Any) -> None:
    for _, step in model.steps:
        step.set_params(**{name: value for name, value in arguments.items() if hasattr(step, name)})
