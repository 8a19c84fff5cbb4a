"""The spectral front ends, from waveforms to frames."""

from ._filterbank import LogMelFilterbank
from ._mfcc import MFCC
