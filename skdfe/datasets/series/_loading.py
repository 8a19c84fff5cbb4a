"""Loading labelled sensor traces."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._finding import find_files, name_within
from .._naming import describe
from ..audio import AUDIO_SUFFIXES
from ..corpora import has_path_heading
from ._table import Columns, Trace, has_id_heading, read_traces
from ._ts import read_ts

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


class _Readings(np.ndarray):
    """An array that names its ``columns`` as a data frame does. What is made from it does not."""

    columns: list[str]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else np.asarray(array)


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
    """

    sequences: list[np.ndarray]
    labels: np.ndarray
    groups: np.ndarray | None
    names: np.ndarray
    channels: list[str]

    def __len__(self) -> int:
        return len(self.sequences)

    def __repr__(self) -> str:
        groups = "unknown" if self.groups is None else len(set(self.groups))
        return (
            f"Traces({len(self)} of the channels {', '.join(self.channels[:8])}"
            f"{', ...' * (len(self.channels) > 8)}; {len(set(self.labels))} labels, "
            f"{groups} groups)"
        )


def load_series(
    path: str | os.PathLike,
    *,
    id_column: str | None = None,
    label_column: str | None = None,
    group_column: str | None = None,
    channels: Sequence[str] | None = None,
    labelled: bool = True,
    encoding: str | None = None,
) -> Traces:
    """Load sensor traces from a folder of CSV files, from one long table, or from a ``.ts`` file.

    In a folder each file is one sequence, with a row for each frame. Labels and groups come from
    columns, or else from names as for recordings: ``{label}/{group}/a.csv``, ``{label}/a.csv`` or
    ``{label}_{group}_{take}.csv``. In a long table, a column tells which sequence each row belongs
    to. A column of times orders the rows, and is not a channel.

    Parameters
    ----------
    path : path
        The folder or the file.
    id_column, label_column, group_column : str, default=None
        The headings of those columns, if they are not usual ones such as ``id``, ``label`` and
        ``subject``.
    channels : list of str, default=None
        The columns to keep, in order. None stands for all that hold readings.
    labelled : bool, default=True
        Whether a folder's files must have labels. Pass False for new files to predict.
    encoding : str, default=None
        That of the files, if it is a legacy code page.

    See Also
    --------
    load_recordings : Labelled audio.
    """
    wanted = [channels] if isinstance(channels, str) else channels
    columns = Columns(id_column, label_column, group_column, wanted)
    return joined(traces_at(Path(path), columns, encoding, labelled))


def holds_series(path: Path, encoding: str | None) -> bool:
    """Whether a folder or a file is of sensor traces, and not of audio."""
    if path.is_dir():
        tables = find_files(path, _TABLE_SUFFIXES[:2]) or find_files(path, _TABLE_SUFFIXES)[1:]
        return (
            bool(tables)
            and not find_files(path, AUDIO_SUFFIXES)
            and not (path / "wav.scp").exists()
        )
    if not path.is_file() or path.suffix.lower() in AUDIO_SUFFIXES:
        return False
    return _is_ts(path) or (has_id_heading(path, encoding) and not has_path_heading(path, encoding))


def traces_at(path: Path, columns: Columns, encoding: str | None, labelled: bool) -> list[Trace]:
    if not path.is_dir():
        if _is_ts(path):
            return read_ts(path, columns.channels, encoding)
        return read_traces(path, str(path), columns, encoding)
    files = find_files(path, _TABLE_SUFFIXES[:2]) or find_files(path, _TABLE_SUFFIXES)
    if not files:
        raise ValueError(f"{path} holds no CSV or TSV files.")
    names = [name_within(path, file) if labelled else str(file) for file in files]
    found = [read_traces(*pair, columns, encoding) for pair in zip(files, names, strict=True)]
    traces = [trace for part in found for trace in part]
    if not labelled or all(trace.label and trace.group for trace in traces):
        return traces
    try:
        described = describe(path, names)
    except ValueError:
        if all(trace.label for trace in traces):
            return traces
        raise
    return [
        trace._replace(label=trace.label or label, group=trace.group or group)
        for part, (label, group) in zip(found, described, strict=True)
        for trace in part
    ]


def joined(traces: list[Trace]) -> Traces:
    """The traces, with their channels in the order of the first."""
    channels, sequences = traces[0].channels, list[np.ndarray]()
    for trace in traces:
        if sorted(trace.channels) != sorted(channels):
            raise ValueError(
                f"{trace.name} has the channels {trace.channels}, but {traces[0].name} has "
                f"{channels}. Give all the same ones, or choose some with channels."
            )
        frames = trace.frames[:, [trace.channels.index(name) for name in channels]].view(_Readings)
        frames.columns = channels
        sequences.append(frames)
    groups = [trace.group for trace in traces]
    labels, names = np.array([t.label for t in traces]), np.array([t.name for t in traces])
    return Traces(sequences, labels, np.array(groups) if all(groups) else None, names, channels)


def _is_ts(path: Path) -> bool:
    return ".ts" in (suffix.lower() for suffix in path.suffixes[-2:])
