"""Ready pipelines."""

from ._general import RecipeClassifier, make_recipe
from ._sentences import make_sentence_recipe

__all__ = ["RecipeClassifier", "make_recipe", "make_sentence_recipe"]
