"""Decoding audio files."""

from ._reading import AUDIO_SUFFIXES, commonest_rate, extent_of, read_audio
