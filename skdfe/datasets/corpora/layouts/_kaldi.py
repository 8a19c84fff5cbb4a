"""A Kaldi data folder: ``wav.scp`` and ``text``, and perhaps ``utt2spk`` and ``segments``."""

import re
from collections.abc import Callable
from functools import cache
from operator import truediv
from pathlib import Path

from ..._finding import located
from ...audio import extent_of
from ...text import parse_seconds, read_lines
from .._entries import Entry, Listing, Options

_Table = dict[str, tuple[str, str]]

_OVERSHOOT = 0.5  # Seconds by which Kaldi lets a segment end after its recording.


def kaldi(path: Path, options: Options) -> Listing | None:
    root = path.parent if path.name == "wav.scp" else path
    if not (root / "wav.scp").is_file():
        return None

    def table(name: str, needed: bool = False) -> _Table:
        file = root / name
        return _read_table(file, options.encoding) if needed or file.exists() else {}

    files = {name: _file(*row, root) for name, row in table("wav.scp").items()}
    texts, speakers, segments = table("text", options.labelled), table("utt2spk"), table("segments")
    if segments:
        length_of = cache(lambda file: truediv(*extent_of(file)))
        entries = [_segment(name, *row, files, length_of) for name, row in segments.items()]
    else:
        entries = [Entry("", name, file, recording=name) for name, file in files.items()]
    names = {entry.name for entry in entries}
    for title, rows in ("text", texts), ("utt2spk", speakers):
        if rows and (odd := names ^ rows.keys()):
            raise ValueError(
                f"{root / title} and the list of audio differ in {len(odd)} utterance(s), such as "
                f"{min(odd)}. List the same ones in each."
            )
    labels = {name: " ".join(text.split()) for name, (_, text) in texts.items()}
    voices = {name: speaker for name, (_, speaker) in speakers.items()}
    found = [e._replace(label=labels.get(e.name, ""), speaker=voices.get(e.name)) for e in entries]
    return Listing(found, transcribed=True)


def _read_table(path: Path, encoding: str | None) -> _Table:
    """``{first field: (place, the rest of the line)}``."""
    rows: _Table = {}
    for place, line in read_lines(path, encoding):
        name, *rest = line.split(maxsplit=1)
        if name in rows:
            raise ValueError(f"{place}: {name} appears twice. Start each line with its own name.")
        rows[name] = place, "".join(rest)
    if not rows:
        raise ValueError(f"{path} is empty. Fill it, or remove it.")
    return rows


def _file(place: str, name: str, root: Path) -> Path:
    if re.search(r"^\||\|$|\.ark:\d+$", name):
        raise ValueError(
            f"{place}: this is a command or an archive, and commands are never run. Write the "
            "audio to a file, and give its path."
        )
    # Kaldi's paths are relative to the recipe, which holds data/{name}.
    return located(place, name, [root, *root.absolute().parents[:2], Path()])


def _segment(
    name: str, place: str, rest: str, files: dict[str, Path], length_of: Callable[[Path], float]
) -> Entry:
    fields = rest.split()
    if len(fields) not in (3, 4) or fields[0] not in files or fields[3:] not in ([], ["0"], ["1"]):
        raise ValueError(f"{place}: expected an utterance, a recording of wav.scp, start and end.")
    end = None if re.fullmatch(r"-1(\.0*)?", fields[2]) else parse_seconds(fields[2], place)
    channel = int(fields[3]) if fields[3:] else None
    file, start = files[fields[0]], parse_seconds(fields[1], place)
    if end is not None and 0 < end - length_of(file) <= _OVERSHOOT:
        end = length_of(file)
    return Entry(place, name, file, "", None, start, end, channel, recording=fields[0])
