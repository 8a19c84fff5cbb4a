"""A manifest in CSV or TSV."""

from pathlib import Path

from ...text import has_heading, headed_rows, read_text
from .._entries import Listing, Options
from ._manifest import listing_of


def spreadsheet(path: Path, options: Options) -> Listing:
    text = read_text(path, options.encoding)
    if not has_heading(path, text, "path"):
        raise ValueError(
            f"{path}, line 1: no heading named path was found. Start the file with a row such as: "
            "path,label,speaker"
        )
    return listing_of(path, *headed_rows(path, text, "path"), options)
