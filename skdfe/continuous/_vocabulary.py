"""Which words a recogniser can put out: those with trained units and a probability."""

from collections import Counter
from collections.abc import Mapping

from ..validation import warn
from ._units import UnitModels
from .language import LanguageModel, LanguageSource, Lexicon


def whole_word_lexicon(sentences: list[list[str]]) -> Lexicon:
    """Each token as its own unit. Phone alphabets tell letters apart by case, so none merge."""
    lexicon: Lexicon = {word: [(word,)] for words in sentences for word in words}
    counts = Counter(word.casefold() for word in lexicon)
    if twins := sorted((word for word in lexicon if counts[word.casefold()] > 1), key=str.casefold):
        warn(
            "Without a lexicon, tokens that differ only in case get separate models: "
            f"{', '.join(twins[:6])}. If they are the same word, spell them alike."
        )
    return lexicon


def as_language_model(argument: LanguageSource) -> LanguageModel:
    return argument if isinstance(argument, LanguageModel) else LanguageModel.from_arpa(argument)


def trained_words(lexicon: Lexicon, models: UnitModels) -> tuple[Lexicon, dict[str, list[str]]]:
    """The words and pronunciations whose units were all trained, and the units that others lack."""
    options = {word: list(filter(models.can_say, ways)) for word, ways in lexicon.items()}
    lacking = {
        w: sorted(set(lexicon[w][0]) - set(models.unit_index)) for w in options if not options[w]
    }
    _warn_of(list(lacking), "have units that training never saw")
    return {word: ways for word, ways in options.items() if ways}, lacking


def check_trained(
    untrained: Mapping[str, list[str]], lexicon: Lexicon, sentences: list[list[str]]
) -> None:
    lacking = {word.casefold(): units for word, units in untrained.items()}
    for index, words in enumerate(sentences):
        for word in words:
            if word not in lexicon and (units := lacking.get(word.casefold())):
                raise ValueError(
                    f"Sequence {index} says {word}, but its unit(s) {' '.join(units)} were never "
                    "trained. Train on speech that has them, or spell the word with other units."
                )


def check_coverage(lexicon: Lexicon, language: LanguageModel) -> None:
    lacking = [word for word in lexicon if language.index(word) < 0]
    if len(lacking) == len(lexicon):
        raise ValueError("The lexicon's trained words and the language model have none in common.")
    _warn_of(lacking, "are not in the language model")


def _warn_of(words: list[str], reason: str) -> None:
    if words:
        shown = ", ".join(words[:10]) + (", ..." if len(words) > 10 else "")
        message = f"{len(words)} word(s) {reason}, so cannot be recognised: {shown}"
        warn(message)
