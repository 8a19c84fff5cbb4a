"""Ready pipelines."""

from ._encoded import EncodedSpeechClassifier
from ._events import make_event_recipe
from ._general import RecipeClassifier, make_recipe
from ._pipeline import RecipePipeline
from ._recordings import speech_front_end, with_pauses
from ._sentences import LeadingComponents, make_sentence_recipe
from ._speech import SpeechClassifier, make_speech_recipe
from ._word_finder import WordFinder
from ._word_summaries import StateTemplates, WordPooling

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
