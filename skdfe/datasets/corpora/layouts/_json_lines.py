"""A manifest in JSON: an object on each line, as NeMo writes, or an array of objects."""

import json
import unicodedata
from pathlib import Path
from typing import Any

from ...text import read_lines, read_text
from .._entries import Listing, Options
from ._manifest import listing_of

_SUFFIXES = {".json", ".jsonl", ".ndjson"}


def json_lines(path: Path, options: Options) -> Listing | None:
    if path.is_dir() or not _SUFFIXES & {suffix.lower() for suffix in path.suffixes[-2:]}:
        return None
    text = read_text(path, options.encoding)
    if text.lstrip().startswith("["):
        records = [
            (f"{path}, item {i}", r) for i, r in enumerate(_parsed(str(path), text), start=1)
        ]
    else:
        records = [
            (place, _parsed(place, line)) for place, line in read_lines(path, options.encoding)
        ]
    for place, record in records:
        if not isinstance(record, dict):
            raise ValueError(
                f'{place}: expected an object, such as {{"path": "a.wav", "label": "a"}}.'
            )
    header = list(dict.fromkeys(key for _, record in records for key in record))
    rows = [(place, [_cell(record.get(key)) for key in header]) for place, record in records]
    return listing_of(path, records[0][0], header, rows, options) if records else Listing([])


def _parsed(place: str, text: str) -> Any:
    try:
        return json.loads(text, parse_int=str, parse_float=str)  # Labels stay as they are typed.
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{place}: this is not JSON ({error}). Put one object on each line."
        ) from None


def _cell(value: Any) -> str:
    if isinstance(value, dict):  # As Hugging Face writes its audio column.
        value = value.get("path")
    if isinstance(value, list):
        value = " ".join(map(str, value))
    return (
        "" if value is None else unicodedata.normalize("NFC", str(value).replace("\n", " ").strip())
    )
