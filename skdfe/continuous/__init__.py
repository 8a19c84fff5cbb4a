"""Continuous speech: lexicons, language models, the recogniser and its errors."""

from ._acoustics import OtherSounds
from ._errors import ErrorCounts, count_errors, word_error_rate
from ._recognizer import ContinuousRecognizer
from ._units import UnitModels
from .decoding import Decoding
from .language import LanguageModel, LanguageSource, LexiconSource, read_lexicon

__all__ = [
    "ContinuousRecognizer",
    "Decoding",
    "ErrorCounts",
    "LanguageModel",
    "count_errors",
    "read_lexicon",
    "word_error_rate",
]
