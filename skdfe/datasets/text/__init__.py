"""Decoding text files, and splitting them into lines, rows and tables."""

from ._decoding import (
    encoding_of,
    is_number,
    parse_seconds,
    read_fields,
    read_head,
    read_lines,
    read_text,
    text_blocks,
    warn_of_twins,
)
from ._headings import SAMPLES, TIMES, Column, columns_of, has_heading, headed_rows, role_of
from ._heads import NoNumbers, head_of, is_comment, tidied
from ._json import read_records
from ._numbers import MISSING, are_numbers, is_meant_as_number, parse_readings, without_thousands
from ._rows import first_rows, key_of, rows_of, words_of
from ._spreadsheets import csv_text, without_apostrophe
from ._tables import Cells, Table
from ._transcripts import read_transcripts
