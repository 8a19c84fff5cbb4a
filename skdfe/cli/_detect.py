"""The command that finds events in files, or live in a pipe."""

import time
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._files import check_writable, write_atomically
from ..base import innermost_steps
from ..datasets import (
    EVENT_SUFFIXES,
    Hints,
    Pcm,
    events_header,
    events_text,
    live_rows,
    live_samples,
    traces_at,
)
from ..events import finds_events, listen
from ..validation import warn
from ._inputs import channels_of
from ._messages import naming_files, report
from ._models import audio_rate, load_model, set_threshold
from ._source import Source

_TRIAL = 10  # Seconds of live input after which silence or a wrong rate is reported.
_SLOW = 0.7  # Of the expected rate.

#: Times, each with what another clock read then. The first is that of the stream's start.
_Readings = Sequence[tuple[float, float]]


def detect(arguments: Namespace) -> None:
    model = _detector(arguments)
    if arguments.clock != "stream" and arguments.format in ("audacity", "textgrid"):
        raise ValueError("This format counts from the start. With --clock, choose csv or jsonl.")
    if arguments.pick_channel is not None and not audio_rate(model):
        raise ValueError("--pick-channel is for audio. Choose a table's columns with --channels.")
    hints = replace(Hints.among(vars(arguments)), frame_rate=_rate_of(model))
    if not audio_rate(model):
        n_inputs = innermost_steps(model)[0].n_features_in_
        hints = replace(hints, channels=channels_of(model, arguments), n_inputs=n_inputs)
    if arguments.source:
        _live(model, arguments.source, hints, arguments)
    else:
        _in_files(model, hints, arguments)


def _detector(arguments: Namespace) -> Any:
    if not finds_events(model := load_model(arguments)):
        raise ValueError(
            f"{arguments.model} labels whole examples. Use skdfe predict, or train a detector with "
            "skdfe train --events."
        )
    if not hasattr(innermost_steps(model)[-1], "frame_rate_"):
        raise ValueError(f"{arguments.model} has not been trained. Fit it, and save it again.")
    set_threshold(model, arguments.threshold)
    return model


def _rate_of(model: Any) -> float:
    """The samples or rows in a second of its input."""
    return audio_rate(model) or innermost_steps(model)[-1].frame_rate_


def _in_files(model: Any, hints: Hints, arguments: Namespace) -> None:
    if arguments.sample_rate or arguments.pcm or arguments.audio_channels:
        raise ValueError("--sample-rate, --pcm and --audio-channels are for raw samples in a pipe.")
    if arguments.baud or arguments.clock == "wall":
        raise ValueError("--baud and --clock wall are for live input, not for files.")
    style, folder = arguments.format, arguments.output
    found = [pair for path in arguments.files for pair in _searched(model, path, hints, arguments)]
    if folder:
        paths = [folder / _file_name(name, style) for name, _ in found]
        for path, count in Counter(paths).items():
            path.parent.mkdir(parents=True, exist_ok=True)
            if check_writable(path).exists() or count > 1:
                raise ValueError(f"{path} exists or would be written twice. Choose another folder.")
        for path, (_, text) in zip(paths, found, strict=True):
            write_atomically(path, (events_header(style) + text).encode())
        report(arguments, f"Saved {len(paths)} file(s) in {folder}")
    elif len(found) > 1 and style in ("audacity", "textgrid"):
        raise ValueError("In this format each stream needs a file. Name a folder with --output.")
    else:
        print(events_header(style) + "".join(text for _, text in found), end="")


def _searched(model: Any, path: Path, hints: Hints, arguments: Namespace) -> Iterator[tuple]:
    """The name of each stream, and its events as text."""
    traces = traces_at(path, hints, audio_rate(model), arguments.pick_channel)
    if bool(traces[0].channels) == bool(audio_rate(model)):
        kind = "audio" if audio_rate(model) else "sensor readings"
        raise ValueError(f"{arguments.model} takes {kind}, which {path} does not hold.")
    names = [str(path / trace.name) if path.is_dir() else trace.name for trace in traces]
    with naming_files(names):
        found = model.predict([trace.with_channels(traces[0].channels).frames for trace in traces])
    for name, trace, events in zip(names, traces, found, strict=True):
        if arguments.clock == "logger":
            first = [] if trace.times is None else [(trace.times[0], trace.times[0])]
            events = _on_clock(name, events, trace.resets or first)
        yield name, events_text(name, events, len(trace.frames) / _rate_of(model), arguments.format)


