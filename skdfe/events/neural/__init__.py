"""The detector whose states are scored by networks."""

from ._budget import check_budget
from ._detector import USUAL_DELAY, NeuralEventDetector
from ._networks import Networks
from ._summaries import Summaries, sensor_summaries
