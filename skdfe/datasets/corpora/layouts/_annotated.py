"""Recordings with a text beside each: a TextGrid, Audacity's or HTK's labels, or a transcript."""

from pathlib import Path

from ....validation import warn
from ..._finding import find_files, name_within
from ...audio import AUDIO_SUFFIXES
from ...marks import PAUSES, is_timed, read_track
from .._entries import Entry, Listing, Options

_SUFFIXES = (".TextGrid", ".textgrid", ".lab", ".LAB", ".txt", ".TXT")

#: The start, end and label of a part of a recording. Without times it is the whole.
_Marks = list[tuple[float | None, float | None, str]]


def annotated(path: Path, options: Options) -> Listing | None:
    if path.is_dir():
        return _of_folder(path, options)
    if not is_timed(path, options.encoding):
        return None
    audio = _recording_of(path)
    return _listing([(Entry(str(path), audio.name, audio), _marks(path, audio, options))])


def text_beside(audio: Path, options: Options) -> str:
    """What the file beside a recording says that it holds, or else nothing."""
    beside = _beside(audio, _SUFFIXES[2:] + _SUFFIXES[:2])
    return " ".join(label for *_, label in _marks(beside, audio, options)) if beside else ""


def _of_folder(root: Path, options: Options) -> Listing | None:
    recordings = find_files(root, AUDIO_SUFFIXES)
    texts = {audio: beside for audio in recordings if (beside := _beside(audio, _SUFFIXES))}
    if 2 * len(texts) <= len(recordings):
        return None
    marked = []
    for audio, beside in texts.items():
        speaker = audio.parent.name if audio.parent != root else None
        entry = Entry(str(beside), name_within(root, audio), audio, "", speaker)
        marked.append((entry, _marks(beside, audio, options)))
    if all(_repeats_name(entry.path, marks) for entry, marks in marked):
        return None
    if bare := [audio for audio in recordings if audio not in texts]:
        warn(f"{len(bare)} file(s) such as {bare[0]} have no text, and are left out.")
    if marked[0][0].speaker:
        warn(
            f"It is assumed that the texts in {root} are the labels, and that its folders are "
            "speakers. If not, list the files in a manifest."
        )
    return _listing(marked)


def _repeats_name(audio: Path, marks: _Marks) -> bool:
    """Whether the text only says what the name does, which may also tell the speaker."""
    names = {name.casefold() for name in (*audio.parent.parts[-2:], audio.stem.rsplit("_", 2)[0])}
    return len(marks) == 1 and marks[0][2].casefold() in names - {audio.stem.casefold()}


def _listing(marked: list[tuple[Entry, _Marks]]) -> Listing:
    entries = [
        entry._replace(label=label).spanning(start, end)
        for entry, marks in marked
        for start, end, label in marks
    ]
    return Listing(entries, 2 * sum(" " in entry.label for entry in entries) > len(entries))


def _beside(audio: Path, suffixes: tuple[str, ...]) -> Path | None:
    return next(filter(Path.is_file, map(audio.with_suffix, suffixes)), None)


def _recording_of(labels: Path) -> Path:
    found = sorted(p for p in labels.parent.iterdir() if p.suffix.lower() in AUDIO_SUFFIXES)
    found = [path for path in found if path.stem == labels.stem] or found
    if len(found) != 1:
        raise ValueError(f"{labels} holds labels. Put one recording of the same name beside it.")
    return found[0]


def _marks(path: Path, audio: Path, options: Options) -> _Marks:
    marks = read_track(path, options.encoding, options.tier, audio)
    if isinstance(marks, str):
        return [(None, None, marks)] * (marks not in PAUSES)
    return [mark for mark in marks if mark[2] not in PAUSES]
