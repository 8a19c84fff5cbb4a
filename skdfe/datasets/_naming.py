"""Labels and speakers from the names of files and folders."""

import re
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ..validation import warn

_SPLITS = {"train": "train(ing)?", "test": "test(ing)?|eval(uation)?"}
_SPLITS["validation"] = "dev(el(opment)?)?|val(id(ation)?)?"
_SPLIT_ENDING = r"([-_ ]?(set|data|clean|other|\d+))*"
PERSON = re.compile(r"(speaker|spkr?|subject|subj|user|actor|participant|person)[-_ ]?\d+", re.I)
_TAKE = re.compile(r".+_\d+")
_DIGITS = "zero|one|two|three|four|five|six|seven|eight|nine"
_COMMON_WORDS = re.compile(f"{_DIGITS}|yes|no|on|off|up|down|left|right|go|stop", re.I)


class Described(NamedTuple):
    label: str
    speaker: str | None


def split_named(name: str) -> str | None:
    """``"train"``, ``"validation"`` or ``"test"``, if that is what a folder's name means."""
    found = (s for s in _SPLITS if re.fullmatch(f"({_SPLITS[s]}){_SPLIT_ENDING}", name, re.I))
    return next(found, None)


def describe(root: Path, names: list[str]) -> list[Described]:
    """The label and speaker of each file, from its name within the root."""
    paths = [PurePosixPath(name) for name in names]
    folders = sorted({path.parts[0] for path in paths if len(path.parts) > 1})
    if folders and (loose := [path for path in paths if len(path.parts) == 1]):
        raise ValueError(
            f"{root / loose[0]} lies beside class folders, such as {folders[0]}. "
            "Move it into its class's folder, or out of the way."
        )
    splits = [folder for folder in folders if split_named(folder)]
    deep = {path.parts[0] for path in paths if len(path.parts) > 2}
    if splits and splits == folders:
        return _within_splits(root, paths, folders)
    if {s.lower() for s in splits if s in deep} - {"train"} or (splits[1:] and not folders[4:]):
        raise ValueError(
            f"{root} has folders that look like a split, not a class: {', '.join(splits)}. Name "
            "one of them as the folder, or move the other folders away."
        )
    if not folders:
        if not all(map(_fields, paths)) and all(_TAKE.fullmatch(path.stem) for path in paths):
            return [Described(path.stem.rpartition("_")[0], None) for path in paths]
        return [_by_name(root, path) for path in paths]
    words_inside = all(_COMMON_WORDS.fullmatch(path.parts[1]) for path in paths)
    words_inside &= not any(map(_COMMON_WORDS.fullmatch, folders))
    if len(deep) == len(folders) and (words_inside or all(map(PERSON.fullmatch, folders))):
        labels = {path.parts[1] for path in paths}
        _assume(root, "its folders are speakers, and the folders in them are labels", labels)
        return [Described(path.parts[1], path.parts[0]) for path in paths]
    if not deep and _are_speakers(root, paths):
        return [_by_name(root, path) for path in paths]
    return list(map(_by_folder, paths))


def _within_splits(root: Path, paths: list[PurePosixPath], splits: list[str]) -> list[Described]:
    found: dict[PurePosixPath, Described] = {}
    for split in splits:
        own = [path for path in paths if path.parts[0] == split]
        if any(len(p.parts) == 2 and not (_fields(p) or _TAKE.fullmatch(p.stem)) for p in own):
            raise ValueError(
                f"The folders {', '.join(splits)} of {root} look like a split, not a class. In "
                "each, put every class in a sub-folder, or name files label_speaker_take."
            )
        names = [str(path.relative_to(split)) for path in own]
        found |= dict(zip(own, describe(root / split, names), strict=True))
    return [found[path] for path in paths]


def _are_speakers(root: Path, paths: list[PurePosixPath]) -> bool:
    """Whether the files are named label_speaker_take, and each folder holds one speaker."""
    named = [(path.parts[0], fields) for path in paths if (fields := _fields(path))]
    folders = {path.parts[0] for path in paths}
    if len(named) == len(paths) and not all(_alike(f, fields.label) for f, fields in named):
        if all(_alike(folder, fields.speaker) for folder, fields in named):
            return True
        labels, speakers = (set(column) for column in zip(*(f for _, f in named), strict=True))
        n_pairs = len({(folder, f.label) for folder, f in named})
        if len(labels) > 1 and n_pairs > max(len(labels), len(folders)):
            n_voices = len({(folder, f.speaker) for folder, f in named})
            paired = n_voices == len(folders) == len(speakers)
            if paired:
                _assume(root, "its files are named label_speaker_take", labels)
            else:
                _assume(root, "its folders are the labels", folders)
            return paired
    if all(map(PERSON.fullmatch, folders)):
        _assume(root, "its folders are the labels, though they look like speakers", folders)
    return False


def _fields(path: PurePosixPath) -> Described | None:
    fields = path.stem.rsplit("_", 2)
    return Described(*fields[:2]) if len(fields) == 3 and all(fields) else None


def _by_name(root: Path, path: PurePosixPath) -> Described:
    if fields := _fields(path):
        return fields
    raise ValueError(
        f"{root / path} is not named {{label}}_{{speaker}}_{{take}} or {{label}}_{{take}}. "
        "Rename it, put each class in a sub-folder, or list the files in a manifest."
    )


def _by_folder(path: PurePosixPath) -> Described:
    if len(path.parts) > 2:
        return Described(*path.parts[:2])
    fields = _fields(path)
    named = fields and _alike(fields.label, path.parts[0])
    return Described(path.parts[0], fields.speaker if fields and named else None)


def _alike(first: str, second: str | None) -> bool:
    return first.casefold() == (second or "").casefold()


def _assume(root: Path, assumption: str, labels: set[str]) -> None:
    warn(
        f"{root} can be read in two ways. It is assumed that {assumption}. That gives labels "
        f"such as {sorted(labels)[:3]}. If they are wrong, list the files in a manifest."
    )
