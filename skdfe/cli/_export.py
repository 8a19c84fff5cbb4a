"""The command that exports a model. The parser reads its flags, so heavy imports must wait."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ._messages import naming_files, say

_LEAST_AGREEMENT = {"label": 0.995, "event": 0.99}


def export_flags(add: Callable[..., object]) -> None:
    add("model", type=Path, help="a file from skdfe train")
    add("-o", "--output", type=Path, required=True, metavar="FOLDER", help="a new folder")
    add("--target", choices=["c", "arduino", "web"], default="c", help="(default: c)")
    add("--name", default="model", help="the prefix of its files and functions (default: model)")
    add(
        "--check",
        type=Path,
        metavar="DATA",
        help="compile the C, run it on these recordings or traces, and compare it with Python",
    )


def export(arguments: Namespace) -> None:
    from .. import exporting
    from ..persistence import load
    from ._models import set_threshold

    set_threshold(model := load(arguments.model), arguments.threshold)
    data = _read(model, arguments) if arguments.check else None  # A mistake then writes nothing.
    done = exporting.export(model, arguments.output, name=arguments.name, target=arguments.target)
    print(f"Saved {done.folder}")
    try:
        flash = f"{exporting.flash_bytes(model):,} bytes on a Cortex-M4F"
    except (ImportError, OSError) as error:
        flash = "unknown"
        say("warning", error)
    print(f"Flash: {flash}, of which the tables take {done.table_bytes:,} bytes")
    print(f"RAM: {done.state_bytes:,} bytes for each stream, and under 1,000 of stack")
    if done.delay is None:
        print("Delay: none, since a classifier answers when the example is finished")
    else:
        print(f"Delay: about {done.delay:.2f} s after an event's end")
    if data:
        _check(model, *data, "label" if done.delay is None else "event")


def _read(model: Any, arguments: Namespace) -> tuple[Any, list[str]]:
    """The examples or streams, as ``predict`` and ``detect`` read them, and their names."""
    from ..base import innermost_steps
    from ..datasets import Hints, traces_at
    from ..events import finds_events
    from ._inputs import channels_of, inputs_for
    from ._models import audio_rate

    if not finds_events(model):
        data = inputs_for(model, Namespace(**vars(arguments), files=[arguments.check]))
        return data.X, data.names.tolist()
    rate, steps = audio_rate(model), innermost_steps(model)
    known = {"frame_rate": rate or steps[-1].frame_rate_}
    if not rate:
        known |= {"channels": channels_of(model, arguments), "n_inputs": steps[0].n_features_in_}
    traces = traces_at(arguments.check, Hints.among(vars(arguments) | known), rate, None)
    if bool(traces[0].channels) == bool(rate):
        kind = "audio" if rate else "sensor readings"
        raise ValueError(f"{arguments.model} takes {kind}, which {arguments.check} does not hold.")
    return [t.with_channels(traces[0].channels).frames for t in traces], [t.name for t in traces]


def _check(model: Any, X: Any, names: list[str], kind: str) -> None:
    from ..exporting import agreement, found_by, run_export

    with naming_files(names):
        share, count, gap = agreement(found_by(model, X), run_export(model, X))
    if kind == "label":
        found = f"the same label as Python for {100 * share:.2f}% of {count:,} examples"
    else:
        found = f"an F1 of {100 * share:.2f}% against Python's {count:,} events"
    print(f"Agreement: {found}, with scores within {gap:.1g}")
    if not count:
        say("warning", "Python finds no event in this data, so the check shows little.")
    if share < _LEAST_AGREEMENT[kind]:
        raise ValueError(
            "The export disagrees with Python. Single precision may be too coarse for these "
            "readings: subtract any large offset from them, and train again."
        )
