"""Labelled events in continuous streams: detectors, the live listener, and the metrics."""

from ._base import check_loop, finds_events
from ._listener import Listener
from ._live import LiveFrontEnd, RelativeLevels
from ._loop import Loop, is_search_compiled
from ._marks import Clip, Event, parse_marks
from ._metrics import EventCounts, count_events, event_f1, event_scorer
from .gaussian import EventDetector, EventModels
from .neural import Networks, NeuralEventDetector, Summaries

__all__ = [
    "Event",
    "EventCounts",
    "EventDetector",
    "Listener",
    "LiveFrontEnd",
    "NeuralEventDetector",
    "count_events",
    "event_f1",
    "event_scorer",
]
