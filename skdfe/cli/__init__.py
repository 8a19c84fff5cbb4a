"""The ``skdfe`` command."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from ._parser import build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 1 after a mistake, or 130 after Ctrl-C."""
    arguments = build_parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            from . import _commands  # Only now, so that --help does not wait for scikit-learn.

            getattr(_commands, arguments.command)(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError, ImportError) as error:
        _say("error", error)
        return 1
    except KeyboardInterrupt:
        print("skdfe: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say("warning", message)


def _say(kind: str, message: Any) -> None:
    print(f"skdfe: {kind}: {' '.join(str(message).splitlines())}", file=sys.stderr)
