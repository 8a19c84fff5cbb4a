"""The command line's arguments. Nothing heavy is imported here."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from .. import __version__

WORD_METHODS = {
    "hmm": "an HMM for each class, by maximum likelihood",
    "lda": "LDA of spliced frames",
    "hda": "HDA of spliced frames",
    "reduced-rank": "HDA inside Baum-Welch",
    "mce-transform": "a full MCE transform",
    "mce-hmm": "MCE training of the HMMs",
    "state-transforms": "a transform for each state",
    "discrete": "a discrete HMM",
    "weighted-discrete": "the same with MCE feature weights",
    "semicontinuous": "a semi-continuous HMM",
    "ppw": "the same with LDA and MCE exponents",
    "mvq": "MMI-trained codebooks for each class",
    "recipe": "several MCE-trained systems, and noisy copies",
}
SENTENCE_METHODS = {
    "hmm": "context-independent units",
    "hda": "the same on HDA of spliced frames",
    "recipe": "HDA and, with a lexicon, context-dependent units",
}

_DATA = (
    "a folder with a sub-folder for each class or with files named label_speaker_take.wav, "
    "or a CSV or TSV manifest with columns path, label or transcript, speaker, start, end"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"skdfe: error: {message}. See {self.prog} --help.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="skdfe", description="Compare, train and run recognisers of recordings.")
    parser.add_argument("--version", action="version", version=f"skdfe {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str = "") -> argparse.ArgumentParser:
        layout = argparse.RawDescriptionHelpFormatter
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=layout
        )

    methods = _listing("methods for labels", WORD_METHODS) + _listing(
        "methods for transcripts", SENTENCE_METHODS
    )
    compare = command("compare", "cross-validate methods, holding out whole speakers", methods)
    compare.add_argument("data", nargs="?", type=Path, help=f"{_DATA}; without it, synthetic words")
    compare.add_argument(
        "--methods", help="names separated by commas, the baseline first (default: all)"
    )
    compare.add_argument("--folds", type=_at_least(2), default=3, help="(default: 3)")
    compare.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the result, as PNG, SVG or PDF"
    )

    train = command("train", "train a model and save it", methods)
    train.add_argument("data", type=Path, help=_DATA)
    train.add_argument(
        "-o", "--output", type=Path, required=True, metavar="MODEL", help="the file to write"
    )
    train.add_argument("--method", default="recipe", help="(default: recipe)")

    predict = command("predict", "label or transcribe recordings")
    predict.add_argument(
        "--confidence",
        action="store_true",
        help="add a column: how sure each label is, from 0 to 1",
    )
    predict.add_argument(
        "--reject", action="store_true", help="leave files with a confidence under 0.5 unlabelled"
    )
    align = command("align", "find where each word, unit or state lies in recordings")
    align.add_argument(
        "--level",
        choices=["words", "units", "states"],
        help="(default: words in sentences, states in words)",
    )
    align.add_argument(
        "--text",
        help="what every audio file says (default: the manifest's text, or what is recognised)",
    )

    for sub in (predict, align):
        sub.add_argument("model", type=Path, help="a file from skdfe train")
        sub.add_argument(
            "files", nargs="+", type=Path, help="audio files, folders of them, or manifests"
        )
    for sub in (compare, train):
        sub.add_argument(
            "--lexicon",
            type=Path,
            metavar="FILE",
            help="pronunciations, for transcripts (default: whole-word models)",
        )
        sub.add_argument(
            "--language-model",
            type=Path,
            metavar="FILE",
            help="an ARPA file (default: a bigram of the transcripts)",
        )
        sub.add_argument(
            "--sample-rate",
            type=_at_least(1000),
            metavar="HZ",
            help="resample to this (default: the commonest)",
        )
        sub.add_argument(
            "--jobs", type=_at_least(1), default=-1, metavar="N", help="cores to use (default: all)"
        )
    for sub in (compare, predict, align):
        formats = ["table", "csv", "json"] + ["ctm"] * (sub is align)
        sub.add_argument("--format", choices=formats, default="table", help="(default: table)")
    for sub in (compare, train, predict, align):
        sub.add_argument("--encoding", help="of text files in a legacy code page, such as cp1252")
        sub.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    return parser


def _listing(title: str, methods: dict[str, str]) -> str:
    return f"{title}:\n" + "".join(f"  {name:<19}{text}\n" for name, text in methods.items()) + "\n"


def _at_least(low: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < low:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least {low}")
        return int(text)

    return parse
