"""A table that lists audio files, as spreadsheets save it."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._progress import progress
from ._audio import commonest_rate, read_audio
from ._recordings import Recordings
from ._text import parse_seconds, read_text

_HEADINGS = {
    "path": ("path", "file", "filename", "filepath", "audio", "wav"),
    "label": ("label", "class", "word"),
    "transcript": ("transcript", "transcription", "text", "sentence"),
    "speaker": ("speaker", "speakerid", "subject", "group"),
    "start": ("start", "starttime", "begin", "onset"),
    "duration": ("duration",),
    "end": ("end", "endtime", "stop"),
}
_UNCLEAR_TIME = r"(start|begin|onset|offset|end|stop)(time)?(ms|msec|samples?|frames?|min)?"
_DELIMITERS = ",;\t|"
_MAX_TITLE_ROWS = 20


class Entry(NamedTuple):
    """One row. ``place`` names its file and line."""

    place: str
    name: str
    path: Path
    label: str
    speaker: str | None
    start: float | None
    end: float | None

    @classmethod
    def of_file(cls, path: Path) -> "Entry":
        """A whole file that no manifest lists."""
        return cls("", str(path), path, "", None, None, None)


def load_manifest(
    path: str | os.PathLike,
    *,
    sample_rate: int | None = None,
    encoding: str | None = None,
    verbose: bool = False,
) -> Recordings:
    """Load the recordings that a CSV or TSV file lists.

    Its columns are ``path``, then ``label`` or ``transcript``, and optionally ``speaker``,
    ``start`` and ``end`` in seconds. Paths are relative to the manifest. Labels stay as typed.
    Files are resampled to ``sample_rate``, by default the commonest among them. ``encoding``
    is needed only for a legacy code page.
    """
    return load_entries(read_manifest(path, encoding)[0], sample_rate, verbose)


def load_entries(entries: list[Entry], sample_rate: int | None, verbose: bool) -> Recordings:
    rate = sample_rate or commonest_rate({entry.path for entry in entries})
    waveforms = []
    for entry in progress(entries, "Reading", verbose):
        try:
            waveforms.append(read_audio(entry.path, rate, start=entry.start, end=entry.end)[0])
        except ValueError as error:
            raise ValueError(f"{entry.place}: {error}".removeprefix(": ")) from None
    speakers = None if entries[0].speaker is None else np.array([e.speaker for e in entries])
    labels, names = np.array([e.label for e in entries]), np.array([e.name for e in entries])
    return Recordings(waveforms, labels, speakers, rate, names)


def read_manifest(
    path: str | os.PathLike, encoding: str | None = None, labelled: bool = True
) -> tuple[list[Entry], bool]:
    """The rows, and whether their labels are transcripts."""
    text = read_text(path, encoding)
    delimiter, header_line, header = _find_header(path, text)
    columns = _columns(f"{path}, line {header_line}", header)
    if labelled and ("label" in columns) == ("transcript" in columns):
        raise ValueError(
            f"{path}, line {header_line}: there must be one column named label or transcript, "
            f"but the columns are {header}."
        )
    entries = []
    for line, cells in _rows(path, text, delimiter):
        if line > header_line and any(cells) and cells != header:
            place = f"{path}, line {line}"
            if cells[0].startswith("#") and not any(cells[1:]):
                continue
            if any(cells[len(header) :]):
                raise ValueError(
                    f"{place}: there are more cells than headings. Put quotes around a cell "
                    f"that holds {delimiter!r}."
                )
            cells += [""] * len(header)
            row = {name: cells[index] for name, index in columns.items()}
            entries.append(_entry(place, row, Path(path).parent, labelled))
    if not entries:
        raise ValueError(f"{path} lists no recordings below its headings.")
    for name in ("label", "speaker") if labelled and "label" in columns else ("speaker",):
        _warn_of_twins(name, entries)
    return entries, "transcript" in columns


def _warn_of_twins(column: str, entries: list[Entry]) -> None:
    """Values stay as typed, but two that differ only in case are usually one, mistyped."""
    spellings: dict[str, str] = {}
    for entry in entries:
        value = getattr(entry, column) or ""
        if (first := spellings.setdefault(value.casefold(), value)) != value:
            message = f"{entry.place}: the {column} {value!r} is kept apart from {first!r}."
            warnings.warn(f"{message} If they are the same, spell them alike.", stacklevel=4)
            return


def _rows(path: str | os.PathLike, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line and its cells."""
    lines, done = io.StringIO(text).readlines(), 0
    dialect: dict[str, Any] = {"delimiter": delimiter, "skipinitialspace": True}
    reader = csv.reader(lines, **dialect)
    try:
        for cells in reader:
            if reader.line_num > done + 1:  # An open quote would swallow the rows below it.
                list(csv.reader(lines[done : reader.line_num], strict=True, **dialect))
            yield done + 1, [cell.replace("\xa0", " ").strip() for cell in cells]
            done = reader.line_num
    except csv.Error:
        raise ValueError(f"{path}, line {done + 1}: a quote is not closed. Close it.") from None


