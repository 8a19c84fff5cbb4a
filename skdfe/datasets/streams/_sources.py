"""Which files under a path are streams, and where the marks of each are written."""

import re
from pathlib import Path
from typing import NamedTuple

from .._contents import is_manifest, marks_beside, series_files
from .._finding import find_files, located, stem_of, suffix_of
from ..audio import AUDIO_SUFFIXES
from ..corpora import Options, read_manifest
from ..marks import (
    PAUSES,
    UNNAMED_EVENT,
    Intervals,
    TimeRow,
    is_table_of_times,
    read_times,
    read_track,
)

BACKGROUND_FOLDER = "_background_"

_FOLDER_MARKS = re.compile("events?|labels?|marks|annotations?", re.I)
_LISTED_SUFFIXES = ("", ".wav", ".flac", ".csv")

#: The events of a stream, or the label of a clip.
Marks = Intervals | str


class Marked(NamedTuple):
    place: str
    marks: Marks
    group: str | None = None


class Sources(NamedTuple):
    """The streams' files, the marks of those that have any, and the files that are neither."""

    files: list[Path]
    marked: dict[Path, Marked]
    others: list[Path]


def sources_at(path: Path, options: Options) -> Sources:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Name a folder or a file of streams.")
    if path.is_dir():
        return _of_folder(path, options)
    if suffix_of(path) not in AUDIO_SUFFIXES and is_manifest(path, options.encoding):
        return Sources(list(marked := _listed(path, options)), marked, [])
    pairs = marks_beside(path, options.encoding) if options.labelled else {}
    files = [file for file, marks in pairs.items() if marks == path][:1] or [path]
    if files == [path] and _is_times(path, options):
        raise ValueError(
            f"{path} holds times. Put a recording of the same name beside it, or add a column path."
        )
    return Sources(files, {f: _read(pairs[f], f, options) for f in files if f in pairs}, [])


def _of_folder(root: Path, options: Options) -> Sources:
    pairs = marks_beside(root, options.encoding)
    texts = [f for f in find_files(root, (".csv", ".tsv", ".txt", ".textgrid")) if f not in pairs]
    loose = [
        f
        for f in texts
        if f not in pairs.values()
        and (_FOLDER_MARKS.fullmatch(stem_of(f)) or (f.parent == root and _is_times(f, options)))
    ]
    tables, others = series_files(root, {*pairs.values(), *loose})
    audio = find_files(root, AUDIO_SUFFIXES)
    files = audio if len(audio) >= len(tables) else tables
    marked = {f: _read(pairs[f], f, options) for f in files if f in pairs and options.labelled}
    for marks in loose if options.labelled else ():
        near = [file for file in files if file.parent == marks.parent]
        if marks.stat().st_size and is_manifest(marks, options.encoding):
            marked |= _listed(marks, options)
        elif near and not marked.keys() & near and marks.stat().st_size:
            marked |= dict.fromkeys(near, _read(marks, near[0], options))
        else:
            others.append(marks)
    return Sources(files, marked, [*others, *(tables if files is audio else audio)])


def _is_times(path: Path, options: Options) -> bool:
    return suffix_of(path) in (".csv", ".tsv", ".txt") and is_table_of_times(path, options.encoding)


def _read(path: Path, stream: Path, options: Options) -> Marked:
    if _is_times(path, options):
        return _of_rows(str(path), read_times(path, options.encoding))
    in_any_unit = suffix_of(path) == ".lab" and suffix_of(stream) in AUDIO_SUFFIXES  # HTK's.
    marks = read_track(path, options.encoding, options.tier, stream if in_any_unit else None)
    if isinstance(marks, str):
        if re.search(r"\d[.,]\d+\W+\d+[.,]\d", marks):
            raise ValueError(
                f"{path}: expected a start, an end and a label on each line, with tabs between "
                "them."
            )
        if suffix_of(path) == ".textgrid":
            raise ValueError(f"{path} is empty, or is not a TextGrid. Save it again from Praat.")
        return Marked(str(path), marks or [])
    if suffix_of(path) == ".txt":  # Audacity lets labels go without a text.
        marks = [(start, end, label or UNNAMED_EVENT) for start, end, label in marks]
    return Marked(str(path), [mark for mark in marks if mark[2] not in PAUSES])


def _listed(path: Path, options: Options) -> dict[Path, Marked]:
    """The files in a table of times, or the clips in a manifest."""
    if not _is_times(path, options):
        entries = read_manifest(path, options).entries
        rows = [
            (
                e.path,
                TimeRow(
                    e.place,
                    e.name,
                    None if e.end is None else (e.start or 0, e.end),
                    e.label,
                    e.speaker,
                ),
            )
            for e in entries
        ]
    else:
        found = read_times(path, options.encoding)
        places = {row.file: row.place for row in reversed(found)}
        folders = [path.parent / inner for inner in ("", "audio", "clips")] + [Path()]
        files = {
            n: located(p, n.replace("\\", "/"), folders, _LISTED_SUFFIXES)
            for n, p in places.items()
        }
        rows = [(files[row.file], row) for row in found]
    by_file: dict[Path, list[TimeRow]] = {}
    for file, row in rows:
        by_file.setdefault(file, []).append(row)
    return {file: _of_rows(f"{path}, for {own[0].file}", own) for file, own in by_file.items()}


def _of_rows(place: str, rows: list[TimeRow]) -> Marked:
    group = rows[0].group or None if rows else None
    untimed = [row for row in rows if not row.span and row.label not in ("", UNNAMED_EVENT)]
    if untimed and len(rows) > 1:
        raise ValueError(
            f"{untimed[0].place}: the times are empty. Fill them in, or delete the row."
        )
    marks = untimed[0].label if untimed else [(*row.span, row.label) for row in rows if row.span]
    return Marked(place, marks, group)
