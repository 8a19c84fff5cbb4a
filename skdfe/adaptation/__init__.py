"""Adapting to a speaker or a device, with labels or without."""

from ._fmllr import StateGaussians
from ._speakers import SpeakerAdapted
from ._supervised import adapt

__all__ = ["SpeakerAdapted", "adapt"]
