"""Codebooks: from features to the frames of discrete, semi-continuous and MVQ HMMs."""

from ._gaussian import GaussianCodebook
from ._mvq import MVQCodebook
from ._vq import VQCodebook

__all__ = ["GaussianCodebook", "MVQCodebook", "VQCodebook"]
