"""Loading labelled sensor traces."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ...validation import warn
from .._contents import HoldsStreams, has_time_marks, holds_only_audio, is_manifest
from ._folders import listed_traces, traces_in
from ._formats import read_file
from ._resampling import resampled
from ._traces import Hints, NamedFrames, Trace

_OTHER_RATE = np.log(1.1)  # Of the ratio at which a model, too, calls two rates different.


@dataclass(frozen=True, eq=False, repr=False)
class Traces:
    """Labelled sequences of sensor readings.

    Attributes
    ----------
    sequences : list of arrays of shape (n_frames, n_channels)
        Missing readings are NaN, which ``GapFiller`` fills. A model that is fitted on these
        arrays remembers the channels' names, and refuses them in another order.
    labels : array of str
        They are empty where the files give none.
    groups : array of str, or None if unknown
        The subject or user of each sequence.
    names : array of str
        Where each sequence came from.
    channels : list of str
        The name of each column of a sequence.
    frame_rate : float, or None if unknown
        Frames in a second. A model remembers it too, and warns of input at another rate.
    """

    sequences: list[np.ndarray]
    labels: np.ndarray
    groups: np.ndarray | None
    names: np.ndarray
    channels: list[str]
    frame_rate: float | None = None

    def __len__(self) -> int:
        return len(self.sequences)

    def __repr__(self) -> str:
        groups = "unknown" if self.groups is None else len(set(self.groups))
        return (
            f"Traces({len(self)} of {summary(self.channels, self.frame_rate)}; "
            f"{len(set(self.labels))} labels, {groups} groups)"
        )


def summary(channels: list[str], rate: float | None) -> str:
    more = f", ... ({len(channels)} in all)" * (len(channels) > 8)
    return f"the channels {', '.join(channels[:8])}{more}" + (f" at {rate:g} Hz" if rate else "")


def load_series(
    path: str | os.PathLike,
    *,
    id_column: str | None = None,
    label_column: str | None = None,
    group_column: str | None = None,
    channels: Sequence[str] | None = None,
    labelled: bool = True,
    encoding: str | None = None,
    time_column: str | Literal[False] | None = None,
    time_unit: str | None = None,
    frame_rate: float | None = None,
    n_channels: int | None = None,
    blank_lines: str = "auto",
    decimal: str | None = None,
) -> Traces:
    """Load examples of sensor readings from a folder, a manifest, or one file that holds them all.

    Files may be CSV or other delimited text, JSON, ``.npy``, ``.ts``, ARFF or GRT. A table has a
    row for each frame. A column of ids, or blank lines, tell its examples apart. Labels and groups
    come from columns, or else from names such as ``{label}/{group}/a.csv`` and
    ``{label}_{group}_{take}.csv``. A column of times gives the frame rate, and is not a channel.
    The files of several sensors of one recording are joined by time. Faults of the clock and torn
    rows are mended, with one warning for each kind.

    Parameters
    ----------
    path : path
        The folder or the file.
    id_column, label_column, group_column : str, default=None
        The headings of those columns, if they are not usual ones such as ``id``, ``label`` and
        ``subject``. In a file without headings, the columns are named ``x0``, ``x1`` and so on.
    channels : list of str, default=None
        The columns to keep, in order. None stands for all that hold readings.
    labelled : bool, default=True
        Whether a folder's files must have labels. Pass False for new files to predict.
    encoding : str, default=None
        That of the files, if it is a legacy code page.
    time_column : str or False, default=None
        The heading of the column of times. With False, times are ignored and rows keep their order.
    time_unit : {"s", "ms", "us", "ns", "days"}, default=None
        The unit of that column. By default its heading tells, or else the size of its values.
    frame_rate : float, default=None
        Resample to so many frames a second. For files without times, this states their rate.
    n_channels : int, default=None
        For a table with a whole example in each row, the number of readings at each moment.
    blank_lines : {"auto", "split", "ignore"}, default="auto"
        Whether blank lines divide a file into examples. By default they do if the times or the
        lengths of the blocks bear it out.
    decimal : {".", ","}, default=None
        The decimal mark. The other one may then separate thousands, as in ``1,020``.

    See Also
    --------
    load_streams : Continuous recordings, with the times of their events.
    load_recordings : Labelled audio.
    """
    return load_traces([Path(path)], Hints.among(locals()), labelled)


def load_traces(paths: list[Path], hints: Hints, labelled: bool) -> Traces:
    traces = [trace for path in paths for trace in _traces_at(path, hints, labelled)]
    if hints.frame_rate:
        traces = [resampled(trace, hints.frame_rate) for trace in traces]
    hints.repairs.report()
    rate = usual_rate(traces)
    _warn_of_other_rates(traces, rate)
    groups = np.array([t.group for t in traces]) if all(t.group for t in traces) else None
    labels, names = np.array([t.label for t in traces]), np.array([t.name for t in traces])
    return Traces(named_frames(traces, rate), labels, groups, names, traces[0].channels, rate)


def _traces_at(path: Path, hints: Hints, labelled: bool) -> list[Trace]:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Name a folder or a file of readings.")
    if holds_only_audio(path):
        raise ValueError(f"{path} holds audio, not sensor readings. Use load_recordings.")
    if path.is_dir():
        if labelled and has_time_marks(path, hints.encoding):
            raise HoldsStreams(path, "time marks lie beside its tables")
        return traces_in(path, hints, labelled)
    if is_manifest(path, hints.encoding) and not hints.id_column:
        return listed_traces(path, hints, labelled)
    return read_file(path, str(path), hints, alone=True)


def usual_rate(traces: list[Trace]) -> float | None:
    """The median, to five figures, since times are rounded."""
    rates = sorted(trace.rate for trace in traces if trace.rate)
    return float(f"{rates[(len(rates) - 1) // 2]:.5g}") if rates else None


def _warn_of_other_rates(traces: list[Trace], usual: float | None) -> None:
    odd = [t for t in traces if t.rate and usual and abs(np.log(t.rate / usual)) > _OTHER_RATE]
    if odd:
        warn(
            f"{len(odd)} example(s) differ from the usual {usual:g} frames a second: {odd[0].name} "
            f"has {odd[0].rate:.4g}. Give frame_rate to resample them all to one rate."
        )


def named_frames(traces: list[Trace], rate: float | None) -> list[np.ndarray]:
    """The traces' frames, with their channels in the order of the first."""
    channels, sequences = traces[0].channels, list[np.ndarray]()
    for trace in traces:
        if trace.channels != channels and sorted(trace.channels) != sorted(channels):
            raise ValueError(
                f"{trace.name} has the channels {trace.channels}, but {traces[0].name} has "
                f"{channels}. Give all the same ones, or choose some with channels."
            )
        frames = trace.with_channels(channels).frames.view(NamedFrames)
        frames.columns, frames.frame_rate = channels, rate
        sequences.append(frames)
    return sequences
