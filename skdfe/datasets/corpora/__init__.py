"""Labelled recordings: the layouts of corpora, downloads, and synthetic words."""

from ._entries import Entry, Listing, Options, load_entries
from ._fetching import AN4, fetch_an4, fetch_fsdd
from ._loading import load_audio_folder, load_manifest, load_recordings
from ._recordings import Recordings
from ._synthetic import make_synthetic_sentences, make_synthetic_words
from .layouts import kaldi, librispeech, read_listing, read_manifest, text_beside
