"""Corpora, and the files that describe them."""

from ._audio import read_audio
from ._corpora import AN4, fetch_an4, fetch_fsdd
from ._ctm import cut_segments, read_ctm
from ._folder import find_audio, load_audio_folder
from ._manifest import Entry, load_entries, load_manifest, read_manifest
from ._recordings import Recordings
from ._synthetic import make_synthetic_sentences, make_synthetic_words
from ._text import read_fields
from ._transcripts import read_transcripts

__all__ = [
    "AN4",
    "Recordings",
    "cut_segments",
    "fetch_an4",
    "fetch_fsdd",
    "load_audio_folder",
    "load_manifest",
    "make_synthetic_sentences",
    "make_synthetic_words",
    "read_audio",
    "read_ctm",
    "read_transcripts",
]
