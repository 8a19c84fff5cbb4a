"""The traces under a folder or in a manifest, with the labels that names give them."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from ...validation import warn
from .._contents import series_files
from .._finding import stem_of, suffix_of
from .._naming import PERSON, Described, describe, split_named
from ..audio import AUDIO_SUFFIXES
from ..corpora import Entry, Options, read_manifest
from ..text import NoNumbers
from ._formats import read_file
from ._sensors import by_recording, joined_by_time
from ._traces import Hints, Trace

_FILLER_WORDS = "raw|seq|output|data|log|rec|recording|sample"
_FILLER = re.compile(rf"^({_FILLER_WORDS})_(?=[^\W\d])|_MetaWear(?=_)", re.I)
_DATE = re.compile(r"(?<=.)[-_ ]+(19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?!\d{7}).*")
_TAKE = re.compile(r"(take|trial|rep|run|recording|sample)[-_ ]?\d+", re.I)


def read_recording(
    name: str, sensors: dict[str, Path], hints: Hints, passed_over: list[Path] | None
) -> list[Trace]:
    """The traces of one recording's files. Those without readings join any ``passed_over``."""
    own, parts = hints if "" in sensors else replace(hints, channels=None, n_inputs=None), {}
    for sensor, file in sensors.items():
        try:
            parts[sensor] = read_file(file, name, own)
        except NoNumbers:
            if passed_over is None:
                raise
            passed_over.append(file)
    if len({*map(len, parts.values())}) > 1:
        raise ValueError(
            f"The sensors of {name} hold different numbers of examples. Give blank_lines='ignore', "
            "or list the files in a manifest."
        )
    examples = (dict(zip(parts, own, strict=True)) for own in zip(*parts.values(), strict=True))
    return parts.get("") or [joined_by_time(own).with_channels(hints.channels) for own in examples]


def traces_in(root: Path, hints: Hints, labelled: bool) -> list[Trace]:
    files, passed_over = series_files(root)
    found = {}
    for key, sensors in by_recording(root, files).items():
        name = key.rstrip("/") if labelled and key != "./" else str(root / key)
        if traces := read_recording(name, sensors, hints, passed_over):
            found[key] = traces
    if not found:
        raise ValueError(f"{root} holds no files of sensor readings, such as CSV, TSV or JSON.")
    warn_of_passed_over(root, passed_over, "hold no readings")
    traces = [trace for part in found.values() for trace in part]
    if not labelled or all(trace.label and trace.group for trace in traces):
        return traces
    if not all(trace.label for trace in traces):
        described = labels_of(root, list(found))
    else:
        described = [Described("", None)] * len(found)
        with suppress(ValueError):
            described = labels_of(root, list(found))
    # A column with one word in every file, such as a device's name, labels nothing.
    constant = len({trace.label for trace in traces}) == 1 and not hints.label_column
    named = constant and len({d.label for d in described}) > 1
    return [
        trace._replace(label=label if named else trace.label or label, group=trace.group or group)
        for part, (label, group) in zip(found.values(), described, strict=True)
        for trace in part
    ]


def warn_of_passed_over(root: Path, files: list[Path], reason: str) -> None:
    if files:
        names = [file.relative_to(root).as_posix() for file in sorted(files)]
        kinds = list({PurePosixPath(name).name: name for name in reversed(names)}.values())[::-1]
        shown = ", ".join((names if len(names) <= 6 else kinds)[:6])
        shown += ", ..." * (len(names) > 6)
        warn(f"In {root}, {len(names)} file(s) {reason}, and are passed over: {shown}")


