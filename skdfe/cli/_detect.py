"""The command that finds events in files, or live in a pipe."""

import signal
import sys
import threading
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from .._files import check_writable, write_atomically
from ..base import innermost_steps
from ..datasets import (
    EVENT_SUFFIXES,
    Options,
    Pcm,
    Streams,
    events_header,
    events_text,
    live_rows,
    live_samples,
    streams_at,
)
from ..events import finds_events
from ..persistence import load
from ._inputs import channels_of, hints_of
from ._messages import naming_files, report
from ._models import sample_rate_of

_PIECE = 2**16  # The most bytes that are taken at once. Fewer are taken as soon as they arrive.


def detect(arguments: Namespace) -> None:
    model = load(arguments.model)
    if not finds_events(model):
        raise ValueError(
            f"{arguments.model} labels whole examples. Use skdfe predict, or train a detector with "
            "skdfe train --events."
        )
    if arguments.threshold is not None:
        innermost_steps(model)[-1].set_params(threshold=arguments.threshold)
    if not any(map(_is_pipe, arguments.files)):
        _in_files(model, arguments)
    elif len(arguments.files) > 1 or arguments.output:
        raise ValueError("A pipe must be the only input, and its events go to standard output.")
    else:
        _live(model, arguments.files[0], arguments)


def _rate_of(model: Any) -> float:
    """The samples or rows in a second of its input."""
    return sample_rate_of(model) or innermost_steps(model)[-1].frame_rate_


def _is_pipe(path: Path) -> bool:
    return str(path) == "-" or path.is_fifo() or path.is_char_device()


def _in_files(model: Any, arguments: Namespace) -> None:
    if arguments.sample_rate or arguments.pcm or arguments.audio_channels:
        raise ValueError("--sample-rate, --pcm and --audio-channels are for raw samples in a pipe.")
    style, folder = arguments.format, arguments.output
    found = [stream for path in arguments.files for stream in _searched(model, path, arguments)]
    if folder:
        paths = [folder / _file_name(name, style) for name, *_ in found]
        for path, count in Counter(paths).items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if check_writable(path).exists() or count > 1:
                raise ValueError(f"{path} exists or would be written twice. Choose another folder.")
        for path, stream in zip(paths, found, strict=True):
            write_atomically(path, (events_header(style) + events_text(*stream, style)).encode())
        report(arguments, f"Saved {len(paths)} file(s) in {folder}")
    elif len(found) > 1 and style in ("audacity", "textgrid"):
        raise ValueError(
            "In this format each stream needs its own file. Name a folder with --output."
        )
    else:
        print(
            events_header(style) + "".join(events_text(*stream, style) for stream in found), end=""
        )


def _searched(model: Any, path: Path, arguments: Namespace) -> list[tuple[str, list, float]]:
    """The name, the events and the duration of each stream."""
    rate, options = sample_rate_of(model), Options(arguments.encoding, labelled=False)
    hints = hints_of(arguments, None if rate else channels_of(model, arguments))
    data = streams_at(path, hints._replace(frame_rate=_rate_of(model)), options, rate)
    if bool(data.sample_rate) != bool(rate):
        kind = "audio" if rate else "sensor readings"
        raise ValueError(f"{arguments.model} takes {kind}, which {path} does not hold.")
    names = [str(path / name) if path.is_dir() else name for name in data.names.tolist()]
    with naming_files(names):
        events = model.predict(_as_trained(data, arguments))
    durations = [len(x) / _rate_of(model) for x in data.streams]
    return list(zip(names, events, durations, strict=True))


def _as_trained(data: Streams, arguments: Namespace) -> list[np.ndarray]:
    """Channels that the user lists stand for those of training, whatever their names."""
    return list(map(np.asarray, data.streams)) if arguments.channels else data.streams


def _file_name(name: str, style: str) -> str:
    file, _, part = Path(name).name.partition("#")
    return Path(file).stem + f"-{part}" * bool(part) + EVENT_SUFFIXES[style]


def _live(model: Any, path: Path, arguments: Namespace) -> None:
    """Ctrl-C ends the input, so the events that were not yet certain are still printed."""
    *steps, detector = innermost_steps(model)
    listener, rate = detector.listen(*steps), _rate_of(model)
    style, n_read, held = arguments.format, 0, list[Any]()

    def emit(events: list) -> None:
        if style == "textgrid":  # It begins with its length, so it can only be written at the end.
            held.extend(events)
        elif events:
            print(events_text(str(path), events, 0, style), end="", flush=True)

    trial = detector.listen(*steps)  # What must be compiled or loaded then delays no event.
    width = () if sample_rate_of(model) else (innermost_steps(model)[0].n_features_in_,)
    trial.push(np.zeros((1 + int(rate), *width), np.float64 if width else np.float32))
    trial.finish()
    with _opened(path) as source, _until_interrupted(source) as pieces:
        print(events_header(style), end="", flush=True)
        report(arguments, f"Listening at {round(rate, 2):g} Hz. Ctrl-C stops.")
        for chunk in _chunks(
            model, "standard input" if str(path) == "-" else str(path), pieces, arguments
        ):
            emit(listener.push(chunk))
            n_read += len(chunk)
        emit(listener.finish())
        if style == "textgrid" and n_read:
            print(events_text(str(path), held, n_read / rate, style), end="")


def _opened(path: Path) -> Any:
    return nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb")


def _chunks(
    model: Any, name: str, pieces: Iterable[bytes], arguments: Namespace
) -> Iterator[np.ndarray]:
    if rate := sample_rate_of(model):
        raw = Pcm(
            arguments.sample_rate or rate, arguments.pcm or "s16le", arguments.audio_channels or 1
        )
        return live_samples(name, pieces, raw, rate)
    hints = hints_of(arguments, channels_of(model, arguments)).checked()
    return live_rows(name, pieces, hints, innermost_steps(model)[0].n_features_in_, _rate_of(model))


@contextmanager
def _until_interrupted(source: Any) -> Iterator[Iterator[bytes]]:
    """The bytes as they arrive. Ctrl-C ends them between steps of the model, and is raised last."""
    waiting = interrupted = False

    def on_interrupt(*_: Any) -> None:
        nonlocal interrupted
        at_once, interrupted = waiting or interrupted, True
        if at_once:
            raise KeyboardInterrupt

    def pieces() -> Iterator[bytes]:
        nonlocal waiting, interrupted
        while not interrupted:
            try:
                waiting = True
                piece = source.read1(_PIECE)
                waiting = False
            except KeyboardInterrupt:
                interrupted, piece = True, b""
            if not piece:
                return
            yield piece

    is_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, on_interrupt) if is_main else None
    try:
        yield pieces()
    finally:
        if is_main:
            signal.signal(signal.SIGINT, before)
    if interrupted:
        raise KeyboardInterrupt
