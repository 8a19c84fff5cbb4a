"""Recordings with a text beside each: a TextGrid, Audacity's or HTK's labels, or a transcript."""

import re
import warnings
from pathlib import Path

from ..._finding import find_files, name_within
from ...audio import AUDIO_SUFFIXES, extent_of
from ...marks import Intervals, read_tiers
from ...text import is_number, parse_seconds, read_lines, read_text
from .._entries import Entry, Listing, Options

_SUFFIXES = (".TextGrid", ".textgrid", ".lab", ".LAB", ".txt", ".TXT")
_PAUSES = {"", "sil", "sp", "<sil>", "<eps>", "h#", "pau"}

#: The start, end and label of a part of a recording. Without times it is the whole.
_Marks = list[tuple[float | None, float | None, str]]


def annotated(path: Path, options: Options) -> Listing | None:
    if path.is_dir():
        return _of_folder(path, options)
    if not _is_timed(path, options):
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
        warnings.warn(
            f"{len(bare)} file(s) such as {bare[0]} have no text, and are left out.", stacklevel=4
        )
    if marked[0][0].speaker:
        warnings.warn(
            f"It is assumed that the texts in {root} are the labels, and that its folders are "
            "speakers. If not, list the files in a manifest.",
            stacklevel=4,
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


def _is_timed(path: Path, options: Options) -> bool:
    first = next((line for _, line in read_lines(path, options.encoding)), "")
    return "ooTextFile" in first or _has_times(first)


def _has_times(line: str) -> bool:
    return sum(map(is_number, line.split()[:2])) == 2


def _marks(path: Path, audio: Path, options: Options) -> _Marks:
    # Audacity gives a label's range of frequencies on a line that starts with a backslash.
    lines = list(read_lines(path, options.encoding, ("\\",)))
    lines = [(place, line) for place, line in lines if line[0] != "#" or re.search(r"\t\d", line)]
    tabbed = [(place, line) for place, line in lines if "\t" in line]
    marks: _Marks
    if lines and "ooTextFile" in lines[0][1]:
        marks = [*_tier(path, read_text(path, options.encoding), options.tier)]
    elif any(_has_times(line) for _, line in lines[:1] + tabbed) and (
        timed := _timed(lines, audio)
    ):
        marks = timed
    else:
        return [(None, None, " ".join(word for _, line in lines for word in line.split()))] * bool(
            lines
        )
    spoken = [(start, end, " ".join(label.split())) for start, end, label in marks]
    return [mark for mark in spoken if mark[2] not in _PAUSES]


def _tier(path: Path, text: str, wanted: str | None) -> Intervals:
    tiers = read_tiers(path, text)
    if not tiers or (wanted and wanted not in tiers):
        raise ValueError(
            f"{path} has the interval tiers {list(tiers)}. Choose one of them as tier."
        )
    name = wanted or next((name for name in tiers if name.lower() in ("words", "word")), None)
    if name is None and len(tiers) > 1:
        warnings.warn(
            f"Of the tiers {list(tiers)}, the first is read. To choose, give tier.", stacklevel=6
        )
    return tiers[name or next(iter(tiers))]


def _timed(lines: list[tuple[str, str]], audio: Path) -> _Marks:
    """Nothing, if the one line is a transcript that happens to begin with two numbers."""
    rows = []
    for place, line in lines:
        if not _has_times(line):
            raise ValueError(f"{place}: expected a start, an end and a label.")
        start, end, *label = line.split(maxsplit=2)
        rows.append((parse_seconds(start, place), parse_seconds(end, place), "".join(label)))
    whole = all(re.match(r"\d+\s+\d+(\s|$)", line) for _, line in lines)
    unit = _unit(max(end for _, end, _ in rows), audio) if whole else 1.0
    if whole and len(lines) == 1 and "\t" not in lines[0][1] and unit in (None, 1.0):
        return []
    if unit is None:
        raise ValueError(f"{lines[-1][0]}: the times do not fit {audio}. Give them in seconds.")
    for (place, _), row in zip(lines, rows, strict=True):
        if row[1] <= row[0]:
            raise ValueError(f"{place}: the label has no length. Give it an end after its start.")
    return [(start * unit, end * unit, label) for start, end, label in rows]


def _unit(last: float, audio: Path) -> float | None:
    """Whole numbers count seconds, milliseconds, samples (TIMIT) or 100 ns (HTK)."""
    n_samples, rate = extent_of(audio)
    longest = n_samples / rate + 0.05
    fitting = (unit for unit in (1e-3, 1 / rate, 1e-7) if longest / 4 < last * unit <= longest)
    return 1.0 if last <= longest else next(fitting, None)
