"""The loop of the classes' HMMs and a background, and the Viterbi search that never ends.

Node 0 is the background. Each class is a chain of nodes that leaves it and returns to it, and one
event may follow another at once. Several nodes in a row emit from the same state, which gives the
class a least duration.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .._numerics import is_cached, kernel, positions, starts_of
from ..hmm import Record

_LEAST_DURATION = 0.7  # Of a class's brief examples (its 5th percentile).
_MOST_NODES = 400  # In one chain.
_WORST_SCORE = -20.0  # Below a frame's best state, so that one wild frame cannot decide an event.
_GRID = 1024  # Scores are multiples of 1/_GRID, so rounding cannot depend on a stream's chunks.


class Found(NamedTuple):
    """Arrays with an entry for each event. Times are in frames, and the end is excluded.

    ``evidence`` adds up how far each of its frames scores above the background and other classes.
    ``decided`` is the number of frames that the search had taken when it gave the event.
    """

    starts: np.ndarray
    ends: np.ndarray
    units: np.ndarray
    evidence: np.ndarray
    decided: np.ndarray


@dataclass(frozen=True)
class Loop(Record):
    """Class k has ``sizes[k]`` states, and lasts at least ``min_frames[k]`` frames.

    An event is decided ``lag`` frames after its end, if it then lies on the best path. Any other
    path keeps an undecided event for ``patience`` times as long. Beginning an event costs
    ``penalty``, and each frame of background gains ``bias``.

    An event's strength is its evidence, with ``allowance`` added for each frame, over its length to
    the ``power`` and over its class's entry in ``scales``. ``threshold_strength`` scores 0.5.
    """

    sizes: np.ndarray
    min_frames: np.ndarray
    lag: int
    penalty: float = 0.0
    bias: float = 0.0
    power: float = 0.0
    threshold_strength: float = 1.0
    allowance: float = 0.0
    scales: np.ndarray | None = None
    patience: int = 4

    @classmethod
    def of(cls, sizes: np.ndarray, durations: Sequence[np.ndarray], lag: int) -> Self:
        """For classes whose examples last ``durations`` frames."""
        least = _LEAST_DURATION * np.array([np.percentile(own, 5) for own in durations])
        return cls(sizes, np.maximum(sizes, np.minimum(least, _MOST_NODES).astype(np.int64)), lag)

    @property
    def n_states(self) -> int:
        return 1 + int(self.sizes.sum())

    @cached_property
    def first_states(self) -> np.ndarray:
        """Each class's first column among the scores, whose column 0 is the background's."""
        return 1 + starts_of(self.sizes)

    @cached_property
    def graph(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each node's state; each state's class, from 1; and where each chain begins."""
        units = np.repeat(np.arange(len(self.sizes)), self.min_frames)
        own = positions(self.min_frames) * self.sizes[units] // self.min_frames[units]
        owners = np.repeat(np.arange(len(self.sizes) + 1), np.append(1, self.sizes))
        chains = np.cumsum(np.append(1, self.min_frames))
        return np.append(0, self.first_states[units] + own), owners, chains

    def check(self, n_states: int) -> None:
        """Raise ValueError unless the kernels, which check no index, can run on so many scores."""
        sizes, least = np.asarray(self.sizes), np.asarray(self.min_frames)
        timed = all(isinstance(own, int) and own > 0 for own in (self.lag, self.patience))
        whole = timed and sizes.dtype.kind == least.dtype.kind == "i"
        shaped = whole and sizes.ndim == 1 and sizes.shape == least.shape
        if not (shaped and ((sizes > 0) & (least >= sizes)).all() and sizes.sum() + 1 == n_states):
            raise ValueError("the loop of events does not match the models of its states")

    def strengths(self, found: Found) -> np.ndarray:
        lengths = found.ends - found.starts
        strengths = np.maximum(found.evidence + self.allowance * lengths, 0) / lengths**self.power
        return strengths if self.scales is None else strengths / self.scales[found.units]

    def scores(self, found: Found) -> np.ndarray:
        strengths = self.strengths(found)
        return strengths / (strengths + self.threshold_strength)

    def decode(self, log_emissions: np.ndarray) -> Found:
        """The events of a whole stream."""
        return Search(self).advance(log_emissions, last=True)