def _key(heading: str) -> str:
    """A heading without case, punctuation, or a unit of seconds."""
    bare = re.sub(r"[\W_](s|secs?|seconds|(hh?:)?mm:ss)\W*$", "", heading.casefold())
    return re.sub(r"[\W_]", "", bare)


def _find_header(path: str | os.PathLike, text: str) -> tuple[str, int, list[str]]:
    """The delimiter, line and cells of the row with the most known headings, one for paths."""
    candidates = [
        (delimiter, line, cells)
        for line, content in enumerate(text.split("\n", _MAX_TITLE_ROWS)[:_MAX_TITLE_ROWS], start=1)
        for delimiter in _DELIMITERS
        for _, cells in _rows(path, content, delimiter)
        if any(_key(cell) in _HEADINGS["path"] for cell in cells)
    ]
    known = {spelling for spellings in _HEADINGS.values() for spelling in spellings}
    if candidates:
        return max(candidates, key=lambda found: sum(_key(cell) in known for cell in found[2]))
    raise ValueError(
        f"{path}, line 1: no heading named path was found. Start the file with a row such as: "
        "path,label,speaker"
    )


def _columns(place: str, header: list[str]) -> dict[str, int]:
    keys, columns = [_key(cell) for cell in header], {}
    for name, spellings in _HEADINGS.items():
        wanted = (name,) if name in keys else spellings
        found = [index for index, key in enumerate(keys) if key in wanted]
        if len(found) > 1:
            raise ValueError(f"{place}: several columns could be the {name}. Name just one {name}.")
        if found:
            columns[name] = found[0]
    if "start" not in columns or "end" in columns:
        columns.pop("duration", None)  # It then only describes the file or the span.
    elif "offset" in keys and "onset" in keys:
        columns["end"] = keys.index("offset")
    for index, key in enumerate(keys):
        if index not in columns.values() and re.fullmatch(_UNCLEAR_TIME, key):
            raise ValueError(f"{place}: {header[index]!r} must be in seconds, named start or end.")
    if {"label", "transcript"} <= columns.keys() and ("label" in keys) != ("transcript" in keys):
        del columns["transcript" if "label" in keys else "label"]
    return columns


def _entry(place: str, row: dict[str, str], folder: Path, labelled: bool) -> Entry:
    for name in ("path", "label", "transcript", "speaker") if labelled else ("path",):
        if row.get(name) == "":
            raise ValueError(f"{place}: the {name} is empty. Fill it in, or delete the row.")
    label = row.get("label") or " ".join(row.get("transcript", "").split())
    if any("\n" in cell for cell in row.values()):
        raise ValueError(
            f"{place}: a cell runs over several lines. Remove its break or its quotes."
        )
    start, end = (parse_seconds(row[k], place) if row.get(k) else None for k in ("start", "end"))
    if end is None and row.get("duration"):
        end = (start or 0) + parse_seconds(row["duration"], place)
    name = row["path"].replace("\\", "/")
    # Some file systems store accents decomposed.
    spellings = [folder / unicodedata.normalize(form, name) for form in ("NFC", "NFD")]
    file = next((spelling for spelling in spellings if spelling.is_file()), None)
    if file is None:
        raise FileNotFoundError(
            f"{place}: {spellings[0]} is not a file. Paths are relative to the manifest's folder."
        )
    if start is not None or end is not None:
        name += f"@{start or 0:.10g}"
    return Entry(place, name, file, label, row.get("speaker"), start, end)
