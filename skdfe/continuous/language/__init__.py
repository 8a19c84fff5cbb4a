"""Words, their pronunciations, and the probabilities of their order."""

from ._language_model import LanguageModel, LanguageSource
from ._lexicon import Lexicon, LexiconSource, look_up, read_lexicon, spelled_as_in
from ._words import END, SILENCE, START, split_transcripts
