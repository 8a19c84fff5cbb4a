"""One example as it is read, and what the user may say about the files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ...validation import NONE, check_argument, integer, one_of, rules
from ..text import Repairs, key_of

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "days": 86_400.0}


@dataclass(frozen=True)
class Hints:
    """The arguments of ``load_series``, and the repairs of that load.

    ``continuous`` lets the label change from row to row. ``n_inputs`` is the number of channels of
    a detector, which takes them by position if it or the file has no names for them.
    """

    id_column: str | None = None
    label_column: str | None = None
    group_column: str | None = None
    channels: Sequence[str] | None = None
    time_column: str | Literal[False] | None = None
    time_unit: str | None = None
    frame_rate: float | None = None
    n_channels: int | None = None
    blank_lines: str = "auto"
    decimal: str | None = None
    encoding: str | None = None
    continuous: bool = False
    n_inputs: int | None = None
    repairs: Repairs = field(default_factory=Repairs)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Hints":
        given = {f.name: arguments[f.name] for f in fields(cls) if f.name in arguments}
        if isinstance(given.get("channels"), str):
            given["channels"] = [given["channels"]]
        return cls(**given)

    def __post_init__(self) -> None:
        check_argument("time_unit", self.time_unit, one_of(*TIME_UNITS) | NONE)
        check_argument("frame_rate", self.frame_rate, rules.POSITIVE | NONE)
        check_argument("n_channels", self.n_channels, integer(1) | NONE)
        check_argument("blank_lines", self.blank_lines, one_of("auto", "split", "ignore"))
        check_argument("decimal", self.decimal, one_of(".", ",") | NONE)


class Trace(NamedTuple):
    """``times`` are the frames' seconds, and ``rate`` how many frames a second there are.

    ``runs`` has the first row and the label of each run of rows with one label, in a stream.
    ``resets`` has the time and the logger's stamp at each point where its clock went wrong.
    """

    name: str
    frames: np.ndarray
    channels: list[str]
    label: str = ""
    group: str | None = None
    times: np.ndarray | None = None
    rate: float | None = None
    runs: Sequence[tuple[int, str]] = ()
    resets: Sequence[tuple[float, float]] = ()

    def with_channels(self, wanted: Sequence[str] | None) -> "Trace":
        if wanted is None or wanted == self.channels:
            return self
        chosen = positions_of(self.name, self.channels, wanted)
        names = [self.channels[position] for position in chosen]
        return self._replace(frames=self.frames[:, chosen], channels=names)


class NamedFrames(np.ndarray):
    """An array that names its ``columns`` as a data frame does, and knows its ``frame_rate``.

    What is computed from it does neither.
    """

    columns: list[str]
    frame_rate: float | None

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


def positions_of(source: Path | str, header: list[str], wanted: Sequence[str]) -> list[int]:
    """Where each heading stands. Failing an exact match, case and punctuation do not count."""
    places = list(enumerate(header))[::-1]
    exact, loose = {name: p for p, name in places}, {key_of(name): p for p, name in places}
    if missing := [name for name in wanted if name not in exact and key_of(name) not in loose]:
        raise ValueError(
            f"{source} has no column {missing[0]!r}. Its columns are {header[:50]}. Correct the "
            "name, or if your channels have other names, list them in order as channels=[...]."
        )
    return [exact[name] if name in exact else loose[key_of(name)] for name in wanted]


def numbered(n_channels: int) -> list[str]:
    return [f"x{index}" for index in range(n_channels)]


def numbered_traces(
    name: str, examples: list[np.ndarray], labels: Sequence[str] = (), groups: Sequence[str] = ()
) -> list[Trace]:
    """The examples of a file that has no names for them or for their channels."""
    return [
        Trace(f"{name}#{i + 1}", frames, numbered(frames.shape[1]), label or "", group or None)
        for i, (frames, label, group) in enumerate(zip_longest(examples, labels, groups))
    ]


def without_padding(place: str, frames: np.ndarray) -> np.ndarray:
    if not len(filled := np.flatnonzero(np.isfinite(frames).any(axis=1))):
        raise ValueError(f"{place}: every value is missing. Remove the line.")
    return frames[: filled[-1] + 1]
