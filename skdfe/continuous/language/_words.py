"""Words in transcripts, and matching them across letter case."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from ...hmm import PAUSE

START, END, SILENCE, UNKNOWN = "<s>", "</s>", PAUSE, "<unk>"
MARKERS = frozenset({START, END, SILENCE})


def split_transcripts(transcripts: Iterable[Any]) -> list[list[str]]:
    """Each transcript's words, without sentence and silence markers."""
    if isinstance(transcripts, str):
        raise ValueError("Pass a list of transcripts, even for one.")
    sentences = []
    for index, transcript in enumerate(transcripts):
        if not isinstance(transcript, str):
            raise ValueError(
                f"Transcript {index} is {transcript!r}, not a string. Join its words with spaces."
            )
        words = unicodedata.normalize("NFC", transcript).split()
        sentences.append([word for word in words if word.lower() not in MARKERS])
    return sentences


class Spellings:
    """Finds a word as it is spelled, or else in another letter case."""

    def __init__(self, words: Iterable[str]) -> None:
        self._exact = {word: index for index, word in enumerate(words)}
        self._folded = {word.casefold(): index for word, index in reversed(self._exact.items())}

    def find(self, word: str) -> int | None:
        return self._exact.get(word, self._folded.get(word.casefold()))
