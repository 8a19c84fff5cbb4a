"""Corpora, and the files that describe them."""

from ._audio import AUDIO_SUFFIXES, extent_of, read_audio
from ._corpora import AN4, fetch_an4, fetch_fsdd
from ._ctm import cut_segments, read_ctm
from ._entries import Entry, Listing, Options, load_entries
from ._finding import find_audio
from ._layouts import kaldi, librispeech, read_listing, text_beside
from ._loading import load_audio_folder, load_manifest, load_recordings
from ._recordings import Recordings
from ._series import Traces, holds_series, joined, load_series, traces_at
from ._series_table import Columns
from ._synthetic import make_synthetic_sentences, make_synthetic_words
from ._text import is_number, read_fields, read_lines
from ._transcripts import read_transcripts

__all__ = [
    "AN4",
    "Recordings",
    "Traces",
    "cut_segments",
    "fetch_an4",
    "fetch_fsdd",
    "load_audio_folder",
    "load_manifest",
    "load_recordings",
    "load_series",
    "make_synthetic_sentences",
    "make_synthetic_words",
    "read_audio",
    "read_ctm",
    "read_transcripts",
]
