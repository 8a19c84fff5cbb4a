"""The vote of several pipelines, and what it learns from held-out data."""

from ._budget import BudgetedChoice
from ._ensemble import SequenceEnsemble
from ._ridge import TableRidge, affordable_columns
from ._self_sizing import SelfSizingEnsemble
from ._subsampled import Subsampled
from ._word_finder import WordFinder
from ._words import WordEnsemble, word_hmm

__all__ = ["SequenceEnsemble"]
