"""The ``skdfe`` command."""

import gc
import os
import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from importlib import import_module

from ._messages import plain_warnings, say
from ._parser import build_parser
from ._source import Stopped, live_source

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, or 1 after a mistake, or 128 plus the number of a signal."""
    arguments = build_parser().parse_args(argv)
    try:
        with plain_warnings(), live_source(arguments) as arguments.source:
            _command(arguments.command, own_process=argv is None)(arguments)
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
    except Stopped:
        print("skdfe: terminated", file=sys.stderr)
        return 128 + signal.SIGTERM
    except KeyboardInterrupt:
        print("skdfe: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0


def _command(name: str, own_process: bool) -> Callable[[Namespace], None]:
    """Imported only now, so that neither --help nor ``detect`` waits for what it does not use."""
    if own_process:  # Collecting garbage among the modules would add a tenth to the start.
        gc.disable()
    own_module = name in ("detect", "align", "evaluate", "export")
    module = import_module(f"._{name}" if own_module else "._commands", __name__)
    if own_process:
        gc.freeze()
        gc.enable()
    return getattr(module, name)
