"""Compiling an export, to size it and to compare its results with Python's."""

import struct
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from ..base import last_step_and_input, stages_of
from ..events import event_f1, listen
from ..streaming import Event
from ._compilers import FLAGS, arm_compiler, host_compiler, joined, run
from ._export import HERE, export
from ._plan import Plan

_ALLOCATED = 2  # The flag of an ELF section that takes room on the device.


class Agreement(NamedTuple):
    """``share`` is that of the ``total`` examples with Python's label, or for a detector the F1
    against Python's ``total`` events. ``score_gap`` is the largest between two like results."""

    share: float
    total: int
    score_gap: float


def flash_bytes(model: Any) -> int:
    """The size of the code and the tables on a Cortex-M4F."""
    compiler = arm_compiler()
    with TemporaryDirectory() as scratch:
        folder = export(model, scratch).folder
        whole = joined(folder, [path.name for path in folder.glob("*.c")])
        run([*compiler, "-c", whole, "-o", "model.o"], folder)
        elf = (folder / "model.o").read_bytes()
    first, size, count = struct.unpack_from("<I10xHH", elf, 32)
    sections = (struct.unpack_from("<8xI8xI", elf, first + i * size) for i in range(count))
    return sum(n_bytes for flags, n_bytes in sections if flags & _ALLOCATED)


def on_host(folder: Path, sources: list[str]) -> None:
    run([*host_compiler(), *FLAGS, joined(folder, sources), "-o", "batch.exe"], folder)
    run([folder / "batch.exe"], folder)


def run_export(
    model: Any,
    X: Iterable[Any],
    chunk: int = 512,
    build_and_run: Callable[[Path, list[str]], None] = on_host,
) -> list[list[Event]]:
    """What the C gives for each stream or example: its times in rows, and its label's index.

    ``build_and_run`` gets the folder and the names of the program's C files.
    """
    with TemporaryDirectory() as scratch:
        folder, n_streams = export(model, scratch, name="skdfe").folder, 0
        (folder / "batch.c").write_bytes((HERE / "templates" / "batch.c").read_bytes())
        with (folder / "rows.bin").open("wb") as file:
            for rows in X:
                with np.errstate(over="ignore"):
                    values = np.asarray(rows, np.float32)
                file.write(np.array([len(values), chunk], np.uint32).tobytes() + values.tobytes())
                n_streams += 1
        build_and_run(folder, sorted(path.name for path in folder.glob("*.c")))
        found: list[list[Event]] = [[] for _ in range(n_streams)]
        for stream, start, end, label, score in np.fromfile(folder / "events.bin").reshape(-1, 5):
            found[int(stream)].append(Event(int(start), int(end), int(label), float(score)))
    return found


def found_by(model: Any, X: Any) -> list[list[Event]]:
    """Python's own results, in the form of ``run_export``."""
    plan = Plan(stages_of(model))
    index = plan.decoder.classes.tolist().index

    def heard(stream: Any) -> list[Event]:
        listener = listen(model)
        return listener.push(stream) + listener.finish()

    if plan.is_detector:
        rate = plan.decoder.rate * plan.rows_per_frame
        return [
            [
                Event(round(e.start * rate), round(e.end * rate), index(e.label), e.score)
                for e in own
            ]
            for own in map(heard, X)
        ]
    last, frames = last_step_and_input(model, X)
    rejects = hasattr(last, "confidence")
    scores = last.confidence(frames) if rejects else last.predict_proba(frames).max(axis=1)
    results = zip(map(len, X), last.predict(frames).tolist(), scores.tolist(), strict=True)
    return [[Event(0, length, index(label), score)] for length, label, score in results]


def agreement(expected: Sequence[list[Event]], found: Sequence[list[Event]]) -> Agreement:
    """With one result for each example, the F1 is the share that have the same label."""
    gaps = [0.0]
    for own, others in zip(expected, found, strict=True):
        scores = {event[:3]: event.score for event in own}
        gaps += [abs(event.score - scores[event[:3]]) for event in others if event[:3] in scores]
    return Agreement(event_f1(expected, found), sum(map(len, expected)), max(gaps))
