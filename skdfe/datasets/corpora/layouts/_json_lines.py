"""A manifest in JSON: an object on each line, as NeMo writes, or an array of objects."""

import unicodedata
from pathlib import Path
from typing import Any

from ..._finding import JSON_SUFFIXES, suffix_of
from ...text import read_records
from .._entries import Listing, Options
from ._manifest import listing_of


def json_lines(path: Path, options: Options) -> Listing | None:
    if path.is_dir() or suffix_of(path) not in JSON_SUFFIXES:
        return None
    records = read_records(path, options.encoding)
    for place, record in records:
        if not isinstance(record, dict):
            raise ValueError(
                f'{place}: expected an object, such as {{"path": "a.wav", "label": "a"}}.'
            )
    header = list(dict.fromkeys(key for _, record in records for key in record))
    rows = [(place, [_cell(record.get(key)) for key in header]) for place, record in records]
    return listing_of(path, records[0][0], header, rows, options) if records else Listing([])


def _cell(value: Any) -> str:
    if isinstance(value, dict):  # As Hugging Face writes its audio column.
        value = value.get("path")
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return (
        "" if value is None else unicodedata.normalize("NFC", str(value).replace("\n", " ").strip())
    )
