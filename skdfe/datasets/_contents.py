"""What a path holds: recordings, sensor traces, or streams. Every loader and command asks here."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from glob import escape
from pathlib import Path

from ._finding import JSON_SUFFIXES, find_files, stem_of, suffix_of
from .audio import AUDIO_SUFFIXES
from .marks import is_timed
from .text import NoNumbers, first_rows, head_of, read_head, role_of, roles_in

ARCHIVE_SUFFIXES = (".ts", ".arff", ".grt")
_TABLE_SUFFIXES = (".csv", ".tsv")
_OTHER_SUFFIXES = ".npy", *JSON_SUFFIXES, ".txt", ".dat", ".log"
SERIES_SUFFIXES = *_TABLE_SUFFIXES, *ARCHIVE_SUFFIXES, *_OTHER_SUFFIXES
TRACK_SUFFIXES = (".textgrid", ".lab", ".txt")

MARKS_WORD = "events?|labels?|marks|annotations?"
_MARKS_ENDING = re.compile(rf"[-._ ]({MARKS_WORD})$|(\.Table\.\d+)?\.selections$", re.I)
_NOTE = re.compile(r"(read_?me|licen[cs]e|notes?|meta(data)?|info|annotations?|tags)(\..*)?", re.I)
_MOTION_SENSOR = re.compile("accelerometer|gyroscope", re.I)


class HoldsStreams(ValueError):
    """Examples were asked for, but the path holds continuous streams."""

    def __reduce__(self) -> tuple:
        return ValueError, self.args

    def __init__(self, path: Path, sign: str, other_remedy: str = "") -> None:
        self.finding = f"{path} holds streams, since {sign}.{other_remedy}"
        super().__init__(f"{self.finding} To read streams, use load_streams.")


def holds_series(path: Path, encoding: str | None) -> bool:
    """Whether a folder or a file is of sensor readings, and not of audio."""
    if path.is_dir():
        files = find_files(path, {*SERIES_SUFFIXES, *AUDIO_SUFFIXES})
        if any(suffix_of(file) in AUDIO_SUFFIXES for file in files):  # A logger may record sound.
            return any(_MOTION_SENSOR.fullmatch(file.stem) for file in files)
        return bool(series_files(path)[0]) and not (path / "wav.scp").exists()
    suffix = suffix_of(path)
    if not path.is_file() or suffix in AUDIO_SUFFIXES or suffix in (".scp", ".textgrid", ".lab"):
        return False
    if suffix in (*ARCHIVE_SUFFIXES, ".npy"):
        return True
    head = read_head(path, encoding)
    if is_manifest(path, encoding):
        return _names_files(head, SERIES_SUFFIXES) and not _names_files(head, AUDIO_SUFFIXES)
    if suffix in JSON_SUFFIXES:
        return not _names_files(head, AUDIO_SUFFIXES)
    if is_timed(path, encoding) and _is_label_track(path, head):
        return False
    try:
        sample = head_of(path, head).sample
    except NoNumbers:
        return False
    return not any(_lists_audio(cells) for cells in sample)


def is_manifest(path: Path, encoding: str | None) -> bool:
    """Whether a file lists other files. A long table may also name a file in each of its rows."""
    if not any("path" in roles for roles in _roles_of_first_rows(path, encoding)):
        return False
    try:
        top = head_of(path, "" if suffix_of(path) in JSON_SUFFIXES else read_head(path, encoding))
    except ValueError:
        return True
    roles = dict(zip(map(role_of, top.header), top.sample, strict=True))
    return "start" in roles or "path" not in roles or not _repeats(roles["path"])


def is_table_of_times(path: Path, encoding: str | None) -> bool:
    """Whether a file has a row for each event, with its start and its end or duration."""
    rows = _roles_of_first_rows(path, encoding)
    return any("start" in roles and roles & {"end", "duration"} for roles in rows)


def has_time_marks(path: Path, encoding: str | None) -> bool:
    beside = marks_beside(path, encoding).values()
    tables = (is_table_of_times(file, encoding) for file in [*path.glob("*.[ct]sv"), *beside])
    return any(tables) or any(is_timed(file, encoding) for file in beside)


def holds_only_audio(path: Path) -> bool:
    if path.is_dir():
        return bool(find_files(path, AUDIO_SUFFIXES)) and not series_files(path)[0]
    return suffix_of(path) in AUDIO_SUFFIXES


def _roles_of_first_rows(path: Path, encoding: str | None) -> Iterator[set[str]]:
    """What the headings of a manifest would mean, for each row that could hold them."""
    if suffix_of(path) in JSON_SUFFIXES:
        yield roles_in(re.findall(r'"([\w ]{1,40})"\s*:', read_head(path, encoding)[:10_000]))
    elif suffix_of(path) not in (*ARCHIVE_SUFFIXES, *AUDIO_SUFFIXES, ".npy"):
        yield from (roles_in(cells) for *_, cells in first_rows(path, read_head(path, encoding)))


def _repeats(cells: tuple[str, ...]) -> bool:
    return 3 * len(set(cells)) <= len(cells)


def _lists_audio(cells: tuple[str, ...]) -> bool:
    return bool(cells) and _names_files(cells[0], AUDIO_SUFFIXES) and not _repeats(cells)


def _names_files(text: str, suffixes: Collection[str]) -> bool:
    return any(found.lower() in suffixes for found in re.findall(r"\.[a-zA-Z3]\w+", text[:10_000]))


def _is_label_track(path: Path, head: str) -> bool:
    beside = [file for file in path.parent.iterdir() if suffix_of(file) in AUDIO_SUFFIXES]
    return "ooTextFile" in head[:100] or len(beside) == 1 or path.stem in (f.stem for f in beside)


def series_files(root: Path, known: Collection[Path] = ()) -> tuple[list[Path], list[Path]]:
    """A folder's files of readings, which are all of one kind, and the others that might be."""
    found = [file for file in find_files(root, SERIES_SUFFIXES) if file not in known]
    folders = {file.parent for file in found}
    metadata = {folder / "meta" for folder in folders}
    files = [f for f in found if not _NOTE.fullmatch(stem_of(f)) and f.parent not in metadata]
    counts = Counter(map(suffix_of, files))
    kinds = [max(counts, key=lambda s: (counts[s], -SERIES_SUFFIXES.index(s)))] if counts else []
    tables = sum(counts[suffix] for suffix in _TABLE_SUFFIXES)
    if tables > 1 or (tables and counts[kinds[0]] < 3):
        kinds = list(_TABLE_SUFFIXES)
    chosen = {file for file in files if suffix_of(file) in kinds}
    return sorted(chosen), [file for file in found if file not in chosen]


