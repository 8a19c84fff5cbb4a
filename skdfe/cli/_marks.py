"""Alignments as CTM lines and TextGrid files, under the names of their recordings."""

import re
import unicodedata
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path

from .._files import check_writable
from ..datasets import Entry, ctm_text, extent_of
from ..hmm import PAUSE, Alignment


def print_ctm(alignment: Alignment, level: str, entries: Sequence[Entry]) -> None:
    """As NIST's tools want it: by recording and time, from the file's start, without pauses."""
    segments, names, rows = alignment.segments(level, PAUSE), _names(entries, _in_ascii), []
    times = alignment.times(segments).round(3)
    for label, index, start, end in zip(*segments[:2], *times, strict=True):
        channel, offset = 1 + (entries[index].channel or 0), entries[index].start or 0
        rows.append((names[index], channel, start + offset, end - start, label))
    print(ctm_text(sorted(rows, key=lambda row: row[:3])), end="")


def textgrid_paths(entries: Sequence[Entry], arguments: Namespace) -> list[Path | None]:
    """Where each entry's TextGrid goes. None is standard output."""
    folder = arguments.output
    if arguments.format != "textgrid":
        if folder:
            raise ValueError("--output is a folder for TextGrids. Add --format textgrid.")
        return []
    if not folder:
        if len(entries) > 1:
            raise ValueError("Each recording needs its own TextGrid. Name a folder with --output.")
        return [None]
    folder.mkdir(parents=True, exist_ok=True)
    paths = [
        folder / (name + (f"@{e.start:.10g}" if e.start is not None else "") + ".TextGrid")
        for e, name in zip(entries, _names(entries, _as_file_name), strict=True)
    ]
    for path, n_uses in Counter(paths).items():
        if check_writable(path).exists() or n_uses > 1:
            raise ValueError(f"{path} exists or would be written twice. Choose another folder.")
    return list(paths)


def write_textgrids(
    alignment: Alignment, entries: Sequence[Entry], paths: list[Path | None]
) -> None:
    for index, aligned in enumerate(alignment.aligned):
        if aligned:
            entry, (n_samples, rate) = entries[index], extent_of(entries[index].path)
            duration = (entry.end or n_samples / rate) - (entry.start or 0)
            text = alignment.to_textgrid(paths[index], index, duration=duration)
            if paths[index] is None:
                print(text, end="")


def _names(entries: Sequence[Entry], cleaned: Callable[[str], str]) -> list[str]:
    """Each entry's recording, by the corpus's id or else by its file. No two share a name.

    Names that differ only in case count as one, as they do for sclite and many file systems.
    """
    keys = [(entry.recording, entry.path.absolute()) for entry in entries]
    by_file = _short_names([path for own_id, path in keys if not own_id])
    wanted = {key: key[0] or by_file[key[1]] for key in keys}
    reserved = {cleaned(name).casefold() for name in wanted.values()}
    names, taken = {}, set()
    for key in sorted(wanted, key=lambda key: (cleaned(wanted[key]) != wanted[key], not key[0])):
        name = cleaned(wanted[key])
        if name.casefold() in taken:
            numbered = (f"{name}-{number}" for number in count(2))
            name = next(n for n in numbered if n.casefold() not in reserved)
        names[key] = name
        taken.add(name.casefold())
        reserved.add(name.casefold())
    return [names[key] for key in keys]


def _short_names(paths: list[Path]) -> dict[Path, str]:
    """Each file's name without its suffix, after as many folders as keep the names apart."""
    stems = {path: path.with_suffix("").parts[1:] for path in paths}
    for depth in range(1, 1 + max(map(len, stems.values()), default=1)):
        names = {path: "_".join(parts[-depth:]) for path, parts in stems.items()}
        if len(set(names.values())) == len(stems):
            return names
    return {path: f"{name}_{path.suffix[1:]}" for path, name in names.items()}


def _in_ascii(name: str) -> str:
    """CTM allows letters without accents, digits, hyphens and underscores."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.sub(r"[^A-Za-z0-9_-]", "_", "".join(letters))


def _as_file_name(name: str) -> str:
    """An id must not lead out of the folder."""
    return re.sub(r"[/\\:]", "_", name)
