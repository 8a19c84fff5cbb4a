"""Corpora, and the files that describe them."""

from ._contents import HoldsStreams, has_time_marks, holds_only_audio, holds_series
from ._finding import find_audio
from .audio import AUDIO_SUFFIXES, Pcm, extent_of, live_samples, read_audio
from .corpora import (
    AN4,
    Entry,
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
from .marks import (
    EVENT_SUFFIXES,
    ctm_text,
    cut_segments,
    events_header,
    events_text,
    read_ctm,
    textgrid_text,
)
from .series import Hints, Traces, live_rows, load_series, load_traces
from .streams import BACKGROUND_FOLDER, Streams, labels_in, load_streams, streams_at, traces_at
from .text import csv_text, is_number, read_fields, read_lines, read_transcripts

__all__ = [
    "AN4",
    "Recordings",
    "Streams",
    "Traces",
    "cut_segments",
    "fetch_an4",
    "fetch_fsdd",
    "load_audio_folder",
    "load_manifest",
    "load_recordings",
    "load_series",
    "load_streams",
    "make_synthetic_sentences",
    "make_synthetic_words",
    "read_audio",
    "read_ctm",
    "read_transcripts",
]
