"""Continuous recordings, of audio or of sensors, with the times of their events."""

from ._loading import Streams, labels_in, load_streams, streams_at
from ._sources import BACKGROUND_FOLDER
