"""Decoding audio files."""

from ._live import Pcm, live_samples
from ._reading import AUDIO_SUFFIXES, commonest_rate, extent_of, read_audio
