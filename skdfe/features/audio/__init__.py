"""The spectral front ends, from waveforms to frames."""

from ._filterbank import LogMelFilterbank
from ._live import LiveFrontEnd, RelativeLevels
from ._mfcc import MFCC
