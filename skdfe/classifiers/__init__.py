"""Classifiers of whole sequences."""

from ._context import ContextDependentClassifier
from ._hmm import HMMClassifier
from ._mce import MCEHMMClassifier
from ._reduced_rank import ReducedRankHMMClassifier
from ._transformed import TransformedHMMClassifier

__all__ = [
    "ContextDependentClassifier",
    "HMMClassifier",
    "MCEHMMClassifier",
    "ReducedRankHMMClassifier",
    "TransformedHMMClassifier",
]
