"""The batched HMM core, and the hmmlearn subclasses that mirror it."""

from ._alignment import Alignment, Segments
from ._hmmlearn import (
    MVQHMM,
    FinalStateCategoricalHMM,
    FinalStateGaussianHMM,
    FinalStateGMMHMM,
    SemiContinuousHMM,
    TransformedHMM,
)

__all__ = [
    "MVQHMM",
    "Alignment",
    "FinalStateCategoricalHMM",
    "FinalStateGMMHMM",
    "FinalStateGaussianHMM",
    "Segments",
    "SemiContinuousHMM",
    "TransformedHMM",
]
