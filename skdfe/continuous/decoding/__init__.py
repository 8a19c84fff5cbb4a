"""Searching for the best words, and how sure each of them is."""

from ._confidence import word_confidences
from ._decoder import Decoder, Decoding
from ._network import Chains, build_chains, build_grammar
from ._rivals import N_RIVALS, similar_words, word_scores
