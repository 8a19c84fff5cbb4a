"""Continuous recordings, of audio or of sensors, with the times of their events."""

from ._events import labels_in
from ._loading import Streams, load_streams, streams_at, traces_at
from ._sources import BACKGROUND_FOLDER
