"""From the rows of a manifest, in any syntax, to entries."""

import re
from pathlib import Path

from ....validation import warn
from ..._finding import located
from ...audio import extent_of
from ...text import SAMPLES, TIMES, Column, columns_of, parse_seconds, warn_of_twins
from .._entries import Entry, Listing, Options

_AUDIO_FOLDERS = ("", "clips", "audio", "wavs", "wav")
_ROOT_VARIABLE = re.compile(r"^(\$data_root|\{data_root\})/")  # As in SpeechBrain's manifests.


def listing_of(
    path: Path, place: str, header: list[str], rows: list[tuple[str, list[str]]], options: Options
) -> Listing:
    """``place`` is that of the header. Each row is its own place and its cells."""
    columns = columns_of(place, header, rows)
    if "path" not in columns:
        raise ValueError(f"{place}: no heading named path was found among {header}.")
    if options.labelled and ("label" in columns) == ("transcript" in columns):
        raise ValueError(
            f"{place}: there must be one column named label or transcript, but the columns are "
            f"{header}."
        )
    cells_of = [{role: cells[c.position] for role, c in columns.items()} for _, cells in rows]
    channels = _channel_numbers({row.get("channel", "").upper() for row in cells_of})
    entries = [
        _entry(where, row, columns, path.parent, options.labelled)._replace(
            channel=channels.get(row.get("channel", "").upper())
        )
        for (where, _), row in zip(rows, cells_of, strict=True)
    ]
    _check_repeats(entries, header)
    for role in ("label", "speaker") if options.labelled and "label" in columns else ("speaker",):
        values = [getattr(entry, role) or "" for entry in entries]
        warn_of_twins(role, values, lambda row: entries[row].place)
    return Listing(entries, "transcript" in columns)


def _entry(
    place: str, row: dict[str, str], columns: dict[str, Column], folder: Path, labelled: bool
) -> Entry:
    for role in ("path", "label", "transcript", "speaker") if labelled else ("path",):
        if row.get(role) == "":
            raise ValueError(f"{place}: the {role} is empty. Fill it in, or delete the row.")
    if any("\n" in cell for cell in row.values()):
        raise ValueError(
            f"{place}: a cell runs over several lines. Remove its break or its quotes."
        )
    name = _ROOT_VARIABLE.sub("", row["path"].replace("\\", "/"))
    file = located(place, name, [folder / inner for inner in _AUDIO_FOLDERS])
    label = row.get("label") or " ".join(row.get("transcript", "").split())
    times = {
        role: parse_seconds(row[role], place)
        * (1 / extent_of(file)[1] if columns[role].unit == SAMPLES else columns[role].unit)
        for role in TIMES
        if row.get(role)
    }
    return Entry(place, name, file, label, row.get("speaker")).spanning(*_span(file, **times))


def _span(
    file: Path, start: float | None = None, end: float | None = None, duration: float | None = None
) -> tuple[float | None, float | None]:
    if end is None:
        return start, None if duration is None else (start or 0) + duration
    if start is not None and duration and end - start > 2000 * duration:
        rate = extent_of(file)[1]
        if (
            abs((end - start) / rate - duration) < 0.011
        ):  # The duration shows that they count samples.
            return start / rate, end / rate
    return start, end


def _channel_numbers(names: set[str]) -> dict[str, int]:
    """Sides A and B, or numbers from the lowest. A column with one number tells nothing."""
    for sides in ("A", "B"), ("L", "R"), ("0", "1"), ("1", "2"):
        if names == set(sides) or (names <= set(sides) and sides[0] == "A"):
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
