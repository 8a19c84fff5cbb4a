"""Where the encoder finds this until it imports it from its new place."""

from ._waveforms import as_waveform  # noqa: F401