class Search:
    """The best path into each node of a loop, for one stream, in constant memory."""

    def __init__(self, loop: Loop) -> None:
        self._loop, n_nodes = loop, loop.graph[2][-1]
        # A path has a score; the start and evidence of its event; and the end of the one before.
        self._paths = np.tile([-np.inf, 0.0, 0.0, 0.0], (n_nodes, 1))
        self._paths[0, 0] = 0.0
        # The same for the best event that ended at each recent frame, with its class for a score.
        self._endings = np.zeros(((loop.patience + 1) * loop.lag + 2, 4))
        self._clock = np.zeros(2, np.int64)  # The next frame, and the last reported end.

    def advance(self, log_emissions: np.ndarray, last: bool = False) -> Found:
        """The events that these frames decide; after the ``last`` frames, all that remain."""
        loop, scores = self._loop, np.array(log_emissions, np.float64, order="C")
        scores[:, 0] += loop.bias
        scores = np.fmax(scores - scores.max(axis=1, keepdims=True), _WORST_SCORE)
        scores, penalty = np.rint(scores * _GRID), float(np.rint(loop.penalty * _GRID))
        state = self._paths, self._endings, self._clock
        found = _advance(scores, *loop.graph, penalty, loop.lag, loop.patience, *state, last)
        starts, ends, units, decided = found[:, :4].T.astype(np.int64)
        return Found(starts, ends, units, found[:, 4] / _GRID, decided)


_SCORE = _UNIT = 0
_START, _EVIDENCE, _PREVIOUS = 1, 2, 3


def is_search_compiled() -> bool:
    return is_cached(_advance)


@kernel
def _advance(
    scores: np.ndarray,
    states: np.ndarray,
    owners: np.ndarray,
    chains: np.ndarray,
    penalty: float,
    lag: int,
    patience: int,
    paths: np.ndarray,
    endings: np.ndarray,
    clock: np.ndarray,
    last: bool,
) -> np.ndarray:
    """Rows of (start, end, class, time of decision, evidence) for the events now decided."""
    found, n = np.empty((len(scores) + len(endings), 5)), 0
    for frame in range(len(scores) + last):
        _end_events(chains, paths, endings, clock[0])
        best, wait = 0, 0
        if frame < len(scores):
            best, wait = _step(scores[frame], states, owners, chains, penalty, paths, clock[0]), lag
            clock[0] += 1
        while True:
            end = _first_after(paths[best], endings, clock[1])
            if end == 0 or end > clock[0] - wait:
                break
            event = endings[end % len(endings)]
            found[n] = event[_START], float(end), event[_UNIT], float(clock[0]), event[_EVIDENCE]
            for node in range(len(paths)):  # Paths that tell another story are given up.
                if _first_after(paths[node], endings, clock[1]) != end:
                    paths[node, _SCORE], paths[node, _PREVIOUS] = -np.inf, 0
            n, clock[1] = n + 1, end
        if clock[0] % lag == 0:
            for node in range(len(paths)):
                end = _first_after(paths[node], endings, clock[1])
                if end > 0 and end <= clock[0] - patience * lag:
                    paths[node, _SCORE], paths[node, _PREVIOUS] = -np.inf, 0
    return found[:n]


@kernel
def _end_events(chains: np.ndarray, paths: np.ndarray, endings: np.ndarray, now: int) -> None:
    """Let the best complete event lead into the background, if it beats staying there."""
    for unit in range(len(chains) - 1):
        node = chains[unit + 1] - 1
        if paths[node, _SCORE] > paths[0, _SCORE]:
            for field in range(4):
                endings[now % len(endings), field] = paths[node, field]
            endings[now % len(endings), _UNIT] = unit
            paths[0, _SCORE], paths[0, _PREVIOUS] = paths[node, _SCORE], now


@kernel
def _step(
    scores: np.ndarray,
    states: np.ndarray,
    owners: np.ndarray,
    chains: np.ndarray,
    penalty: float,
    paths: np.ndarray,
    now: int,
) -> int:
    """Extend every path by one frame, and return the best one's node."""
    winner, runner_up, best, highest = owners[scores.argmax()], -np.inf, 0, -np.inf
    for state in range(len(scores)):
        if owners[state] != winner:
            runner_up = max(runner_up, scores[state])
    for unit in range(len(chains) - 1):
        rival = runner_up if unit + 1 == winner else 0.0
        for node in range(chains[unit + 1] - 1, chains[unit] - 1, -1):
            if node > chains[unit]:
                if paths[node - 1, _SCORE] > paths[node, _SCORE]:
                    for field in range(4):
                        paths[node, field] = paths[node - 1, field]
            elif paths[0, _SCORE] - penalty > paths[node, _SCORE]:
                paths[node, _SCORE], paths[node, _START] = paths[0, _SCORE] - penalty, now
                paths[node, _EVIDENCE], paths[node, _PREVIOUS] = 0.0, paths[0, _PREVIOUS]
            paths[node, _SCORE] += scores[states[node]]
            paths[node, _EVIDENCE] += scores[states[node]] - rival
            if paths[node, _SCORE] > highest:
                best, highest = node, paths[node, _SCORE]
    paths[0, _SCORE] += scores[0]
    return 0 if paths[0, _SCORE] >= highest else best


@kernel
def _first_after(path: np.ndarray, endings: np.ndarray, reported: int) -> int:
    """The end of the path's first event after the frame ``reported``, or 0 if it has none."""
    first, end = 0, int(path[_PREVIOUS])
    while end > reported:
        first, end = end, int(endings[end % len(endings), _PREVIOUS])
    return first
