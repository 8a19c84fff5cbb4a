"""Ready pipelines: which members each has, and how large."""

from ..base import RecipePipeline
from ._encoded import EncodedSpeechClassifier
from ._events import make_event_recipe
from ._general import RecipeClassifier, make_recipe
from ._recordings import speech_front_end, with_pauses
from ._sentences import make_sentence_recipe
from ._small import SmallClassifier, SmallSpeechClassifier
from ._speech import SpeechClassifier, make_speech_recipe

__all__ = [
    "EncodedSpeechClassifier",
    "RecipeClassifier",
    "RecipePipeline",
    "SpeechClassifier",
    "make_event_recipe",
    "make_recipe",
    "make_sentence_recipe",
    "make_speech_recipe",
]
