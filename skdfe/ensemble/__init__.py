"""The vote of several pipelines, and what it learns from held-out data."""

from ._ensemble import SequenceEnsemble
from ._members import DROP, Members
from ._ridge import TableRidge, affordable_columns
from ._sharing import SharedSteps
from ._subsampled import Subsampled
from ._views import Views
from ._weights import consensus

__all__ = ["SequenceEnsemble"]
