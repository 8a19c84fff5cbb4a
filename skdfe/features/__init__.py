"""From audio to frames, and unsupervised steps on frames."""

from ._convolutions import RandomConvolutions
from ._dynamics import Deltas, Splice
from ._framewise import FrameWise
from ._gaps import GapFiller
from ._normalizer import SequenceNormalizer
from ._pca import LeadingComponents
from ._preparation import Preparation, stretch_for
from ._pretrained import SpeechEncoder
from ._waveforms import as_waveform
from .audio import MFCC, LiveFrontEnd, LogMelFilterbank, RelativeLevels

__all__ = [
    "MFCC",
    "Deltas",
    "FrameWise",
    "GapFiller",
    "LiveFrontEnd",
    "LogMelFilterbank",
    "SequenceNormalizer",
    "SpeechEncoder",
    "Splice",
]
