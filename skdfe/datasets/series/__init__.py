"""Labelled sensor traces."""

from ._folders import labels_of, read_recording, warn_of_passed_over
from ._formats import read_file
from ._live import live_rows
from ._loading import (
    Traces,
    has_time_marks,
    holds_only_audio,
    load_series,
    load_traces,
    named_frames,
    summary,
    usual_rate,
)
from ._sensors import by_recording
from ._timing import resampled
from ._traces import Hints, Trace, positions_of
