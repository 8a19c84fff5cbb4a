"""What the headings of a manifest, or of a table of times, mean."""

import re
from pathlib import Path
from typing import NamedTuple

from ._decoding import read_text
from ._rows import first_rows, key_of, rows_of, without_apostrophe

# A column with a spelling from an earlier group is chosen before one from a later group.
_SPELLINGS = {
    "path": "path; file filename filepath audio wav; audiopath audiofilepath audiofile "
    "audiofilename wavpath wavfile wavfilename fname relativepath slicefilename",
    "label": "label; class word; category classname keyword command target intent; "
    "event eventlabel activity gesture annotation",
    "transcript": "transcript; transcription text sentence; "
    "words wrd normalizedtext rawtext tgttext utterancetext",
    "speaker": "speaker; speakerid subject group; spk spkid spkr speakername clientid subjectid "
    "talker participant participantid user userid",
    "channel": "channel",
    "start": "start; begin onset; tmin xmin offset from beg t0",
    "end": "end; stop; tmax xmax to finish t1",
    "duration": "duration; dur; length",
}
_RANKS = {
    spelling: (role, rank)
    for role, groups in _SPELLINGS.items()
    for rank, group in enumerate(groups.split(";"))
    for spelling in group.split()
}
TIMES, _TEXTS = ("start", "end", "duration"), ("label", "transcript")

_UNITS = {"(s|secs?|seconds?|ssmsec)?": 1.0, "h*mmss(ms)?": 1.0}  # An earlier one is chosen first.
_UNITS |= {"ms|msecs?|millis|milliseconds?": 1e-3, "samples?": 0.0, "mins?|minutes?": 60.0}
_FILLER = "(?:timestamp|time|t|segment|seg|utterance|utt|word|clip|event|span|audio|speech|in)*"
_TIME_WORDS = "|".join(spelling for spelling, (role, _) in _RANKS.items() if role in TIMES)
_TIME = re.compile(f"(samples?|frames?|){_FILLER}({_TIME_WORDS}){_FILLER}(.*)")
_UNCLEAR_TIME = re.compile(r"start|begin|onset|offset|^(end|stop)(frame|idx|index|pos)")
_ORDINARY_WORDS = {"from", "to", "t0", "t1", "length"}


class Column(NamedTuple):
    """``unit`` is in seconds, or 0 for samples, which depend on the file's rate."""

    role: str
    rank: int
    unit: float = 1.0
    position: int = 0


def role_of(heading: str) -> str | None:
    return column.role if (column := _meaning(heading)) else None


def roles_in(header: list[str]) -> set[str]:
    return {column.role for column in _meanings(header)}


def headed_rows(
    path: Path, encoding: str | None, role: str
) -> tuple[str, list[str], list[tuple[str, list[str]]]]:
    """The place and cells of the header that names the role, and those of each row below it."""
    text = read_text(path, encoding)
    if not (headers := [row for row in first_rows(path, text) if role in roles_in(row[2])]):
        raise ValueError(
            f"{path}, line 1: no heading named {role} was found. Start the file with a row such "
            "as: path,label,speaker"
        )
    delimiter, first, header = max(headers, key=lambda row: len(_meanings(row[2])))
    rows = []
    for line, cells in rows_of(path, text, delimiter):
        comment = cells and cells[0].startswith("#") and not any(cells[1:])
        if line > first and any(cells) and cells != header and not comment:
            if any(cells[len(header) :]):
                raise ValueError(
                    f"{path}, line {line}: there are more cells than headings. Put quotes "
                    f"around a cell that holds {delimiter!r}."
                )
            cells = [*map(without_apostrophe, cells), *[""] * len(header)]
            rows.append((f"{path}, line {line}", cells))
    return f"{path}, line {first}", header, rows


def columns_of(
    place: str, header: list[str], rows: list[tuple[str, list[str]]], label: str | None
) -> dict[str, Column]:
    """The column for each role. ``label`` is the heading of the labels, if the user names it."""
    top = [cells for _, cells in rows[:20]]
    numeric = [any(re.fullmatch(r"[\d.,:]+", x[p]) for x in top) for p in range(len(header))]
    meant = [n or key_of(h) not in _ORDINARY_WORDS for n, h in zip(numeric, header, strict=True)]
    found = [column for column in _meanings(header) if meant[column.position]]
    if label:
        if key_of(label) not in (keys := [*map(key_of, header)]):
            raise ValueError(f"{place}: label_column is {label!r}, but the columns are {header}.")
        named = Column("label", 0, position=keys.index(key_of(label)))
        found = [
            named,
            *(c for c in found if c.role not in _TEXTS and c.position != named.position),
        ]
    columns: dict[str, Column] = {}
    for column in sorted(found, key=lambda column: column.rank):
        first = columns.setdefault(column.role, column)
        if first is not column and first.rank == column.rank:
            raise ValueError(f"{place}: several columns could be the {column.role}. Keep just one.")
    if "start" not in columns:
        columns.pop("duration", None)  # It then only describes the file.
    if len({columns[role].rank for role in _TEXTS if role in columns}) > 1:
        del columns[max(_TEXTS, key=lambda role: columns[role].rank)]
    _check_times(place, header, numeric, columns)
    return columns


def _meanings(header: list[str]) -> list[Column]:
    found = [c._replace(position=p) for p, heading in enumerate(header) if (c := _meaning(heading))]
    roles = [column.role for column in found]
    if roles.count("start") < 2 or "end" in roles:
        return found
    # After an onset, an offset is the end.
    return [c._replace(role="end") if "offset" in key_of(header[c.position]) else c for c in found]


def _meaning(heading: str) -> Column | None:
    key = key_of(heading)
    if key in _RANKS:
        return Column(*_RANKS[key])
    if time := _TIME.fullmatch(key[:60]):
        role, rank = _RANKS[time[2]]
        for order, (form, unit) in enumerate(_UNITS.items()):
            if re.fullmatch(form, time[1] + time[3]):
                return Column(role, rank + 3 * order, unit)
    return None


def _check_times(
    place: str, header: list[str], numeric: list[bool], columns: dict[str, Column]
) -> None:
    """A time that is passed over would give every row the whole file."""
    if "start" in columns and columns.keys() & {"end", "duration"}:
        return
    for position, heading in enumerate(header):
        unused = numeric[position] and not _meaning(heading)
        if unused and _UNCLEAR_TIME.search(key_of(heading)):
            raise ValueError(f"{place}: {heading!r} must be in seconds, named start or end.")
