"""Files of time marks, which say when each label starts and ends."""

from ._ctm import cut_segments, read_ctm
from ._textgrid import Intervals, read_tiers
