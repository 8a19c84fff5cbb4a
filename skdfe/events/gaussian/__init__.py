"""The detector whose states are Gaussian mixtures."""

from ._detector import EventDetector
from ._examples import Examples
from ._models import EventModels, locate_events
