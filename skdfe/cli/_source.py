"""A pipe or a serial port, which is read from the first moment. Nothing heavy is imported here."""

import os
import re
import signal
import stat
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

_PIECE = 2**16  # The most bytes that are taken at once. Fewer are taken as soon as they arrive.
_MOST_WAITING = 2**24  # Bytes: nine minutes of audio at 16 kHz.
_PATIENCE = 0.1  # Seconds between looks at whether a signal has come.
_WINDOWS_PORT = re.compile(r"COM\d+", re.I)


class Stopped(KeyboardInterrupt):
    """SIGTERM came, and the events that were pending have been printed."""


class Source:
    """The bytes as they arrive. A signal or a failure ends them, and ``close`` then raises it.

    With ``ahead``, a thread takes them while the model loads or lags, so no recorder overruns.
    """

    def __init__(self, name: str, read: Callable[[], bytes], ahead: bool) -> None:
        self.name, self._read, self._ahead = name, read, ahead
        self.began = self.latest = 0.0  # When the first and the last bytes arrived, in Unix time.
        self._waiting, self._changed = bytearray(), threading.Condition()
        self._ended, self._reason = False, list[BaseException]()
        if ahead:
            threading.Thread(target=self._read_ahead, daemon=True).start()

    def __iter__(self) -> Iterator[bytes]:
        while self._waiting or not self._ended:
            if not self._ahead and not self._ended:
                self._take()
            with self._changed:
                if not self._waiting and not self._ended:
                    self._changed.wait(_PATIENCE)
                piece = bytes(self._waiting[:_PIECE])
                del self._waiting[:_PIECE]
                self._changed.notify()
            if piece:
                yield piece

    def is_caught_up(self) -> bool:
        return self._ahead and not self._waiting and not self._ended

    def is_interrupted(self) -> bool:
        return bool(self._reason)

    def on_signal(self, number: int, _frame: Any) -> None:
        """The first lets the model finish what has been read. A second stops it at once."""
        self._reason.append(Stopped() if number == signal.SIGTERM else KeyboardInterrupt())
        self._ended = True
        if self._reason[1:]:
            raise self._reason[-1]

    def close(self) -> None:
        self._ended = True
        if self._reason:
            raise self._reason[0]

    def _read_ahead(self) -> None:
        while not self._ended:
            self._take()
            with self._changed:
                while len(self._waiting) > _MOST_WAITING and not self._ended:
                    self._changed.wait(_PATIENCE)

    def _take(self) -> None:
        try:
            piece = self._read()
        except (OSError, TypeError) as error:  # pyserial gives the latter once its port is closed.
            self._reason.append(OSError(f"{self.name} was unplugged, or failed ({error})."))
            piece = b""
        with self._changed:
            if piece:
                self._waiting += piece
                self.began, self.latest = self.began or time.time(), time.time()
            self._ended |= not piece
            self._changed.notify()


@contextmanager
def live_source(arguments: Namespace) -> Iterator[Source | None]:
    """The source that ``detect`` was given, or None for files and for the other commands."""
    paths = arguments.files if arguments.command == "detect" else []
    if not any(map(_is_live, paths)):
        yield None
        return
    if len(paths) > 1 or arguments.output:
        raise ValueError("A pipe must be the only input, and its events go to standard output.")
    with ExitStack() as stack:
        source = _opened(paths[0], arguments.baud, stack)
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM:
                stack.callback(signal.signal, number, signal.signal(number, source.on_signal))
        try:
            yield source
        finally:
            with suppress(OSError, KeyboardInterrupt):
                source.close()


def _is_live(path: Path) -> bool:
    named = str(path) == "-" or (os.name == "nt" and _WINDOWS_PORT.fullmatch(str(path)))
    return bool(named) or path.is_fifo() or path.is_char_device()


def _opened(path: Path, baud: int | None, stack: ExitStack) -> Source:
    if str(path) != "-" and not path.is_fifo() and (speed := _speed_of(path, baud)):
        import serial

        port = stack.enter_context(serial.Serial(str(path), speed))  # In raw mode, so no echo.
        stack.callback(port.cancel_read)
        return Source(str(path), lambda: port.read(max(1, port.in_waiting)), ahead=True)
    if baud:
        raise ValueError(f"--baud is for a serial port, which {path} is not. Leave it out.")
    name = "standard input" if str(path) == "-" else str(path)
    file: Any = sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb"))
    with suppress(OSError, AttributeError):
        if not stat.S_ISREG(os.fstat(number := file.fileno()).st_mode):
            # A thread that waits in a buffered read would hold its lock when Python exits.
            return Source(name, lambda: os.read(number, _PIECE), ahead=True)
    return Source(name, lambda: file.read1(_PIECE), ahead=False)  # A file cannot overrun.


def _speed_of(path: Path, baud: int | None) -> int | None:
    """The baud rate to use, by default the one that the port has. None if it is no port."""
    if sys.platform == "win32":
        return baud or 9600
    import termios

    number = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
    try:
        if not os.isatty(number) or (os.isatty(0) and os.path.sameopenfile(number, 0)):
            return None
        code = termios.tcgetattr(number)[4]
    finally:
        os.close(number)
    speeds = (
        n[1:] for n in dir(termios) if re.fullmatch(r"B\d+", n) and getattr(termios, n) == code
    )
    if speed := baud or int(next(speeds, 0)):
        return speed
    raise ValueError(f"The speed of {path} is not known. Give --baud, such as --baud 115200.")
