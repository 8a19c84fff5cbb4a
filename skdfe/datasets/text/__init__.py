"""Decoding text files, and splitting them into lines, rows and tables."""

from ._decoding import (
    at_least,
    check_decoded,
    is_number,
    live_text,
    parse_seconds,
    read_fields,
    read_head,
    read_lines,
    read_text,
    text_blocks,
    warn_of_twins,
)
from ._headings import TIMES, Column, columns_of, headed_rows, role_of, roles_in
from ._heads import SAMPLE_LINES, NoNumbers, head_of
from ._json import json_rows, read_records
from ._numbers import MISSING, are_numbers, is_meant_as_number, parse_readings
from ._repairs import Repairs
from ._rows import csv_text, first_rows, key_of, rows_of, words_of
from ._tables import Cells, Table
from ._transcripts import read_transcripts
