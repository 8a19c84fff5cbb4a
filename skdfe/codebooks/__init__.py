"""Codebooks: from features to the frames of discrete, semi-continuous and MVQ HMMs."""

from ._gaussian import BaseGaussianCodebook, GaussianCodebook
from ._lbg import design_codebook, quantize
from ._mvq import MVQCodebook
from ._pool import fit_pool, log_densities
from ._vq import VQCodebook

__all__ = ["GaussianCodebook", "MVQCodebook", "VQCodebook"]
