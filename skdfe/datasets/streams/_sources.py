"""Which files under a path are streams, and where the marks of each are written."""

import re
from pathlib import Path
from typing import NamedTuple

from ...validation import warn
from .._contents import MARKS_WORD, is_manifest, is_table_of_times, marks_beside, series_files
from .._finding import JSON_SUFFIXES, find_files, stem_of, suffix_of
from ..audio import AUDIO_SUFFIXES
from ..corpora import Entry, Options, read_manifest
from ..marks import UNNAMED_EVENT, Intervals, read_track, unknown_form

BACKGROUND_FOLDER = "_background_"

_FOLDER_MARKS = re.compile(rf"{MARKS_WORD}|.*\.events", re.I)

#: The events of a stream, or the label of a clip.
Marks = Intervals | str


class Marked(NamedTuple):
    """``channel`` is that of the audio, if the marks are for one."""

    place: str
    marks: Marks
    group: str | None = None
    channel: int | None = None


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
    if files == [path] and is_table_of_times(path, options.encoding):
        raise ValueError(f"{path} holds times. Put its recording beside it, or add a column path.")
    return Sources(files, {f: _read(pairs[f], f, options) for f in files if f in pairs}, [])


def _of_folder(root: Path, options: Options) -> Sources:
    pairs = marks_beside(root, options.encoding)
    texts = {*find_files(root, (".csv", ".tsv", ".txt", ".textgrid"))} - {*pairs, *pairs.values()}
    named = {file for file in texts if _FOLDER_MARKS.fullmatch(stem_of(file))}
    loose = sorted(f for f in texts if f in named or is_table_of_times(f, options.encoding))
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


def _read(path: Path, stream: Path, options: Options) -> Marked:
    if (suffix := suffix_of(path)) in JSON_SUFFIXES or is_table_of_times(path, options.encoding):
        return _of_entries(str(path), read_manifest(path, options, stream).entries)
    audio = stream if suffix == ".lab" and suffix_of(stream) in AUDIO_SUFFIXES else None  # HTK's.
    marks = read_track(path, options.encoding, options.tier, audio, options.label_column)
    if not isinstance(marks, str):  # Audacity lets labels go without a text.
        unnamed = UNNAMED_EVENT * (suffix == ".txt")
        return Marked(str(path), [(start, end, label or unnamed) for start, end, label in marks])
    if suffix == ".textgrid":
        raise ValueError(f"{path} is empty, or is not a TextGrid. Save it again from Praat.")
    # A clip's label is a few words or a number. Anything more may be marks in an unknown form.
    if marks and (suffix not in (".txt", ".lab") or not re.fullmatch(r"[^\d\n]{1,80}|\w+", marks)):
        raise unknown_form(str(path))
    if marks:
        warn(f"In {path.parent}, a text without times is taken as the label of the clip beside it.")
    return Marked(str(path), marks or [])


def _listed(path: Path, options: Options) -> dict[Path, Marked]:
    """The files in a table of times, or the clips in a manifest."""
    by_file: dict[Path, list[Entry]] = {}
    for entry in read_manifest(path, options).entries:
        by_file.setdefault(entry.path, []).append(entry)
    return {file: _of_entries(f"{path}, for {file.name}", own) for file, own in by_file.items()}


def _of_entries(place: str, entries: list[Entry]) -> Marked:
    untimed = [entry for entry in entries if entry.end is None and entry.label]
    if untimed and len(entries) > 1:
        raise ValueError(f"{untimed[0].place}: the times are empty. Fill them in, or delete it.")
    if len({entry.channel for entry in entries}) > 1:
        raise ValueError(f"{place} marks several channels. Save each channel as its own file.")
    spans = [(e.start or 0, e.end, e.label) for e in entries if e.end is not None]
    own = (entries[0].speaker or None, entries[0].channel) if entries else (None, None)
    return Marked(place, untimed[0].label if untimed else spans, *own)
