"""The file beside a recording: a TextGrid, Audacity's, ELAN's or HTK's labels, or a transcript."""

import re
from pathlib import Path

from ...validation import warn
from ..audio import extent_of
from ..text import is_number, parse_seconds, read_head, read_lines, read_text
from ._textgrid import Intervals, read_tiers

PAUSES = {"", "sil", "sp", "<sil>", "<eps>", "h#", "pau"}  # As aligners write them.
UNNAMED_EVENT = "event"  # The label of marks that have none.

_QUOTED = re.compile(r'(?<![^\t])"([^"]*)"(?![^\t])')  # A cell, as spreadsheets save it.
_TABBED_TIMES = re.compile(r"(^|\t)\d[\d.,:]*\t+\d[\d.,:]*(\t|$)")
_OTHER_TIMES = re.compile(r"\W*\d+[.:][\d.:,]+\W+\d+[.:]\d|\d+([,;|])\d+\1[^\d\s]")

_Lines = list[tuple[str, str]]


def is_timed(path: Path, encoding: str | None) -> bool:
    lines = (line.strip() for line in read_head(path, encoding).split("\n", 100)[:100])
    first = next((line for line in lines if line and not line.startswith(("#", ";;"))), "")
    return "ooTextFile" in first or _has_times(first) or bool(_TABBED_TIMES.search(first))


def read_track(
    path: Path,
    encoding: str | None,
    tier: str | None,
    audio: Path | None,
    column: str | None = None,
) -> Intervals | str:
    """The intervals, or else the text of a file without times. ``column`` is that of the labels.

    Times are seconds. Given the ``audio``, whole numbers may be in any unit that fits its length.
    """
    # Audacity gives a label's range of frequencies on a line that starts with a backslash.
    lines = [
        (place, _QUOTED.sub(r"\1", line) if "\t" in line and "=" not in line else line)
        for place, line in read_lines(path, encoding, ("\\",))
        if line[:1] != "#" or re.search(r"\t\d", line)
    ]
    texts, marks = [line for _, line in lines], Intervals()
    if lines and "ooTextFile" in texts[0]:
        marks = _tier(path, read_tiers(path, read_text(path, encoding)), tier)
    elif any(_has_times(line) for line in texts[:1] + [t for t in texts if "\t" in t]):
        marks = _timed(lines, audio, column)
    elif any(map(_TABBED_TIMES.search, texts)):
        marks = _tier(path, _elan_tiers(lines), tier, strict=True)
    elif 2 * sum(bool(_OTHER_TIMES.match(line)) for line in texts) > len(texts) / 2:
        raise unknown_form(lines[0][0])
    if not marks and not (lines and "ooTextFile" in texts[0]):
        return "\n".join(" ".join(line.split()) for line in texts)
    return [(start, end, " ".join(label.split())) for start, end, label in marks]


def unknown_form(place: str) -> ValueError:
    return ValueError(
        f"{place}: expected a start, an end and a label on each line, with tabs between them. For "
        "any other form, write a table with the headings start, end and label."
    )


def _is_time(cell: str) -> bool:
    return is_number(cell) or bool(re.fullmatch(r"\d+(:\d\d){1,2}([.,]\d+)?", cell))


def _has_times(line: str) -> bool:
    return sum(map(_is_time, line.split()[:2])) == 2


def _tier(
    path: Path, tiers: dict[str, Intervals], wanted: str | None, strict: bool = False
) -> Intervals:
    name = wanted or next((n for n in tiers if n.lower() in ("words", "word", "events")), None)
    if not tiers or (name not in tiers and (name or (strict and len(tiers) > 1))):
        raise ValueError(f"{path} has the interval tiers {list(tiers)}. Choose one as tier.")
    if name is None and len(tiers) > 1:
        warn(f"Of the tiers {list(tiers)}, the first is read. To choose, give tier.")
    return tiers[name or next(iter(tiers))]


def _elan_tiers(lines: _Lines) -> dict[str, Intervals]:
    """A line has a tier, its begin, end and duration in one or more forms, and then its text."""
    rows, tiers = [line.split("\t") for _, line in lines], dict[str, Intervals]()
    timed = [p for p, cells in enumerate(zip(*rows, strict=False)) if all(map(_is_time, cells))]
    forms = [re.sub(r"\d", "", rows[0][position]) for position in timed]
    text = max([0, *timed]) + 1
    timed = [position for position, form in zip(timed, forms, strict=True) if form == forms[0]]
    if len(timed) not in (2, 3) or timed[0] == 0 or text >= max(map(len, rows)):
        raise unknown_form(lines[0][0])
    for (place, _), cells in zip(lines, rows, strict=True):
        start, end, *duration = (parse_seconds(cells[position], place) for position in timed)
        if end <= start or any(abs(end - start - seconds) > 0.011 for seconds in duration):
            raise unknown_form(place)
        tiers.setdefault(cells[0], []).append((start, end, "".join(cells[text : text + 1])))
    return tiers


def _timed(lines: _Lines, audio: Path | None, column: str | None) -> Intervals:
    """Nothing, if the one line is a transcript that happens to begin with two numbers."""
    rows = []
    for place, line in lines:
        if not _has_times(line):
            raise unknown_form(place)
        start, end, *rest = line.split(maxsplit=2)
        labels = {f"x{p}": cell for p, cell in enumerate("".join(rest).split("\t"), start=2)}
        if len(labels) > 1 and column not in labels:
            raise ValueError(f"{place}: after the times come {labels}. Name one as label_column.")
        label = labels.get(column or "", labels["x2"])
        rows.append((parse_seconds(start, place), parse_seconds(end, place), label))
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
