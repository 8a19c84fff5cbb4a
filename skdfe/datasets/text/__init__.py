"""Decoding text files, and splitting them into lines, rows and tables."""

from ._decoding import is_number, parse_seconds, read_fields, read_lines, read_text, warn_of_twins
from ._rows import first_rows, key_of, rows_of
from ._tables import (
    Readings,
    are_numbers,
    as_numbers,
    is_meant_as_number,
    parse_reading,
    read_readings,
)
from ._transcripts import read_transcripts
