"""Whole sentences against their rivals, for MMI and MCE."""

from dataclasses import InitVar, dataclass, field, replace
from itertools import compress
from typing import Any, cast

import numpy as np

from ...criteria import Backward, Discriminant
from ...hmm import PAUSE, Block, moved, offset_gradient, offset_shapes
from ...sequences import Sequences
from .._units import UnitModels, choices_graph
from ..decoding import N_RIVALS, similar_words, word_scores
from ..language import LanguageModel, Lexicon
from ._embedded import Transcribed

_RAREST_WORD = 0.01  # No word counts as less likely than this share of an even probability.
_BLOCK_WIDTH = 64  # Each sentence is worked on alone, so a block may hold several.


@dataclass
class SentenceDiscriminant(Discriminant):
    """Two scores for each sentence: that of its text, and that of a network which holds it.

    In the network each word may be replaced by one of the words that fit its frames best, and
    every second word but the last may be left out. Acoustic scores are multiplied by ``scale``,
    and words have their unigram probabilities. Each wrong word gets a ``boost``, which asks for a
    margin (Povey et al. 2008).
    """

    start: UnitModels
    data: InitVar[Transcribed]
    language: LanguageModel
    scale: float
    boost: float
    emissions: Any = field(init=False)
    per_item = "X", "graphs"

    def __post_init__(self, data: Transcribed) -> None:
        self.emissions = self.start.emissions
        kept = data.text_of >= 0
        self.X, self.labels = data.X.where(kept), np.zeros(kept.sum(), dtype=np.int64)
        self.lengths, weights = self.X.lengths, self.X.sequence_weights()
        self.weights = weights / weights.mean()
        self.width = _BLOCK_WIDTH
        self.shapes = offset_shapes(cast(Any, self.emissions))
        self.shapes.pop("exponents", None)
        self.graphs = []
        for slots in compress(self._slots(data), kept):
            texts = [dict([next(iter(slot.items()))]) for slot in slots], slots
            self.graphs.append([choices_graph(t, data.lexicon, self.start).graph for t in texts])

    def model(self, offset: dict[str, np.ndarray]) -> UnitModels:
        return replace(self.start, emissions=moved(self.emissions, offset))

    def scores(self, model: UnitModels, items: np.ndarray) -> tuple[np.ndarray, Backward]:
        softened = replace(model, transitions=model.transitions**self.scale)
        blocks = [
            Block.of(self.X, g, np.array([item])) for item in items for g in self.graphs[item]
        ]
        passes = [softened.counted(self.X.frames, block, self.scale) for block in blocks]

        def backward(slopes: np.ndarray) -> tuple:
            sums = np.zeros(model.emissions.statistics_shape)
            for (trellis, statistics_of), slope in zip(passes, slopes.ravel(), strict=True):
                visits, _ = trellis.trace(self.scale * float(slope))
                sums[trellis.graph.states] += statistics_of(trellis.in_columns(visits))
            return (sums,)

        return np.reshape([trellis.scores() for trellis, _ in passes], (-1, 2)), backward

    def gradient(self, model: UnitModels, statistics: tuple) -> dict[str, np.ndarray]:
        return offset_gradient(self.emissions, model.emissions, statistics[0])

    def _slots(self, data: Transcribed) -> list[list[dict[str, float]]]:
        """For each sentence, the choices at each of its words, the right one first."""
        spoken = data.align(self.start).segments("words", exclude=PAUSE)
        X, known = data.X, self._known_words(data)
        tokens = X.stretches(
            X.offsets[spoken.sequences] + spoken.starts, spoken.lengths, spoken.sequences
        )
        choices: dict[int, dict[str, float]] = {}
        for word in np.unique(spoken.labels).tolist():
            items = np.flatnonzero(spoken.labels == word)
            for item, rivals in zip(
                items.tolist(), self._rivals(word, tokens[items], known, data.lexicon), strict=True
            ):
                wrong = {rival: known[rival] + self.boost for rival in rivals}
                choices[item] = {word: known[word], **wrong}
        slots: list[list[dict[str, float]]] = [[] for _ in range(len(X))]
        for item, index in enumerate(spoken.sequences):
            # If no two neighbours may go, the arcs stay few. A path can end only in a word.
            omitted = (
                len(slots[index]) % 2 == index % 2
                and index in spoken.sequences[item + 1 : item + 2]
            )
            slots[index].append(choices[item] | ({"": self.boost} if omitted else {}))
        return slots

    def _known_words(self, data: Transcribed) -> dict[str, float]:
        """The words of the transcripts, with their log-probabilities."""
        words = sorted(set().union(*data.texts))
        unigrams = np.append(self.language.unigrams, -np.inf).clip(
            np.log(_RAREST_WORD / len(self.language.words))
        )
        return {word: float(unigrams[self.language.index(word)]) for word in words}

    def _rivals(
        self, word: str, tokens: Sequences, known: dict[str, float], lexicon: Lexicon
    ) -> list[list[str]]:
        """For each of a word's tokens, the other words that fit its frames best."""
        others = {
            other: lexicon[other][0]
            for other in known
            if not set(lexicon[other]) & set(lexicon[word])
        }
        names = similar_words(lexicon[word][0], others)
        if not names:
            return [[] for _ in tokens]
        priors = {name: known[name] / self.scale for name in names}
        scores = word_scores(self.start, lexicon, priors, tokens)
        return np.array(names)[np.argsort(-scores, axis=1, kind="stable")[:, :N_RIVALS]].tolist()
