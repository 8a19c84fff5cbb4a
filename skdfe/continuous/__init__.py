"""Continuous speech: lexicons, language models, the recogniser and its errors."""

from ._decoding import Decoding
from ._errors import ErrorCounts, count_errors, word_error_rate
from ._language_model import LanguageModel, LanguageSource
from ._lexicon import LexiconSource, read_lexicon
from ._recognizer import ContinuousRecognizer
from ._sounds import OtherSounds
from ._units import UnitModels
from ._words import END, START

__all__ = [
    "ContinuousRecognizer",
    "Decoding",
    "ErrorCounts",
    "LanguageModel",
    "count_errors",
    "read_lexicon",
    "word_error_rate",
]
