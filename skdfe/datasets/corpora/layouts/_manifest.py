"""A table that lists files or their parts: CSV, TSV, or JSON with an object for each row."""

import re
from pathlib import Path

from ....validation import warn
from ..._finding import JSON_SUFFIXES, located, suffix_of
from ...audio import extent_of
from ...marks import UNNAMED_EVENT
from ...text import TIMES, Column, columns_of, headed_rows, json_rows, parse_seconds, warn_of_twins
from .._entries import Entry, Listing, Options

_AUDIO_FOLDERS = ("", "clips", "audio", "wavs", "wav")
_ROOT_VARIABLE = re.compile(r"^(\$data_root|\{data_root\})/")  # As in SpeechBrain's manifests.


def read_manifest(path: Path, options: Options, stream: Path | None = None) -> Listing:
    """The files need not be audio. A table that lies beside its ``stream`` need not name it."""
    if suffix_of(path) in JSON_SUFFIXES:
        place, header, rows = json_rows(path, options.encoding)
    else:
        place, header, rows = headed_rows(path, options.encoding, "start" if stream else "path")
    if not header:
        return Listing([])
    columns = columns_of(place, header, rows, options.label_column)
    if "path" not in columns and not stream:
        raise ValueError(f"{place}: no heading named path was found among {header}.")
    n_labels = len(columns.keys() & {"label", "transcript"})
    only_times = "start" in columns and len(columns) == sum(map(bool, header))
    if options.labelled and n_labels != 1 and not (options.events and (n_labels or only_times)):
        raise ValueError(
            f"{place}: there must be one column named label or transcript, but the columns are "
            f"{header}." + " Name one as label_column." * options.events
        )
    cells_of = [{role: cells[c.position] for role, c in columns.items()} for _, cells in rows]
    if stream and len({row.get("path") for row in cells_of}) > 1:
        raise ValueError(f"{path} lies beside {stream.name}, but names several files. Rename it.")
    channels = _channel_numbers({row.get("channel", "").upper() for row in cells_of})
    entries = []
    for (where, _), row in zip(rows, cells_of, strict=True):
        entry = _entry(where, row, columns, stream or _file(where, row, path, options), options)
        entries.append(entry._replace(channel=channels.get(row.get("channel", "").upper())))
    if not (options.events and "start" in columns):
        _check_repeats(entries, header)
    for role in ("label", "speaker") if options.labelled and "label" in columns else ("speaker",):
        values = [getattr(entry, role) or "" for entry in entries]
        warn_of_twins(role, values, lambda row: entries[row].place)
    return Listing(entries, "transcript" in columns)


def _file(place: str, row: dict[str, str], manifest: Path, options: Options) -> Path:
    """A table of events may leave out the suffix, or be what ``detect`` wrote from elsewhere."""
    if not row["path"]:
        raise ValueError(f"{place}: the path is empty. Fill it in, or delete the row.")
    row["path"] = _ROOT_VARIABLE.sub("", row["path"].replace("\\", "/"))
    folders = [manifest.parent / inner for inner in _AUDIO_FOLDERS] + [Path()] * options.events
    return located(place, row["path"], folders, ["", *[".wav", ".flac", ".csv"] * options.events])


def _entry(
    place: str, row: dict[str, str], columns: dict[str, Column], file: Path, options: Options
) -> Entry:
    needed = ["label", "transcript", "speaker"] * options.labelled
    if options.events and "start" in row:  # A row without times may say that a file has no events.
        needed = ["start", "end" if "end" in row else "duration", "label"]
        needed *= any(map(row.get, TIMES))
    elif any("\n" in cell for cell in row.values()):
        raise ValueError(f"{place}: a cell runs over several lines. Remove its break or quotes.")
    for role in (role for role in needed if row.get(role) == ""):
        raise ValueError(f"{place}: the {role} is empty. Fill it in, or delete the row.")
    unnamed = UNNAMED_EVENT * (options.events and any(map(row.get, TIMES)))
    label = row.get("label") or " ".join(row.get("transcript", unnamed).split())
    if re.match(r"""\[?\s*\{\s*["']\w+["']\s*:""", label):
        raise ValueError(f"{place}: the label is JSON. Write a row for each start, end and label.")
    units = {r: columns[r].unit or 1 / extent_of(file)[1] for r in TIMES if row.get(r)}
    times = {role: parse_seconds(row[role], place) * unit for role, unit in units.items()}
    entry = Entry(place, row.get("path", file.name), file, label, row.get("speaker"))
    return entry.spanning(*_span(file, **times))


def _span(
    file: Path, start: float | None = None, end: float | None = None, duration: float | None = None
) -> tuple[float | None, float | None]:
    if end is None:
        return start, None if duration is None else (start or 0) + duration
    if start is not None and duration and end - start > 2000 * duration:
        rate = extent_of(file)[1]
        if abs((end - start) / rate - duration) < 0.011:  # So they count samples.
            return start / rate, end / rate
    return start, end


def _channel_numbers(names: set[str]) -> dict[str, int]:
    """Sides such as A and B, or numbers from the lowest. A column with one number tells nothing."""
    for sides in ("A", "B"), ("L", "R"), ("LEFT", "RIGHT"), ("0", "1"), ("1", "2"):
        if names == set(sides) or (names <= {*sides, ""} and sides[0].isalpha()):
            return {side: number for number, side in enumerate(sides)}
    return {}


def _check_repeats(entries: list[Entry], header: list[str]) -> None:
    seen: dict[tuple, Entry] = {}
    for entry in entries:
        first = seen.setdefault((entry.path, entry.start, entry.end, entry.channel), entry)
        if first.label != entry.label:
            raise ValueError(
                f"{entry.place}: {entry.name} is labelled {entry.label!r} here and {first.label!r} "
                f"above. If the rows are parts of it, name two of {header} start and end."
            )
    if len(seen) < len(entries):
        entry = next(e for e in entries if seen[e.path, e.start, e.end, e.channel] is not e)
        warn(
            f"{entry.place}: {entry.name} is listed again, so it counts twice. If the rows are "
            "parts of it, give their start and end."
        )
