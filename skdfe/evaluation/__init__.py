"""Comparing estimators, error rates and plots."""

from ..continuous import ErrorCounts, count_errors, word_error_rate
from ..events import EventCounts, count_events, event_f1, event_scorer
from ._compare import compare, compare_each_on, wer_scorer
from ._comparison import Comparison, Result
from ._display import pyplot
from ._evaluate import evaluate, has_held_out
from ._event_plots import DetectionCurveDisplay, EventDisplay
from ._model_plots import FeatureWeightsDisplay, LossCurveDisplay, TransformDisplay
from ._ranking import Ranking
from ._report import Report
from ._result_plots import ComparisonDisplay, GridSearchDisplay
from ._sequence_plots import AlignmentDisplay, ProjectionDisplay

__all__ = [
    "AlignmentDisplay",
    "Comparison",
    "ComparisonDisplay",
    "DetectionCurveDisplay",
    "ErrorCounts",
    "EventCounts",
    "EventDisplay",
    "FeatureWeightsDisplay",
    "GridSearchDisplay",
    "LossCurveDisplay",
    "ProjectionDisplay",
    "Ranking",
    "Report",
    "Result",
    "TransformDisplay",
    "compare",
    "count_errors",
    "count_events",
    "evaluate",
    "event_f1",
    "event_scorer",
    "wer_scorer",
    "word_error_rate",
]
