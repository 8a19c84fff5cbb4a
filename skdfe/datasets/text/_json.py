"""JSON: an array, one object, or an object on each line."""

import json
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from ._decoding import read_lines, read_text


def read_records(path: Path, encoding: str | None) -> list[tuple[str, Any]]:
    """Each item and its place. Numbers stay text, so that labels stay as they were typed."""
    text = read_text(path, encoding).lstrip()
    if text.startswith("["):
        return [(f"{path}, item {i}", r) for i, r in enumerate(_parsed(str(path), text), start=1)]
    with suppress(ValueError):
        return [(f"{path}, line 1", _parsed(str(path), text))]
    return [(place, _parsed(place, line)) for place, line in read_lines(path, encoding)]


def json_rows(path: Path, encoding: str | None) -> tuple[str, list[str], list[tuple[str, list]]]:
    """Objects as a table: the place of the first, their keys, and the place and cells of each."""
    records = read_records(path, encoding)
    for place in (place for place, record in records if not isinstance(record, dict)):
        raise ValueError(f'{place}: expected an object, such as {{"path": "a.wav", "label": "a"}}.')
    header = list(dict.fromkeys(key for _, record in records for key in record))
    rows = [(place, [_cell(record.get(key)) for key in header]) for place, record in records]
    return rows[0][0] if rows else str(path), header, rows


def _cell(value: Any) -> str:
    if isinstance(value, dict):  # As Hugging Face writes its audio column.
        value = value.get("path")
    text = " ".join(map(str, value)) if isinstance(value, list) else str(value)
    return "" if value is None else unicodedata.normalize("NFC", text.replace("\n", " ").strip())


def _parsed(place: str, text: str) -> Any:
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except RecursionError:
        raise ValueError(f"{place}: the JSON is nested too deeply. Write flat objects.") from None
    except ValueError as error:
        raise ValueError(f"{place}: this is not JSON ({error}). Put one object a line.") from None
