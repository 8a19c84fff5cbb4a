"""The batched HMM core, and the hmmlearn subclasses that mirror it."""

from ._adaptation import adapted
from ._alignment import PAUSE, Alignment
from ._background import first_spans, with_background
from ._baum_welch import (
    Block,
    EStep,
    HMMSet,
    baum_welch,
    best_nodes,
    expectation,
    grow_mixtures,
    make_blocks,
)
from ._class_models import ClassModels, equal_segments, state_owners
from ._conversion import from_hmmlearn, to_hmmlearn
from ._discriminants import HMMDiscriminant, ParameterDiscriminant
from ._fits import best_fits, shortfalls
from ._graph import Graph
from ._hmmlearn import (
    MVQHMM,
    FinalStateCategoricalHMM,
    FinalStateGaussianHMM,
    FinalStateGMMHMM,
    SemiContinuousHMM,
    TransformedHMM,
)
from ._segments import Gap, Segments
from ._transform_discriminant import TransformDiscriminant
from ._trellis import Trellis, is_compiled
from ._tying import context_questions, tie_contexts
from .emissions import (
    DiagonalGaussians,
    Discrete,
    Emissions,
    Evaluation,
    FullGaussians,
    Gaussians,
    MultipleVQ,
    Record,
    ReducedRankGaussians,
    SemiContinuous,
    Table,
    TransformedGaussians,
    check_frames,
    choose_emission,
    flat_emissions,
    flat_gaussians,
    moved,
    offset_gradient,
    offset_shapes,
    supported_n_mix,
)
from .kernels import Visits, exponentiate

__all__ = [
    "MVQHMM",
    "Alignment",
    "FinalStateCategoricalHMM",
    "FinalStateGMMHMM",
    "FinalStateGaussianHMM",
    "Gap",
    "Segments",
    "SemiContinuousHMM",
    "TransformedHMM",
]