def _on_clock(name: str, events: list, readings: _Readings) -> list:
    """The events with the times that another clock gave. Each keeps its length."""
    if events and not readings:
        raise ValueError(f"{name} has no column of times. Leave out --clock logger.")
    moved = []
    for event in events:
        start = readings[0][0] + event.start
        then, reading = max(pair for pair in readings if pair[0] <= start + 1e-6)
        shift = readings[0][0] + reading - then
        moved.append(event._replace(start=event.start + shift, end=event.end + shift))
    return moved


def _file_name(name: str, style: str) -> str:
    file, _, part = Path(name).name.partition("#")
    return Path(file).stem + f"-{part}" * bool(part) + EVENT_SUFFIXES[style]


def _live(model: Any, source: Source, hints: Hints, arguments: Namespace) -> None:
    """However the input ends, the events that were not yet certain are printed."""
    listener, rate, style = listen(model), _rate_of(model), arguments.format
    name, watch = str(arguments.files[0]), _Watch(source, rate, hints)
    held, resets = list[Any](), list[tuple[float, float]]()

    def emit(events: list) -> None:
        if arguments.clock != "stream":
            readings = resets if arguments.clock == "logger" else [(0, watch.start)]
            events = _on_clock(source.name, events, readings)
        if style == "textgrid":  # It begins with its length, so it can only be written at the end.
            held.extend(events)
        elif events:
            print(events_text(name, events, 0, style), end="", flush=True)

    def pieces() -> Iterator[bytes]:
        yield from source
        hints.repairs.interrupted = source.is_interrupted()

    width = [] if audio_rate(model) else [hints.n_inputs or 1]
    trial = listen(model)  # What must be compiled or loaded then delays no event.
    trial.push(np.zeros([1 + int(rate), *width], np.float64 if width else np.float32))
    trial.finish()
    print(events_header(style), end="", flush=True)
    report(arguments, f"Listening at {round(rate, 2):g} Hz. Ctrl-C stops.")
    try:
        if width:
            chunks = live_rows(source.name, pieces(), hints, width[0], rate, resets)
        else:
            chunks = _samples(source, int(rate), arguments)
        for chunk in chunks:
            watch.add(chunk)
            emit(listener.push(chunk))
    except ValueError:
        emit(listener.finish())
        raise
    emit(listener.finish())
    if style == "textgrid" and watch.seconds:
        print(events_text(name, held, watch.seconds, style), end="")
    source.close()
    watch.warn_of_silence()
    report(arguments, f"The input ended after {watch.seconds:.1f} s.")


def _samples(source: Source, rate: int, arguments: Namespace) -> Iterator[np.ndarray]:
    raw = Pcm(
        arguments.sample_rate or rate, arguments.pcm or "s16le", arguments.audio_channels or 1
    )
    return live_samples(source.name, source, raw, rate, arguments.pick_channel)


class _Watch:
    """Follows live input, and warns of what would leave a detector silent without a reason.

    ``start`` is the Unix time of the stream's start, as its latest part suggests.
    """

    def __init__(self, source: Source, rate: float, hints: Hints) -> None:
        self._source, self._rate, self._hints, self._next_report = source, rate, hints, 0.0
        self.seconds, self.start, self._heard, self._tried = 0.0, 0.0, False, False

    def add(self, chunk: np.ndarray) -> None:
        before, self.seconds = self.seconds, self.seconds + len(chunk) / self._rate
        self._heard = self._heard or bool(np.any(np.nan_to_num(chunk)))
        self.start = self.start or self._source.began
        if before < _TRIAL <= self.seconds:
            self.warn_of_silence()
        if not self._source.is_caught_up():
            return
        self.start = self._source.latest - self.seconds
        passed = self._source.latest - self._source.began
        if passed > _TRIAL and time.monotonic() > self._next_report:
            self._hints.repairs.report(final=False)
            self._next_report = time.monotonic() + _TRIAL
        if passed > _TRIAL and len(chunk) and not self._tried:
            self._tried = True
            if self.seconds < _SLOW * passed:
                warn(
                    f"{self._source.name} gave {self.seconds:.1f} s of input in {passed:.1f} s, so "
                    "its rate may be lower than is assumed. Give --sample-rate for raw audio, or "
                    "send a column of times."
                )

    def warn_of_silence(self) -> None:
        if not self._heard:
            found = "only zeros or missing readings" if self.seconds else "no input"
            warn(f"{self._source.name} gave {found}. Check the device, and that it is not muted.")
            self._heard = True