def labels_of(root: Path, names: list[str]) -> list[Described]:
    """The label and subject of each recording. A name that ends in a slash is a folder's."""
    paths = [PurePosixPath(_as_file(root, name)) for name in names]
    stems = [stem_of(Path(path)) for path in paths]
    bare = [_FILLER.sub("", stem) for stem in stems]
    if all(map(_FILLER.search, stems)) and len({stem.split("_")[0] for stem in bare}) > 1:
        stems = bare
        if all(re.fullmatch(r"[^_]+_[^\W\d_][^_]*", s) for s in stems):  # A label and a subject.
            stems = [f"{stem}_1" for stem in stems]
    stems = [_DATE.sub("_1", stem) for stem in stems]
    loose = all(all(map(split_named, path.parts[:-1])) for path in paths)
    if loose and (labels := _leading_labels(stems)):
        if all(PERSON.fullmatch(s) for s in stems):
            warn(f"The names in {root} are taken as labels. For a column, give label_column.")
        return [Described(label, None) for label in labels]
    tidy = [str(p.with_name(s + p.suffix)) for p, s in zip(paths, stems, strict=True)]
    described = describe(root, tidy)
    numbered = sorted({d.label for d in described if re.fullmatch(r"\D+[-_ ]\d+", d.label)})
    if 1 < len({label.rstrip("0123456789") for label in numbered}) < len(numbered):
        warn(
            f"In {root}, labels such as {numbered[:3]} are kept apart. If the numbers count "
            "trials, list the files with their labels in a manifest."
        )
    return [d._replace(speaker=None) if _TAKE.fullmatch(d.speaker or "") else d for d in described]


def _as_file(root: Path, name: str) -> str:
    """A folder of sensors is named as a file would be, unless it lies in its class's folder."""
    if not name.endswith("/"):
        return name
    parts = [part for part in PurePosixPath(name).parts if not split_named(part)]
    if len(parts) > 1:
        return f"{name}0.csv"
    return f"{name[:-1] if parts else name + root.resolve().name}.csv".removeprefix("./")


def _leading_labels(stems: list[str]) -> list[str] | None:
    """The labels of names such as ``lift.3fa9``, ``lift_2``, ``lift2`` and ``lift``.

    None, if the names also give subjects, or are only numbers.
    """
    dotted = all(re.match(r"[^.]+\.[^_]*$|[^._]+\.|.*\.(json|cbor|csv)\.", stem) for stem in stems)
    if dotted and not all(re.search(r"_.*_\d+\.\d+$", stem) for stem in stems):
        return [stem.partition(".")[0] for stem in stems]
    n_full = sum(stem.count("_") > 1 for stem in stems)
    if n_full == len(stems) or any(map(str.isdecimal, stems)):
        return None
    labels = [re.sub(r"(?<=.)[-_ ]+\(?\d+\)?$", "", stem) for stem in stems]
    if n_full and not all(map(str.__ne__, labels, stems)):  # One of them may be a stray file.
        return None
    bare = [label.rstrip("0123456789") for label in labels]
    return bare if all(bare) and 1 < len({*bare}) < len({*labels}) == len(labels) else labels


def listed_traces(path: Path, hints: Hints, labelled: bool) -> list[Trace]:
    """The traces of the files that a manifest lists, or their parts from start to end."""
    entries = read_manifest(path, Options(hints.encoding, labelled=labelled)).entries
    if not entries or any(suffix_of(entry.path) in AUDIO_SUFFIXES for entry in entries):
        raise ValueError(f"{path} lists no files of readings. For audio, use load_recordings.")
    files = {entry.path: entry.name.partition("@")[0] for entry in entries}
    found = {file: read_file(file, name, hints) for file, name in files.items()}
    return [_part(trace, entry, hints) for entry in entries for trace in found[entry.path]]


def _part(trace: Trace, entry: Entry, hints: Hints) -> Trace:
    trace = trace._replace(label=entry.label or trace.label, group=entry.speaker or trace.group)
    if entry.start is None and entry.end is None:
        return trace
    if trace.times is None and not hints.frame_rate:
        raise ValueError(f"{entry.place}: {entry.path} has no times to cut at. Give frame_rate.")
    counted = np.arange(len(trace.frames)) / (hints.frame_rate or 1)
    times = counted if trace.times is None else trace.times - trace.times[0]
    step = times[-1] / max(len(times) - 1, 1)
    start, end = entry.start or 0, times[-1] + step if entry.end is None else entry.end
    rows = slice(*np.searchsorted(times, [start - step / 2, end - step / 2]))
    if rows.start >= rows.stop or end > times[-1] + 2 * step + 0.05:
        raise ValueError(
            f"{entry.place}: {entry.path} lasts {times[-1] + step:.3f} s, so start={start} and "
            f"end={end} do not fit. Give both in seconds from its first row."
        )
    return trace._replace(name=entry.name, frames=trace.frames[rows], times=times[rows])
