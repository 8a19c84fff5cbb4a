"""Ready pipelines."""

from ._convolutions import RandomConvolutions
from ._general import RecipeClassifier, make_recipe
from ._pipeline import RecipePipeline
from ._preparation import Preparation
from ._recordings import speech_front_end, with_pauses
from ._sentences import make_sentence_recipe
from ._speech import SpeechClassifier, make_speech_recipe
from ._tabular import TableRidge

__all__ = [
    "RecipeClassifier",
    "RecipePipeline",
    "SpeechClassifier",
    "make_recipe",
    "make_sentence_recipe",
    "make_speech_recipe",
]
