"""Files of time marks, which say when each label starts and ends."""

from ._ctm import cut_segments, read_ctm
from ._textgrid import Intervals, read_tiers, textgrid_text
from ._tracks import PAUSES, UNNAMED_EVENT, is_timed, read_track, unknown_form
from ._writing import EVENT_SUFFIXES, ctm_text, events_header, events_text
