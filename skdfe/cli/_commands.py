"""What each command does."""

import io
import sys
import textwrap
import warnings
from argparse import Namespace

import numpy as np
from sklearn.pipeline import Pipeline

from .. import evaluation
from .._base import flat_pipeline
from .._files import check_writable, write_atomically
from .._persistence import format_version, load, save
from ..continuous import ContinuousRecognizer, LanguageModel, read_lexicon
from ..datasets import Recordings, load_audio_folder, make_synthetic_words
from ..datasets._folder import find_audio
from ..datasets._manifest import Entry, load_entries, read_manifest
from ..evaluation._compare import compare_each_on
from ..evaluation._display import pyplot
from ..features import LogMelFilterbank
from ._methods import sentence_pipeline, word_pipeline
from ._output import print_rows
from ._parser import SENTENCE_METHODS, WORD_METHODS

_MANIFEST_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def compare(arguments: Namespace) -> None:
    if arguments.plot:
        if arguments.plot.suffix.lower() not in _PICTURE_SUFFIXES:
            raise ValueError(f"--plot {arguments.plot} must end in .png, .svg or .pdf.")
        check_writable(arguments.plot)
        pyplot().switch_backend("agg")
    data, pipelines = _prepare(arguments, arguments.methods)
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
    data, pipelines = _prepare(arguments, arguments.method)
    if len(pipelines) > 1:
        raise ValueError("--method takes one name. To try several, use skdfe compare.")
    [model] = pipelines.values()
    running = {"n_jobs": arguments.jobs, "verbose": _interactive(arguments)}
    for _, step in model.steps:
        step.set_params(**{name: value for name, value in running.items() if hasattr(step, name)})
    model.fit(data.waveforms, data.labels)
    for _, step in model.steps:
        step.set_params(**{"verbose": False} if hasattr(step, "verbose") else {})
    save(model, arguments.output)
    _report(arguments, f"Saved {arguments.output}")


def predict(arguments: Namespace) -> None:
    model, data = _open(arguments)
    column = "transcript" if isinstance(model[-1], ContinuousRecognizer) else "label"
    rows = list(zip(data.names.tolist(), model.predict(data.waveforms).tolist(), strict=True))
    print_rows(["path", column], rows, arguments.format)


def align(arguments: Namespace) -> None:
    model, data = _open(arguments)
    if not hasattr(model[-1], "align"):
        raise ValueError(f"{arguments.model} cannot align. Use a model from skdfe train.")
    X = model[:-1].transform(data.waveforms)
    texts = [arguments.text or label for label in data.labels.tolist()]
    if not all(texts):
        texts = [text or guess for text, guess in zip(texts, model[-1].predict(X), strict=True)]
    classes = {str(label): label for label in getattr(model[-1], "classes_", ())}
    texts = [classes.get(text, text) for text in texts]
    alignment, rate = model[-1].align(X, texts), model[0].frame_rate
    level = arguments.level or (
        "words" if isinstance(model[-1], ContinuousRecognizer) else "states"
    )
    if arguments.format == "ctm":
        print(alignment.to_ctm(names=data.names.tolist(), level=level, frame_rate=rate), end="")
        return
    labels, sequences, starts, lengths = alignment.segments(level)
    columns = (
        data.names[sequences],
        np.round(starts / rate, 3),
        np.round((starts + lengths) / rate, 3),
        labels,
    )
    rows = list(zip(*(column.tolist() for column in columns), strict=True))
    print_rows(["path", "start", "end", "label"], rows, arguments.format)


def _prepare(arguments: Namespace, methods: str | None) -> tuple[Recordings, dict[str, Pipeline]]:
    """The training data, and a pipeline for each method named."""
    path, entries, sentences = arguments.data, None, False
    if path is not None and not path.exists():
        raise FileNotFoundError(
            f"{path} does not exist. Name a folder of recordings or a manifest."
        )
    if path is not None and not path.is_dir():
        entries, sentences = read_manifest(path, arguments.encoding)
    if not sentences and (arguments.lexicon or arguments.language_model):
        raise ValueError("--lexicon and --language-model need a manifest with a transcript column.")
    offered = SENTENCE_METHODS if sentences else WORD_METHODS
    names = (
        list(offered) if methods is None else [name.strip().lower() for name in methods.split(",")]
    )
    if unknown := [name for name in names if name not in offered]:
        raise ValueError(
            f"{unknown[0]!r} is not a method for this data. Choose from: {', '.join(offered)}."
        )
    lexicon = arguments.lexicon and read_lexicon(arguments.lexicon, encoding=arguments.encoding)
    language = arguments.language_model and LanguageModel.from_arpa(
        arguments.language_model, encoding=arguments.encoding
    )
    if path is None:
        data = make_synthetic_words(n_classes=24, n_takes=4, noise=1.0)  # Hard enough to rank.
    elif entries is None:
        data = load_audio_folder(
            path, sample_rate=arguments.sample_rate, verbose=_interactive(arguments)
        )
    else:
        data = load_entries(entries, arguments.sample_rate, _interactive(arguments))
    if not sentences and len(set(data.labels)) < 2:
        raise ValueError(
            f"Every recording in {path} is labelled {data.labels[0]}. Give at least 2 classes."
        )
    _report(arguments, f"{path or 'Synthetic words, not real speech'}: {data!r}")
    if not sentences:
        _report(arguments, textwrap.shorten("Labels: " + ", ".join(sorted(set(data.labels))), 100))
    if sentences:
        return data, {n: sentence_pipeline(n, data.sample_rate, lexicon, language) for n in names}
    return data, {name: word_pipeline(name, data.sample_rate) for name in names}


def _open(arguments: Namespace) -> tuple[Pipeline, Recordings]:
    """The model, and the recordings at its sample rate. Unknown labels are empty."""
    saved = load(arguments.model)
    model = flat_pipeline(getattr(saved, "best_estimator_", saved))
    if not isinstance(model[0], LogMelFilterbank):
        raise ValueError(f"{arguments.model} cannot take audio. Start the pipeline with MFCC.")
    entries: list[Entry] = []
    for path in arguments.files:
        if path.suffix.lower() in _MANIFEST_SUFFIXES:
            entries += read_manifest(path, arguments.encoding, labelled=False)[0]
        else:
            entries += map(Entry.of_file, find_audio(path) if path.is_dir() else [path])
    return model, load_entries(entries, round(model[0].sample_rate), _interactive(arguments))


def _interactive(arguments: Namespace) -> bool:
    return not arguments.quiet and sys.stderr.isatty()


def _report(arguments: Namespace, message: str) -> None:
    if not arguments.quiet:
        print(message, file=sys.stderr)
