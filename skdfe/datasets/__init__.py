"""Corpora, and the files that describe them."""

from ._finding import find_audio
from .audio import AUDIO_SUFFIXES, extent_of, read_audio
from .corpora import (
    AN4,
    Entry,
    Listing,
    Options,
    Recordings,
    fetch_an4,
    fetch_fsdd,
    kaldi,
    librispeech,
    load_audio_folder,
    load_entries,
    load_manifest,
    load_recordings,
    make_synthetic_sentences,
    make_synthetic_words,
    read_listing,
    text_beside,
)
from .marks import cut_segments, read_ctm
from .series import Columns, Traces, holds_series, joined, load_series, traces_at
from .text import is_number, read_fields, read_lines, read_transcripts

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
