"""The output distributions of HMM states: how they score frames, and how they are re-estimated."""

from ._base import Emissions, Evaluation, Record, log_of, reestimated
from ._gaussians import DiagonalGaussians, FullGaussians, Gaussians, flat_gaussians
from ._offsets import moved, offset_gradient, offset_shapes
from ._quadratic import moment_matrices
from ._reduced_rank import ReducedRankGaussians
from ._start import check_frames, choose_emission, flat_emissions, supported_n_mix
from ._tables import Discrete, MultipleVQ, SemiContinuous, Table
from ._transformed import TransformedGaussians
