"""Decoding audio files."""

from ._live import Pcm, live_samples, warn_of_low_rate
from ._reading import AUDIO_SUFFIXES, commonest_rate, extent_of, read_audio
