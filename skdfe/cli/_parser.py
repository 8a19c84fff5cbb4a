"""The command line's arguments. Nothing heavy is imported here."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from .. import __version__
from ._export import export_flags

_Add = Callable[..., object]

WORD_METHODS = {
    "hmm": "an HMM for each class, by maximum likelihood",
    "hmm-cv": "the same, with its sizes chosen by cross-validation",
    "lda": "LDA of spliced frames",
    "hda": "HDA of spliced frames",
    "reduced-rank": "HDA inside Baum-Welch",
    "mce-transform": "a full MCE transform",
    "mce-hmm": "MCE training of the HMMs",
    "state-transforms": "a transform for each state",
    "discrete": "a discrete HMM",
    "weighted-discrete": "the same with MCE feature weights",
    "semicontinuous": "a semi-continuous HMM",
    "ppw": "the same with the states' Gaussians and MCE exponents",
    "mvq": "MMI-trained codebooks for each class",
    "recipe": "several MCE-trained systems, and noisy copies",
}
SENTENCE_METHODS = {
    "hmm": "context-independent units",
    "hda": "the same on HDA of spliced frames",
    "recipe": "HDA and, with a lexicon, context-dependent units",
}
EVENT_METHODS = {
    "hmm": "a loop of HMMs, by maximum likelihood",
    "mce-hmm": "the same with MCE training",
    "recipe": "HMMs on neural networks' outputs, with a threshold from held-out data",
}

_DATA = (
    "recordings or CSV traces in a folder for each class or named label_speaker_take, a manifest "
    "with columns path, label or transcript, and speaker, a published corpus, a long table of "
    "traces, a .ts or ARFF file, or streams with time marks"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skdfe: error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="skdfe",
        description="Compare, train and run recognisers of recordings, sensor traces and streams.",
    )
    parser.add_argument("--version", action="version", version=f"skdfe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    methods = _listing("methods for labels", WORD_METHODS)
    methods += _listing("methods for transcripts", SENTENCE_METHODS)
    methods += _listing("methods for events", EVENT_METHODS)
    for name, summary, groups in [
        (
            "compare",
            "cross-validate methods, holding out whole speakers",
            [_compare, _training, _split],
        ),
        ("train", "train a model and save it", [_train, _training, _split]),
        (
            "evaluate",
            "report a model's errors on labelled data",
            [_evaluate, _moved, _split, _background, _threshold],
        ),
        (
            "adapt",
            "adapt a model to a few examples from one user, or a detector to its mistakes",
            [_adapt, _moved, _split, _background, _threshold],
        ),
        ("predict", "label or transcribe recordings or traces", [_using, _moved, _predict]),
        (
            "align",
            "find where each word, unit or state lies in recordings",
            [_using, _moved, _align],
        ),
        (
            "detect",
            "find events in streams, from files or live from a pipe",
            [_detect, _threshold, _moved],
        ),
        ("export", "write a model as C, for Arduino or for a browser", [export_flags, _threshold]),
    ]:
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=methods if _training in groups else "",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        for group in [*groups, _reading]:
            group(command.add_argument)
        _tables(command.add_argument_group("sensor readings").add_argument, name != "detect")
    return parser


def _compare(add: _Add) -> None:
    add("data", nargs="?", type=Path, help=f"{_DATA}; without it, synthetic words")
    add("--methods", help="names separated by commas, the baseline first (default: all)")
    add("--folds", type=_at_least(2), default=3, help="(default: 3)")
    add("--plot", type=Path, metavar="FILE", help="also draw the result, as PNG, SVG or PDF")
    _format(add)


def _train(add: _Add) -> None:
    add("data", type=Path, help=_DATA)
    add("-o", "--output", type=Path, required=True, metavar="MODEL", help="the file to write")
    add("--method", default="recipe", help="(default: recipe)")


def _evaluate(add: _Add) -> None:
    add("model", type=Path, help="a file from skdfe train")
    add("data", nargs="?", type=Path, help="laid out as for training (default: what it held out)")
    add(
        "--overlap",
        type=_overlap,
        default=0.5,
        help="the share of their time that a found and a true event must have in common, or "
        "'middle' if the marks are loose (default: 0.5)",
    )
    add("--save-mistakes", type=Path, metavar="FOLDER", help="as clips for train or adapt")
    add("--plot", type=Path, metavar="FILE", help="also draw the result, as PNG, SVG or PDF")
    add("--format", choices=["table", "json"], default="table", help="(default: table)")


def _adapt(add: _Add) -> None:
    add("model", type=Path, help="a file from skdfe train")
    add("data", type=Path, help="the user's examples, laid out as for training")
    add("-o", "--output", type=Path, required=True, metavar="MODEL", help="the file to write")


def _predict(add: _Add) -> None:
    add("--confidence", action="store_true", help="add a column: how sure each result is, 0 to 1")
    add("--reject", action="store_true", help="leave files with a confidence under 0.5 unlabelled")
    _format(add)


def _align(add: _Add) -> None:
    levels = ["words", "units", "states"]
    add("--level", choices=levels, help="(default: words in sentences and CTM, otherwise states)")
    add(
        "--text",
        help="what every audio file says (default: the text in the manifest or in a .lab or .txt "
        "file beside it, or else what is recognised)",
    )
    add("-o", "--output", type=Path, metavar="FOLDER", help="where to write TextGrids")
    _format(add, "ctm", "textgrid")


def _detect(add: _Add) -> None:
    add("model", type=Path, help="a file from skdfe train --events")
    add(
        "files",
        nargs="+",
        type=Path,
        help="audio files or tables, folders of them, a serial port, or - for a pipe of WAV, raw "
        "samples or rows",
    )
    add(
        "--format",
        choices=["csv", "jsonl", "audacity", "textgrid"],
        default="csv",
        help="(default: csv)",
    )
    add("-o", "--output", type=Path, metavar="FOLDER", help="write a file there for each stream")
    add(
        "--sample-rate",
        type=_at_least(1000),
        metavar="HZ",
        help="of raw samples (default: the model's)",
    )
    add(
        "--pcm",
        choices=["s16le", "s24le", "s32le", "f32le", "f64le", "u8"],
        help="the format of raw samples (default: s16le)",
    )
    add("--audio-channels", type=_at_least(1), metavar="N", help="of raw samples (default: 1)")
    add(
        "--pick-channel",
        type=_at_least(0),
        metavar="N",
        help="the audio channel to hear, counting from 0 (default: the mean of all)",
    )
    add("--baud", type=_at_least(1), metavar="N", help="of a serial port (default: as it is set)")
    add(
        "--clock",
        choices=["stream", "logger", "wall"],
        default="stream",
        help="give seconds from the stream's start, on its own column of times, or in this "
        "computer's Unix time (default: stream)",
    )


def _threshold(add: _Add) -> None:
    add(
        "--threshold",
        type=_thresholds,
        help="a detector's, from 0 to 1, or by class as in stop=0.3,go=0.6; a lower one misses "
        "less, with more false alarms (default: the model's)",
    )


def _background(add: _Add) -> None:
    meaning = "in streams, the labels that mean that nothing happens"
    add("--background", type=_names, metavar="LABELS", help=meaning)


def _moved(add: _Add) -> None:
    add("--encoder", metavar="FOLDER", help="where the model's pretrained encoder now is")


def _training(add: _Add) -> None:
    add(
        "--encoder",
        nargs="?",
        const=True,
        metavar="NAME",
        help="give the recipe a pretrained speech encoder, by its name on the Hugging Face hub or "
        "its folder (without NAME: SpeechEncoder's default)",
    )
    add(
        "--max-bytes",
        type=_size,
        metavar="SIZE",
        help="make the recipe one small model whose exported tables fit in this, such as 32k",
    )
    add("--events", action="store_true", help="take the data as streams, in which to detect events")
    _background(add)
    add(
        "--max-delay",
        type=float,
        metavar="SECONDS",
        help="within which a typical event is reported after its end (default: 1.5, unless "
        "waiting is more accurate)",
    )
    add("--lexicon", type=Path, metavar="FILE", help="pronunciations (default: whole-word models)")
    add("--language-model", type=Path, metavar="FILE", help="ARPA (default: a bigram of the texts)")
    add("--sample-rate", type=_at_least(1000), metavar="HZ", help="(default: the commonest)")
    add(
        "--speaker-first",
        action="store_true",
        help="swap the labels and speakers that folders give",
    )
    add("--adapt-speakers", action="store_true", help="adapt to each speaker, without labels")
    add("--jobs", type=_at_least(1), default=-1, metavar="N", help="cores to use (default: all)")


def _split(add: _Add) -> None:
    add("--split", help="the part of a corpus to use, such as train (default: all)")


def _using(add: _Add) -> None:
    add("model", type=Path, help="a file from skdfe train")
    add("files", nargs="+", type=Path, help="audio files or traces, folders of them, or manifests")
    add(
        "--same-speaker",
        action="store_true",
        help="take all files as one voice, for a model that was trained with --adapt-speakers",
    )


def _reading(add: _Add) -> None:
    add("--encoding", help="of text files in a legacy code page, such as cp1252")
    add("--tier", help="the tier of TextGrids to read (default: words, or else the first)")
    add("-q", "--quiet", action="store_true", help="show no progress")


def _tables(add: _Add, of_examples: bool) -> None:
    for role, meaning in ("id", "sequence"), ("label", "class"), ("group", "subject"):
        add(f"--{role}-column", metavar="NAME", help=f"the column of the {meaning}")
    add("--channels", type=_names, help="the columns to use, such as x,y,z")
    add(
        "--time-column",
        type=lambda name: name.lower() not in ("none", "false") and name,
        metavar="NAME",
        help="the column of times, or none to ignore times",
    )
    add(
        "--time-unit",
        choices=["s", "ms", "us", "ns", "days"],
        help="(default: as the times suggest)",
    )
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    if of_examples:
        add(
            "--frame-rate",
            type=float,
            metavar="HZ",
            help="resample to this rate, or state the rate of rows without times",
        )
        add(
            "--n-channels",
            type=_at_least(1),
            metavar="N",
            help="readings at each moment, if each row is a whole example",
        )
        add(
            "--blank-lines",
            choices=["auto", "split", "ignore"],
            default="auto",
            help="whether they divide a file into examples (default: auto)",
        )


def _names(text: str) -> list[str]:
    return text.split(",")


def _thresholds(text: str) -> float | dict[str, float]:
    try:
        pairs = [part.rsplit("=", 1) for part in text.split(",")]
        return {label: float(value) for label, value in pairs} if "=" in text else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.4 or stop=0.3,go=0.6") from None


def _overlap(text: str) -> float | str:
    with suppress(ValueError):
        return text if text == "middle" else float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is neither a share, such as 0.5, nor 'middle'")


def _size(text: str) -> int:
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([km]?)b?", text.lower())
    if found and (size := int(float(found[1]) * {"": 1, "k": 10**3, "m": 10**6}[found[2]])):
        return size
    raise argparse.ArgumentTypeError(f"{text!r} is not a size, such as 16000 or 32k")


def _format(add: _Add, *more: str) -> None:
    add(
        "--format",
        choices=["table", "csv", "json", *more],
        default="table",
        help="(default: table)",
    )


def _listing(title: str, methods: dict[str, str]) -> str:
    return f"{title}:\n" + "".join(f"  {name:<19}{text}\n" for name, text in methods.items()) + "\n"


def _at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < low:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")
        return int(text)

    return parse
