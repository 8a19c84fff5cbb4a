"""Folders as people name them, and as Common Voice, LibriSpeech and Speech Commands do."""

from pathlib import Path, PurePosixPath

from ..._finding import find_audio, find_files, located, name_within
from ..._naming import describe, split_named
from ...audio import AUDIO_SUFFIXES
from ...text import read_lines, read_transcripts
from .._entries import Entry, Listing, Options
from ._manifest import read_manifest

_TABLES = {"train": "train", "validation": "dev", "test": "test"}  # Of Common Voice.
_LISTS = {"validation": "validation_list.txt", "test": "testing_list.txt"}  # Of Speech Commands.


def named(root: Path, options: Options) -> Listing | None:
    """Any folder whose sub-folders or file names give the labels."""
    if not root.is_dir():
        return None
    paths = _in_split(root, find_audio(root), options.split)
    names = [name_within(root, path) for path in paths]
    rows = zip(names, paths, describe(root, names), strict=True)
    return Listing([Entry("", name, path, *described) for name, path, described in rows])


def _in_split(root: Path, paths: list[Path], split: str | None) -> list[Path]:
    """The files in the folder that is named as the split, or else in those that mean the same."""
    if split is None:
        return paths
    folders = [path.relative_to(root).parts[0] for path in paths]
    meant = {f for f in set(folders) if split_named(f) and split_named(f) == split_named(split)}
    chosen = {split} if split in folders else meant
    return [path for path, folder in zip(paths, folders, strict=True) if folder in chosen]


def common_voice(root: Path, options: Options) -> Listing | None:
    """A table for each split, beside a folder ``clips``."""
    if not ((root / "clips").is_dir() and any(root.glob("*.tsv"))):
        return None
    split = options.split or "validated"
    table = root / f"{_TABLES.get(split_named(split) or '', split)}.tsv"
    if not table.is_file():
        tables = ", ".join(sorted(path.name for path in root.glob("*.tsv")))
        raise ValueError(f"{root} has no {table.name}. Name one of its tables: {tables}.")
    return read_manifest(table, options)


def librispeech(root: Path, options: Options) -> Listing | None:
    """``{speaker}-{chapter}-{number}.flac``, with a ``.trans.txt`` in each chapter."""
    texts = find_files(root, [".txt"]) if root.is_dir() else []
    chapters = [path for path in texts if path.name.endswith(".trans.txt")]
    if not chapters:
        return None
    entries = []
    for chapter in _in_split(root, chapters, options.split):
        for name, text in read_transcripts(chapter, encoding=options.encoding).items():
            path = located(str(chapter), name, [chapter.parent], [".flac", ".wav", ".opus", ".mp3"])
            entries.append(Entry("", name_within(root, path), path, text, name.split("-")[0]))
    return Listing(entries, transcribed=True)


def speech_commands(root: Path, options: Options) -> Listing | None:
    """``{word}/{speaker}_nohash_{take}.wav``, with lists of the splits (Warden, 2018)."""
    found = find_files(root, AUDIO_SUFFIXES) if root.is_dir() else []
    paths = [path for path in found if path.parent.name != "_background_noise_"]
    if not paths or not all("_nohash_" in path.stem and path.parent != root for path in paths):
        return None
    if options.split and (root / _LISTS["test"]).is_file():
        splits = {
            PurePosixPath(line.replace("\\", "/")).as_posix().rpartition(".")[0]: split
            for split, name in _LISTS.items()
            for _, line in read_lines(root / name, options.encoding)
        }
        wanted = split_named(options.split)
        paths = [p for p in paths if splits.get(f"{p.parent.name}/{p.stem}", "train") == wanted]
    else:
        paths = _in_split(root, paths, options.split)
    speakers = {path: path.stem.split("_nohash_")[0] for path in paths}
    return Listing([Entry("", name_within(root, p), p, p.parent.name, speakers[p]) for p in paths])
