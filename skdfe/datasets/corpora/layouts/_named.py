"""Any folder whose sub-folders or file names give the labels."""

from pathlib import Path

from ..._finding import find_audio, name_within
from ..._naming import describe, split_named
from .._entries import Entry, Listing, Options


def named(root: Path, options: Options) -> Listing | None:
    if not root.is_dir():
        return None
    paths = in_split(root, find_audio(root), options.split)
    names = [name_within(root, path) for path in paths]
    rows = zip(names, paths, describe(root, names), strict=True)
    return Listing([Entry("", name, path, *described) for name, path, described in rows])


def in_split(root: Path, paths: list[Path], split: str | None) -> list[Path]:
    """The files in the folder that is named as the split, or else in those that mean the same."""
    if split is None:
        return paths
    folders = [path.relative_to(root).parts[0] for path in paths]
    meant = {f for f in set(folders) if split_named(f) and split_named(f) == split_named(split)}
    chosen = {split} if split in folders else meant
    return [path for path, folder in zip(paths, folders, strict=True) if folder in chosen]
