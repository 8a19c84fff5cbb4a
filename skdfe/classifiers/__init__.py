"""Classifiers of whole sequences."""

from ._base import class_models
from ._context import ContextDependentClassifier
from ._cv import HMMClassifierCV, settled
from ._foreign import ForeignModels, check_usable
from ._hmm import HMMClassifier, fit_uncalibrated
from ._mce import MCEHMMClassifier
from ._narrowing import NarrowingClassifier
from ._neural import NeuralHMMClassifier
from ._reduced_rank import ReducedRankHMMClassifier
from ._rounding import round_weights, rounded_models
from ._templates import StateTemplates
from ._transformed import TransformedHMMClassifier
from ._trials import Trials

__all__ = [
    "ContextDependentClassifier",
    "HMMClassifier",
    "HMMClassifierCV",
    "MCEHMMClassifier",
    "NeuralHMMClassifier",
    "ReducedRankHMMClassifier",
    "TransformedHMMClassifier",
]
