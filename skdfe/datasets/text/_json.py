"""JSON: an array, one object, or an object on each line."""

import json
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


def _parsed(place: str, text: str) -> Any:
    try:
        return json.loads(text, parse_int=str, parse_float=str, parse_constant=str)
    except RecursionError:
        raise ValueError(f"{place}: the JSON is nested too deeply. Write flat objects.") from None
    except ValueError as error:
        raise ValueError(
            f"{place}: this is not JSON ({error}). Put one object on each line."
        ) from None
