"""Comparing estimators, error rates and plots."""

from ..continuous import ErrorCounts, count_errors, word_error_rate
from ._compare import compare, compare_each_on, wer_scorer
from ._comparison import Comparison, Result
from ._display import pyplot
from ._model_plots import FeatureWeightsDisplay, LossCurveDisplay, TransformDisplay
from ._result_plots import ComparisonDisplay, GridSearchDisplay
from ._sequence_plots import AlignmentDisplay, ProjectionDisplay

__all__ = [
    "AlignmentDisplay",
    "Comparison",
    "ComparisonDisplay",
    "ErrorCounts",
    "FeatureWeightsDisplay",
    "GridSearchDisplay",
    "LossCurveDisplay",
    "ProjectionDisplay",
    "Result",
    "TransformDisplay",
    "compare",
    "count_errors",
    "wer_scorer",
    "word_error_rate",
]
