"""The batched HMM core, and the hmmlearn subclasses that mirror it."""

from ._alignment import Alignment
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
    "SemiContinuousHMM",
    "TransformedHMM",
]
