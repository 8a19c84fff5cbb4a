"""The bridge to hmmlearn: subclasses for what it lacks, and conversion to and from them."""

from ._conversion import from_hmmlearn, to_hmmlearn
from ._subclasses import (
    MVQHMM,
    FinalStateCategoricalHMM,
    FinalStateGaussianHMM,
    FinalStateGMMHMM,
    SemiContinuousHMM,
    TransformedHMM,
)
