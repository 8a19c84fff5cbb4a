"""Transformers that learn from aligned frames."""

from ._embedding import StateEmbedding, WordPooling
from ._hda import HDATransformer
from ._mce import MCELinearTransform
from ._posteriors import PosteriorCodebook
from ._ppw import PPWeighter

__all__ = [
    "HDATransformer",
    "MCELinearTransform",
    "PPWeighter",
    "PosteriorCodebook",
    "StateEmbedding",
]
