"""Transformers that learn from aligned frames."""

from ._embedding import StateEmbedding
from ._hda import HDATransformer
from ._mce import MCELinearTransform
from ._pca import LeadingComponents
from ._pooling import WordPooling
from ._posteriors import PosteriorCodebook
from ._ppw import PPWeighter

__all__ = [
    "HDATransformer",
    "MCELinearTransform",
    "PPWeighter",
    "PosteriorCodebook",
    "StateEmbedding",
]