def marks_beside(path: Path, encoding: str | None) -> dict[Path, Path]:
    """The file of time marks for a stream, or for each stream under a folder, that has one.

    It has the stream's name, perhaps with an ending such as ``.events`` or ``_labels``.
    """
    alike: dict[tuple[Path, str], list[Path]] = {}
    suffixes = {*AUDIO_SUFFIXES, *SERIES_SUFFIXES, *TRACK_SUFFIXES}
    if path.is_dir():
        found = find_files(path, suffixes)
    else:
        near = sorted(path.parent.glob(escape(_MARKS_ENDING.sub("", stem_of(path))) + "*"))
        found = [file for file in near if suffix_of(file) in suffixes]
    for file in found:
        alike.setdefault((file.parent, _MARKS_ENDING.sub("", stem_of(file))), []).append(file)
    pairs: dict[Path, Path] = {}
    for files in (files for files in alike.values() if len(files) > 1):
        marks = sorted((file for file in files if _holds_marks(file, encoding)), key=_precedence)
        streams = [file for file in files if file not in marks] or marks[-1:]
        pairs |= {stream: marks[0] for stream in streams if marks}
    return pairs


def _holds_marks(path: Path, encoding: str | None) -> bool:
    if (suffix := suffix_of(path)) in TRACK_SUFFIXES or not path.stat().st_size:
        return suffix not in AUDIO_SUFFIXES
    named = suffix in _TABLE_SUFFIXES and _MARKS_ENDING.search(stem_of(path))
    return bool(named) or is_table_of_times(path, encoding)


def _precedence(path: Path) -> tuple[bool, bool]:
    """Any other file is surer to hold marks than a text file with the plain name."""
    return suffix_of(path) == ".txt", not _MARKS_ENDING.search(stem_of(path))
