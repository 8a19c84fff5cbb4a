"""The output distributions of HMM states: how they score frames, and how they are re-estimated."""

from ._base import Emissions, Evaluation, Record, log_of, reestimated
from ._diagonal import DiagonalGaussians
from ._gaussians import FullGaussians, Gaussians
from ._given import GivenScores
from ._offsets import moved, offset_gradient, offset_shapes
from ._quadratic import moment_matrices
from ._reduced_rank import ReducedRankGaussians
from ._start import (
    OF_GAUSSIANS,
    check_frames,
    choose_emission,
    flat_emissions,
    flat_gaussians,
    supported_n_mix,
    warn_of_other_emissions,
)
from ._tables import Discrete, MultipleVQ, SemiContinuous, Table
from ._transformed import TransformedGaussians
