"""What the commands say on standard error."""

import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

_ARGUMENT = re.compile(
    r"\b((?:id|label|group|time)_column|time_unit|frame_rate(?!=)|n_channels|blank_lines"
    r"|decimal(?==)|(?:background|channels)(?==\[))"
)


def with_flags(message: Any) -> str:
    """Python's own words, and the flags for any arguments that they name."""
    text = " ".join(str(message).splitlines())
    if flags := [f"--{name.replace('_', '-')}" for name in dict.fromkeys(_ARGUMENT.findall(text))]:
        text += f" (On the command line: {', '.join(flags)}.)"
    return text


def say(kind: str, message: Any) -> None:
    print(f"skdfe: {kind}: {with_flags(message)}", file=sys.stderr)


def report(arguments: Namespace, message: str) -> None:
    if not arguments.quiet:
        print(message, file=sys.stderr)


def shows_progress(arguments: Namespace) -> bool:
    return not arguments.quiet and sys.stderr.isatty()


@contextmanager
def plain_warnings(reword: Callable[[Any], str] = str) -> Iterator[None]:
    """Show each warning once, as one line, without its place in our source."""
    shown: set[str] = set()

    def show(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say("warning", reword(message))

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


@contextmanager
def naming_files(names: Sequence[str]) -> Iterator[None]:
    """In warnings and errors, put each recording's name where the library gives its number."""

    def name(match: re.Match) -> str:
        copy, source = divmod(int(match[1]), len(names))
        return "an altered copy of " * bool(copy) + names[source]

    def named(message: Any) -> str:
        return re.sub(r"\b(?:[Ss]equence|[Ss]tream|Waveform) (\d+)", name, str(message))

    with plain_warnings(named):
        try:
            yield
        except ValueError as error:
            raise ValueError(named(error)) from error
