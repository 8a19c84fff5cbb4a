"""Training networks to score a loop's states, and tuning the loop on held-out folds."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._numerics import thread_map
from ...base import known_items
from ...network import dense_layers
from ...sequences import Sequences
from ...streaming import Loop
from .._forced import state_borders
from .._marks import Span
from .._operating_point import tuned
from ._adaptation import reminders
from ._networks import N_HIDDEN, Networks, standardize, train_network
from ._segments import Segment, joined
from ._summaries import Summaries
from ._training_set import TrainingSet, crowded, training_set

# These were chosen on held-out training streams of gestures and activities, and on spoken words.
_FRAMES_PER_UPDATE, _FEWEST_UPDATES, _MOST_UPDATES = 50, 800, 3000
_DRAFT = 0.2  # Of those updates, for a network that only aligns.
_ALONE = 2.0  # Of them, for a network that is not averaged with others.
_SLACK = 2  # Hops by which alignment may move the guessed ends of a clip's event.
_EVENT_BONUS = 2.0  # In alignment, to each frame: the background must not shorten an event.
_MISTAKEN = 0.4  # Of a class's usual evidence. Reversed events that reach it sound like real ones.
_PENALTIES = 4.0, 8.0, 2.0, 1.0, 16.0, 32.0, 64.0  # The last two would hide faint sounds.
_BIASES = -1.0, 0.0, -2.0, 1.0, -3.5
_N_RUNS = 100  # Of events close together, on which the loop is tried.
_BLOCK, _BETWEEN = 8192, 8  # Hops.


class Trained(NamedTuple):
    """``scores`` are the held-out ones of the recorded segments, and ``f1`` is held out too."""

    networks: Networks
    loop: Loop
    f1: float
    scores: list[np.ndarray]
    reminders: np.ndarray


@dataclass
class HybridTrainer:
    """Trains on segments whose rows are the channels of ``summaries``.

    Given ``n_units``, the networks have so many hidden units, and weights of 8 bits.
    """

    summaries: Summaries
    loop: Loop
    rng: np.random.Generator
    n_jobs: int | None
    n_units: int | None = None

    def in_equal_parts(self, segment: Segment) -> Segment:
        """The segment, with each event shared out evenly among its states."""
        sizes = self.loop.sizes
        return self._with_parts(
            segment, [np.linspace(a, b, sizes[k] + 1) for a, b, k in segment.spans]
        )

    def realigned(self, segments: list[Segment]) -> list[Segment]:
        """The segments with their states where a first network puts them.

        Reversed events stay, as background, only where that network can tell them from real ones.
        """
        data = self._training_set([s for s in segments if s.reversal_of is None])
        draft = self._network(data, data.weights, self.rng, _DRAFT)
        distinct = self._is_unlike_reversal(segments, draft)
        kept = [s for s in segments if s.reversal_of is None or distinct[s.reversal_of]]
        return [self.aligned(s, draft) for s in kept]

    def fit(self, segments: list[Segment], recorded: list[Segment], **tuning: Any) -> Trained:
        """Train a network without each fold, and tune the loop on their held-out scores.

        The ``recorded`` segments are only scored. ``tuning`` goes to :func:`tuned`.
        """
        data, folds = self._training_set(segments), sorted({s.fold for s in segments})

        def without(fold: int, rng: np.random.Generator) -> Networks:
            known = known_items(data.states, data.folds == fold)
            return self._network(data, data.weights * known, rng)

        with thread_map(self.n_jobs) as run:
            jobs = list(zip(folds, self.rng.spawn(len(folds)), strict=True))
            members = dict(zip(folds, run(lambda job: without(*job), jobs), strict=True))
        runs = list(crowded(segments, _N_RUNS, self.summaries, self.rng))
        streams = [self._as_one([s for s in segments if s.fold == k], members) for k in folds]
        scores, truths = [s.rows for s in streams], [s.spans for s in streams]
        penalties = _PENALTIES[:-2] if tuning["conservative"] else _PENALTIES
        close = self._as_one(runs, members)[:2] if runs else None
        loop, f1 = tuned(self.loop, scores, truths, penalties, _BIASES, close=close, **tuning)
        if self.n_units:  # A device has room for one network, which learns from all the folds.
            networks = self._network(data, data.weights, self.rng, _ALONE)
        else:
            networks = Networks.joined(list(members.values()))
        held_out = [self._scores(s, members[s.fold]) for s in recorded] if len(folds) > 1 else []
        return Trained(networks, loop, f1, held_out, reminders(networks, data, self.rng))

    def _as_one(self, segments: list[Segment], members: dict[int, Networks]) -> Segment:
        """The segments' held-out scores end to end, with certain background between them."""
        scored = [
            s.resampled(self._scores(s, members[s.fold]), 1 / self.summaries.hop_) for s in segments
        ]
        between = np.full((_BETWEEN, scored[0].rows.shape[1]), -np.inf, np.float32)
        between[:, 0] = 0
        return joined([part for own in scored for part in (own, Segment(between, []))])

    def _training_set(self, segments: list[Segment]) -> TrainingSet:
        data = training_set(segments, self.summaries, self.loop.n_states, self.rng)
        self._standardizer = standardize(data.inputs)
        return data

    def _network(
        self, data: TrainingSet, weights: np.ndarray, rng: np.random.Generator, share: float = 1.0
    ) -> Networks:
        n_updates = int(
            max(share * min(len(weights) / _FRAMES_PER_UPDATE, _MOST_UPDATES), _FEWEST_UPDATES)
        )
        sizes = data.inputs.shape[1], self.n_units or N_HIDDEN, self.loop.n_states
        start = dense_layers(sizes, rng)
        layers = train_network(start, data.inputs, data.states, weights, n_updates, rng)
        return Networks.of(self._standardizer, layers, in_8_bits=bool(self.n_units))

    def _scores(self, segment: Segment, network: Networks) -> np.ndarray:
        cells = self.summaries.cells(segment.rows)
        blocks = np.array_split(np.arange(len(cells)), 1 + len(cells) // _BLOCK)
        inputs = (self.summaries.of_cells(cells, rows).astype(np.float32) for rows in blocks)
        return np.vstack(list(map(network.log_posteriors, inputs)))

    def _with_parts(self, segment: Segment, borders: list[np.ndarray]) -> Segment:
        parts = [
            Span(own[state], own[state + 1], self.loop.first_states[span.unit] + state)
            for span, own in zip(segment.spans, borders, strict=True)
            for state in range(len(own) - 1)
        ]
        return segment._replace(parts=parts)

    def aligned(self, segment: Segment, network: Networks) -> Segment:
        """The segment, with its states where the network puts them."""
        if not segment.spans:
            return segment
        hop, sizes, borders = self.summaries.hop_, self.loop.sizes, []
        scores = self._scores(segment, network).astype(np.float64)
        scores[:, 0] -= _EVENT_BONUS if segment.is_clip else 1e6  # Marked ends stay where they are.
        for start, end, unit in segment.spans:
            first = max(0, round(start / hop) - _SLACK * segment.is_clip)
            own = scores[first : round(end / hop) + _SLACK * segment.is_clip]
            if start < 0 or end > len(segment.rows) or len(own) < sizes[unit]:
                borders.append(np.linspace(start, end, sizes[unit] + 1))
            else:
                [found] = state_borders(Sequences(own, [len(own)]), np.array([unit]), sizes)
                borders.append((first + found) * hop)
        return self._with_parts(segment, borders)

    def _is_unlike_reversal(self, segments: list[Segment], network: Networks) -> list[bool]:
        """For each class, whether its events are seldom detected when played backwards."""
        loop = replace(self.loop, penalty=_PENALTIES[0])

        def evidence(chosen: list[Segment], percentile: float) -> float:
            found = [loop.decode(self._scores(s, network)).evidence for s in chosen]
            return float(np.percentile([own.max(initial=0) for own in found] or [0], percentile))

        return [
            evidence([s for s in segments if s.reversal_of == unit], 75)
            < _MISTAKEN * evidence([t for t in segments if [s.unit for s in t.spans] == [unit]], 50)
            for unit in range(len(loop.sizes))
        ]
