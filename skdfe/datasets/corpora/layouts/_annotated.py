"""Recordings with a text beside each: a TextGrid, Audacity's or HTK's labels, or a transcript."""

from pathlib import Path

from ....validation import warn
from ..._finding import find_files, name_within
from ...audio import AUDIO_SUFFIXES
from ...marks import PAUSES, is_timed, read_track
from .._entries import Entry, Listing, Options

_SUFFIXES = (".TextGrid", ".textgrid", ".lab", ".LAB", ".txt", ".TXT")


def annotated(path: Path, options: Options) -> Listing | None:
    if path.is_dir():
        return _of_folder(path, options)
    if not is_timed(path, options.encoding):
        return None
    audio = _recording_of(path)
    return _listing(_parts(Entry(str(path), audio.name, audio), options))


def text_beside(audio: Path, options: Options) -> str:
    """What the file beside a recording says that it holds, or else nothing."""
    beside = _beside(audio, _SUFFIXES[2:] + _SUFFIXES[:2])
    parts = _parts(Entry(str(beside), "", audio), options) if beside else []
    return " ".join(part.label for part in parts)


def _of_folder(root: Path, options: Options) -> Listing | None:
    recordings = find_files(root, AUDIO_SUFFIXES)
    texts = {audio: beside for audio in recordings if (beside := _beside(audio, _SUFFIXES))}
    if 2 * len(texts) <= len(recordings):
        return None
    speakers = {audio: audio.parent.name for audio in texts if audio.parent != root}
    entries = [Entry(str(texts[a]), name_within(root, a), a, "", speakers.get(a)) for a in texts]
    parts = [_parts(entry, options) for entry in entries]
    if all(len(own) == 1 and _repeats_name(own[0]) for own in parts):
        return None
    if bare := [audio for audio in recordings if audio not in texts]:
        warn(f"{len(bare)} file(s) such as {bare[0]} have no text, and are left out.")
    if entries[0].speaker:
        warn(
            f"It is assumed that the texts in {root} are the labels, and that its folders are "
            "speakers. If not, list the files in a manifest."
        )
    return _listing([part for own in parts for part in own])


def _repeats_name(entry: Entry) -> bool:
    """Whether the text only says what the name does, which may also tell the speaker."""
    audio = entry.path
    names = {name.casefold() for name in (*audio.parent.parts[-2:], audio.stem.rsplit("_", 2)[0])}
    return entry.label.casefold() in names - {audio.stem.casefold()}


def _listing(entries: list[Entry]) -> Listing:
    return Listing(entries, 2 * sum(" " in entry.label for entry in entries) > len(entries))


def _beside(audio: Path, suffixes: tuple[str, ...]) -> Path | None:
    return next(filter(Path.is_file, map(audio.with_suffix, suffixes)), None)


def _recording_of(labels: Path) -> Path:
    found = sorted(p for p in labels.parent.iterdir() if p.suffix.lower() in AUDIO_SUFFIXES)
    found = [path for path in found if path.stem == labels.stem] or found
    if len(found) != 1:
        raise ValueError(f"{labels} holds labels. Put one recording of the same name beside it.")
    return found[0]


def _parts(whole: Entry, options: Options) -> list[Entry]:
    """What the file at the entry's ``place`` marks. A text without times labels the whole."""
    marks = read_track(Path(whole.place), options.encoding, options.tier, whole.path)
    if isinstance(marks, str):
        return [whole._replace(label=marks.replace("\n", " "))] * (marks not in PAUSES)
    return [whole._replace(label=m[2]).spanning(*m[:2]) for m in marks if m[2] not in PAUSES]
