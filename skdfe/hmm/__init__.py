"""The batched HMM core, and the hmmlearn subclasses that mirror it."""

from ._adaptation import adapted
from ._alignment import PAUSE, Alignment, Segments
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
from ._emissions import Emissions, Evaluation, Record
from ._fits import shortfalls
from ._gaussians import DiagonalGaussians, FullGaussians, Gaussians, flat_gaussians
from ._hmmlearn import (
    MVQHMM,
    FinalStateCategoricalHMM,
    FinalStateGaussianHMM,
    FinalStateGMMHMM,
    SemiContinuousHMM,
    TransformedHMM,
)
from ._kernels import exponentiate
from ._offsets import moved, offset_gradient, offset_shapes
from ._reduced_rank import ReducedRankGaussians
from ._start import check_frames, choose_emission, flat_emissions, supported_n_mix
from ._tables import Discrete, MultipleVQ, SemiContinuous, Table
from ._transformed import TransformDiscriminant, TransformedGaussians
from ._trellis import Graph, Visits, is_compiled
from ._tying import context_questions, tie_contexts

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
