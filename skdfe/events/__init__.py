"""Labelled events in continuous streams: the detectors and the metrics."""

from ..features import LiveFrontEnd, RelativeLevels
from ..streaming import Event, Listener, is_search_compiled
from ._base import check_loop, detections_of, finds_events, listen
from ._marks import Clip, parse_marks
from ._metrics import EventCounts, count_events, event_f1, event_scorer
from ._outcomes import Detections, Outcome, rarely_found
from .gaussian import EventDetector, EventModels
from .neural import (
    USUAL_DELAY,
    Networks,
    NeuralEventDetector,
    Summaries,
    check_budget,
    sensor_summaries,
)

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
    "listen",
]
