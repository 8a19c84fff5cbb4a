"""A manifest in CSV or TSV."""

from collections.abc import Iterator
from pathlib import Path

from ...text import first_rows, read_text, rows_of
from .._entries import Listing, Options
from ._headings import role_of
from ._manifest import listing_of


def spreadsheet(path: Path, options: Options) -> Listing:
    text = read_text(path, options.encoding)
    candidates = _headers(path, text)
    if not candidates:
        raise ValueError(
            f"{path}, line 1: no heading named path was found. Start the file with a row such as: "
            "path,label,speaker"
        )
    delimiter, first, header = max(
        candidates, key=lambda found: sum(map(bool, map(role_of, found[2])))
    )

    def rows() -> Iterator[tuple[str, list[str]]]:
        for line, cells in rows_of(path, text, delimiter):
            comment = cells and cells[0].startswith("#") and not any(cells[1:])
            if line > first and any(cells) and cells != header and not comment:
                if any(cells[len(header) :]):
                    raise ValueError(
                        f"{path}, line {line}: there are more cells than headings. Put quotes "
                        f"around a cell that holds {delimiter!r}."
                    )
                yield f"{path}, line {line}", cells + [""] * len(header)

    return listing_of(path, f"{path}, line {first}", header, list(rows()), options)


def has_path_heading(path: Path, encoding: str | None) -> bool:
    return bool(_headers(path, read_text(path, encoding)))


def _headers(path: Path, text: str) -> list[tuple[str, int, list[str]]]:
    return [row for row in first_rows(path, text) if "path" in map(role_of, row[2])]
