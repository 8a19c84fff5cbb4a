"""The ``skdfe`` command."""

import os
import signal
import sys
from collections.abc import Sequence

from ._messages import plain_warnings, say
from ._parser import build_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 1 after a mistake, or 130 after Ctrl-C."""
    arguments = build_parser().parse_args(argv)
    try:
        with plain_warnings():
            from . import _commands  # Only now, so that --help does not wait for scikit-learn.

            getattr(_commands, arguments.command)(arguments)
            sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return int(arguments.command != "detect")  # A live stream has no end to fall short of.
    except (ValueError, OSError, ImportError) as error:
        say("error", error)
        return 1
    except MemoryError:
        say("error", "there is not enough memory. Use less data at a time.")
        return 1
    except KeyboardInterrupt:
        print("skdfe: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0
