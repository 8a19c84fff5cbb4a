"""The batched HMM core, and the hmmlearn subclasses that mirror it."""
# ruff: noqa: F403, F405

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
from ._discriminants import HMMDiscriminant, ParameterDiscriminant
from ._fits import best_fits, shortfalls
from ._hybrid import HybridLoss
from ._segments import Gap, Segments
from ._transform_discriminant import TransformDiscriminant
from ._tying import context_questions, tie_contexts
from .emissions import (
    OF_GAUSSIANS,
    DiagonalGaussians,
    Discrete,
    Emissions,
    Evaluation,
    FullGaussians,
    Gaussians,
    GivenScores,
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
    log_of,
    moved,
    offset_gradient,
    offset_shapes,
    supported_n_mix,
    warn_of_other_emissions,
)
from .kernels import Visits, exponentiate
from .trellis import Graph, Trellis, is_compiled

if TYPE_CHECKING:
    from .bridge import *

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


def __getattr__(name: str) -> Any:
    """hmmlearn imports much of scikit-learn, so the names that need it load on first use."""
    if name in (*__all__, "from_hmmlearn", "to_hmmlearn"):
        return getattr(import_module(".bridge", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
