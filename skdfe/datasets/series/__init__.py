"""Labelled sensor traces."""

from ._folders import labels_of, read_recording, warn_of_passed_over
from ._live import live_rows
from ._loading import Traces, load_series, load_traces, named_frames, summary, usual_rate
from ._resampling import resampled
from ._sensors import by_recording
from ._traces import Hints, Trace
