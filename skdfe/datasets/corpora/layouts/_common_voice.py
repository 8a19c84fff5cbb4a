"""Common Voice: a table for each split, beside a folder ``clips``."""

from pathlib import Path

from ..._naming import split_named
from .._entries import Listing, Options
from ._manifest import read_manifest

_TABLES = {"train": "train", "validation": "dev", "test": "test"}


def common_voice(root: Path, options: Options) -> Listing | None:
    if not ((root / "clips").is_dir() and any(root.glob("*.tsv"))):
        return None
    split = options.split or "validated"
    table = root / f"{_TABLES.get(split_named(split) or '', split)}.tsv"
    if not table.is_file():
        tables = ", ".join(sorted(path.name for path in root.glob("*.tsv")))
        raise ValueError(f"{root} has no {table.name}. Name one of its tables: {tables}.")
    return read_manifest(table, options)
