"""Training networks to score a loop's states, and tuning the loop on held-out folds."""

from dataclasses import dataclass, replace

import numpy as np

from .._numerics import thread_map
from ..base import known_items
from ..sequences import Sequences
from ._forced import state_borders
from ._loop import Loop
from ._marks import Span
from ._network import Networks, standardize, train_network
from ._operating_point import tuned
from ._summaries import Summaries
from ._takes import Take
from ._training_set import TrainingSet, training_set

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
_FRAMES_PER_UPDATE, _UPDATES = 50, (300, 3000)
_DRAFT = 0.2  # Of those updates, for a network that only aligns.
_SLACK = 2  # Hops by which alignment may move the guessed ends of a clip's event.
_EVENT_BONUS = 2.0  # In alignment, to each frame: the background must not shorten an event.
_MISTAKEN = (
    0.4  # Times a class's usual evidence. Reversed events that reach it sound like real ones.
)
_PENALTIES = 4.0, 8.0, 2.0, 16.0, 32.0, 64.0
_BIASES = -1.0, 0.0, -2.0, 1.0
_BLOCK = 8192  # Hops.


@dataclass
class HybridTrainer:
    """Trains on takes whose rows are the channels of ``summaries``."""

    summaries: Summaries
    loop: Loop
    rng: np.random.Generator
    n_jobs: int | None

    def in_equal_parts(self, take: Take) -> Take:
        """The take, with each event shared out evenly among its states."""
        sizes = self.loop.sizes
        return self._with_parts(take, [np.linspace(a, b, sizes[k] + 1) for a, b, k in take.spans])

    def realigned(self, takes: list[Take]) -> list[Take]:
        """The takes with their states where a first network puts them.

        Reversed events stay, as background, only where that network can tell them from real ones.
        """
        data = self._training_set([take for take in takes if take.reversal_of is None])
        draft = self._network(data, data.weights, self.rng, _DRAFT)
        distinct = self._is_unlike_reversal(takes, draft)
        kept = [take for take in takes if take.reversal_of is None or distinct[take.reversal_of]]
        return [self._aligned(take, draft) if take.spans else take for take in kept]

    def fit(self, takes: list[Take], alarm_cost: float, wary: bool) -> tuple[Networks, Loop, float]:
        """A network without each fold, and the loop and its F1 from the held-out scores."""
        data, folds = self._training_set(takes), sorted({take.fold for take in takes})

        def without(fold: int, rng: np.random.Generator) -> Networks:
            known = known_items(data.states, data.folds == fold)
            return self._network(data, data.weights * known, rng)

        with thread_map(self.n_jobs) as run:
            jobs = list(zip(folds, self.rng.spawn(len(folds)), strict=True))
            members = dict(zip(folds, run(lambda job: without(*job), jobs), strict=True))
        scores = [self._scores(take, members[take.fold]) for take in takes]
        truths = [take.resampled(take.rows, 1 / self.summaries.hop_).spans for take in takes]
        loop, f1 = tuned(self.loop, scores, truths, _PENALTIES, _BIASES, alarm_cost, wary)
        return Networks.joined(list(members.values())), loop, f1

    def _training_set(self, takes: list[Take]) -> TrainingSet:
        data = training_set(takes, self.summaries, 1 + int(self.loop.sizes.sum()), self.rng)
        self._standardizer = standardize(data.inputs)
        return data

    def _network(
        self, data: TrainingSet, weights: np.ndarray, rng: np.random.Generator, share: float = 1.0
    ) -> Networks:
        n_updates = int(np.clip(share * len(weights) / _FRAMES_PER_UPDATE, *_UPDATES))
        n_states = 1 + int(self.loop.sizes.sum())
        layers = train_network(data.inputs, data.states, weights, n_states, n_updates, rng)
        return Networks(self._standardizer, *(layer[None] for layer in layers))

    def _scores(self, take: Take, network: Networks) -> np.ndarray:
        cells = self.summaries.cells(take.rows)
        blocks = np.array_split(np.arange(len(cells)), 1 + len(cells) // _BLOCK)
        inputs = (self.summaries.of_cells(cells, rows).astype(np.float32) for rows in blocks)
        return np.vstack(list(map(network.log_posteriors, inputs)))

    def _with_parts(self, take: Take, borders: list[np.ndarray]) -> Take:
        parts = [
            Span(own[state], own[state + 1], self.loop.first_states[span.unit] + state)
            for span, own in zip(take.spans, borders, strict=True)
            for state in range(len(own) - 1)
        ]
        return take._replace(parts=parts)

    def _aligned(self, take: Take, network: Networks) -> Take:
        hop, sizes, borders = self.summaries.hop_, self.loop.sizes, []
        scores = self._scores(take, network).astype(np.float64)
        scores[:, 0] -= _EVENT_BONUS if take.is_clip else 1e6  # Marked ends stay where they are.
        for start, end, unit in take.spans:
            first = max(0, round(start / hop) - _SLACK * take.is_clip)
            own = scores[first : round(end / hop) + _SLACK * take.is_clip]
            if start < 0 or end > len(take.rows) or len(own) < sizes[unit]:
                borders.append(np.linspace(start, end, sizes[unit] + 1))
            else:
                [found] = state_borders(Sequences(own, [len(own)]), np.array([unit]), sizes)
                borders.append((first + found) * hop)
        return self._with_parts(take, borders)

    def _is_unlike_reversal(self, takes: list[Take], network: Networks) -> list[bool]:
        """For each class, whether its events are seldom detected when played backwards."""
        loop = replace(self.loop, penalty=_PENALTIES[0])

        def evidence(chosen: list[Take], percentile: float) -> float:
            found = [loop.decode(self._scores(take, network)).evidence for take in chosen]
            return float(np.percentile([own.max(initial=0) for own in found] or [0], percentile))

        return [
            evidence([take for take in takes if take.reversal_of == unit], 75)
            < _MISTAKEN * evidence([t for t in takes if [s.unit for s in t.spans] == [unit]], 50)
            for unit in range(len(loop.sizes))
        ]
