"""From one file of readings, in any format, to its traces."""

import csv
import io
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from .._finding import JSON_SUFFIXES, suffix_of
from ..text import NoNumbers, Table, is_number, read_head, read_records, text_blocks
from ._archives import read_arff, read_grt, read_ts
from ._table import read_traces
from ._traces import Hints, Trace, numbered_traces
from ._wide import is_wide, read_wide

_MOST_AXES = 4  # Of a landmark: x, y, z and its visibility.
_LANDMARK_COUNTS = 17, 21, 25, 33, 42, 468, 478, 543  # Of the usual hands, bodies and faces.


def read_file(path: Path, name: str, hints: Hints, alone: bool = False) -> list[Trace]:
    """``alone`` tells that the file is not one of many, whose names give their labels."""
    found: Table | list[Trace]
    if (suffix := suffix_of(path)) == ".npy":
        found = _read_npy(path, name, hints)
    elif suffix == ".ts":
        found = read_ts(path, hints)
    elif suffix == ".arff":
        found, hints = read_arff(path, hints)
    elif suffix in JSON_SUFFIXES:
        found = Table(path, [_json_as_csv(path, hints.encoding)], ".", hints.repairs)
    elif suffix == ".grt" or (suffix == ".txt" and read_head(path, hints.encoding)[:4] == "GRT_"):
        found = read_grt(path, hints)
    else:
        found = Table(path, text_blocks(path, hints.encoding, False), hints.decimal, hints.repairs)
    if isinstance(found, Table):
        if not is_wide(found, hints, alone):
            return read_traces(found, name, hints)
        found = read_wide(found, name, hints)
    return [trace.with_channels(hints.channels) for trace in found]


def _read_npy(path: Path, name: str, hints: Hints) -> list[Trace]:
    """Time runs along the first axis, unless the array is a stack of examples."""
    try:
        array: np.ndarray = np.lib.format.open_memmap(path, "r")
    except FileNotFoundError:
        raise
    except Exception:  # A damaged header fails in many ways, and objects would need pickle.
        array = np.empty(0)
    if array.dtype.kind not in "fiub" or not array.size or not 1 <= array.ndim <= 4:
        raise ValueError(f"{path} is not a whole array of numbers. Write it again with numpy.save.")
    stacked = array.ndim == 4 or (array.ndim == 3 and array.shape[2] > _MOST_AXES)
    if array.ndim == 3 and hints.n_channels:
        stacked = hints.n_channels == array.shape[2]
    elif array.ndim == 3 and not stacked and array.shape[1] not in _LANDMARK_COUNTS:
        raise ValueError(
            f"{path} has the shape {array.shape}. Give n_channels={array.shape[2]} if it is a "
            f"stack of examples, or n_channels={array[0].size} if it is one example of several "
            "points."
        )
    array = np.where(np.isinf(array), np.nan, array).astype(float)
    examples = [example.reshape(len(example), -1) for example in (array if stacked else [array])]
    traces = numbered_traces(name, examples)
    return traces if stacked else [traces[0]._replace(name=name)]


def _json_as_csv(path: Path, encoding: str | None) -> str:
    """Rows as objects or arrays, columns as arrays, or Edge Impulse's ``payload``."""
    records = [record for _, record in read_records(path, encoding)]
    top = records[0] if len(records) == 1 and isinstance(records[0], dict) else {}
    top = top["payload"] if isinstance(top.get("payload"), dict) else top
    lists = {key: value for key, value in top.items() if isinstance(value, list) and value}
    rows: list[Any]
    if {"sensors", "values"} <= lists.keys():
        rows = _of_payload(top)
    elif len(lists) > 1 and len({*map(len, lists.values())}) == 1:
        rows = [dict(zip(lists, cells, strict=True)) for cells in zip(*lists.values(), strict=True)]
    else:
        rows = next(iter(lists.values())) if len(lists) == 1 else records * (not top)
    if rows and all(isinstance(row, dict) for row in rows):
        extra = {key: v for key, v in top.items() if isinstance(v, str) and not is_number(v)}
        flat = [_flattened({**extra, **dict(row)}) for row in rows]
        header = list(dict.fromkeys(key for row in flat for key in row))
        rows = [header, *([row.get(key, "nan") for key in header] for row in flat)]
    if not rows:
        raise NoNumbers(f"{path} holds no rows of numbers. Write a list with an object for each.")
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    for row in rows:
        writer.writerow(
            ["nan" if c is None else c for c in row] if isinstance(row, list) else [row]
        )
    return unicodedata.normalize("NFC", text.getvalue())


def _of_payload(payload: dict) -> list[list]:
    names = [s.get("name") if isinstance(s, dict) else s for s in payload["sensors"]]
    names = [name or f"x{position}" for position, name in enumerate(names)]
    rows = [row if isinstance(row, list) else [row] for row in payload["values"]]
    if not is_number(step := str(payload.get("interval_ms"))):
        return [names, *rows]
    return [["time (ms)", *names], *([i * float(step), *row] for i, row in enumerate(rows))]


def _flattened(record: dict | list, prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else enumerate(record):
        nested = isinstance(value, dict | list) and prefix.count(".") < 10
        flat |= _flattened(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat
