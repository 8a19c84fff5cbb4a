"""The file beside a recording: a TextGrid, Audacity's or HTK's labels, or a transcript."""

import re
from pathlib import Path

from ...validation import warn
from ..audio import extent_of
from ..text import is_number, parse_seconds, read_head, read_lines, read_text
from ._textgrid import Intervals, read_tiers

PAUSES = {"", "sil", "sp", "<sil>", "<eps>", "h#", "pau"}

_QUOTED = re.compile(r'(?<![^\t])"([^"]*)"(?![^\t])')  # A cell, as spreadsheets save it.


def is_timed(path: Path, encoding: str | None) -> bool:
    lines = (line.strip() for line in read_head(path, encoding).split("\n", 100)[:100])
    first = next((line for line in lines if line and not line.startswith(("#", ";;"))), "")
    return "ooTextFile" in first or _has_times(first)


def read_track(
    path: Path, encoding: str | None, tier: str | None, audio: Path | None
) -> Intervals | str:
    """The intervals, or else the text of a file without times.

    Times are seconds. Given the ``audio``, whole numbers may be in any unit that fits its length.
    """
    # Audacity gives a label's range of frequencies on a line that starts with a backslash.
    lines = list(read_lines(path, encoding, ("\\",)))
    lines = [
        (place, _QUOTED.sub(r"\1", line) if "\t" in line and "=" not in line else line)
        for place, line in lines
    ]
    lines = [(place, line) for place, line in lines if line[:1] != "#" or re.search(r"\t\d", line)]
    tabbed = [(place, line) for place, line in lines if "\t" in line]
    if lines and "ooTextFile" in lines[0][1]:
        marks = _tier(path, read_text(path, encoding), tier)
    elif not any(_has_times(line) for _, line in lines[:1] + tabbed) or not (
        marks := _timed(lines, audio)
    ):
        return " ".join(word for _, line in lines for word in line.split())
    return [(start, end, " ".join(label.split())) for start, end, label in marks]


def _has_times(line: str) -> bool:
    return sum(map(is_number, line.split()[:2])) == 2


def _tier(path: Path, text: str, wanted: str | None) -> Intervals:
    tiers = read_tiers(path, text)
    if not tiers or (wanted and wanted not in tiers):
        raise ValueError(
            f"{path} has the interval tiers {list(tiers)}. Choose one of them as tier."
        )
    name = wanted or next((n for n in tiers if n.lower() in ("words", "word", "events")), None)
    if name is None and len(tiers) > 1:
        warn(f"Of the tiers {list(tiers)}, the first is read. To choose, give tier.")
    return tiers[name or next(iter(tiers))]


def _timed(lines: list[tuple[str, str]], audio: Path | None) -> Intervals:
    """Nothing, if the one line is a transcript that happens to begin with two numbers."""
    rows = []
    for place, line in lines:
        if not _has_times(line):
            raise ValueError(f"{place}: expected a start, an end and a label.")
        start, end, *label = line.split(maxsplit=2)
        rows.append((parse_seconds(start, place), parse_seconds(end, place), "".join(label)))
    unit: float | None = 1.0
    if audio and all(re.match(r"\d+\s+\d+(\s|$)", line) for _, line in lines):
        unit = _unit(max(end for _, end, _ in rows), audio)
        if len(lines) == 1 and "\t" not in lines[0][1] and unit in (None, 1.0):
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
