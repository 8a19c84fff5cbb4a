"""Labelled recordings: the layouts of corpora, downloads, and synthetic words."""

from ._entries import Entry, Options, Recordings, load_entries
from ._fetching import AN4, fetch_an4, fetch_fsdd
from ._loading import load_audio_folder, load_manifest, load_recordings
from ._synthetic import make_synthetic_sentences, make_synthetic_words
from .layouts import kaldi, librispeech, read_listing, read_manifest, text_beside
