"""Files of time marks, which say when each label starts and ends."""

from ._ctm import cut_segments, read_ctm
from ._textgrid import Intervals, read_tiers, textgrid_text
from ._times import UNNAMED_EVENT, TimeRow, is_table_of_times, read_times
from ._tracks import PAUSES, is_timed, read_track
from ._writing import EVENT_SUFFIXES, ctm_text, events_header, events_text
