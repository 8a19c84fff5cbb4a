"""The decoder of a classifier: the forward algorithm of each class's HMM, a frame at a time."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import expit

from .._numerics import kernel
from ..criteria import calibrated_log_posteriors
from ..hmm import ClassModels
from ._stage import Stage


class ClassScores(NamedTuple):
    """What a classifier's stages give at the end of a sequence, in the order of its classes.

    ``lead`` is the winner's log-likelihood, less that of the background alone if there is one, for
    each of the winner's own frames.
    """

    log_likelihood: np.ndarray
    probabilities: np.ndarray
    lead: float
    confidence: float


@dataclass(frozen=True)
class ClassDecoder(Stage):
    """From the log-emissions of one sequence to its ``ClassScores``.

    Class k's nodes begin at ``first_nodes[k]``. A node emits from one of the ``states``, and
    ``is_own`` unless it is of the background. A sequence may end in a node that is ``final``, or in
    one whose ``min_frames`` it is too short for. ``arcs`` is (n_arcs, 2): a source and a target,
    where the source -1 is the start. ``evidence`` and ``long_odds`` are the classifier's.

    The confidence is the winner's probability times the logistic function of the lead, which is
    centred on ``threshold`` and has the scale ``spread``.
    """

    classes: np.ndarray
    priors: np.ndarray
    evidence: float
    long_odds: float
    first_nodes: np.ndarray
    states: np.ndarray
    is_own: np.ndarray
    final: np.ndarray
    min_frames: np.ndarray
    arcs: np.ndarray
    log_transitions: np.ndarray
    threshold: float = -np.inf
    spread: float = 1.0

    @classmethod
    def of(cls, models: ClassModels, *decision: Any) -> Self:
        """``decision`` gives the first four fields."""
        graph, nodes = models.graph, np.arange(len(models.owners))
        sources = np.append(graph.sources.astype(np.int64), np.full(len(nodes), -1))
        targets = np.append(nodes.repeat(np.diff(graph.first_arcs).astype(np.int64)), nodes)
        weights = models.log_transitions.take(graph.parameters) + graph.biases
        arcs = np.column_stack([sources, targets])[weights > -np.inf], weights[weights > -np.inf]
        structure = models.first_nodes, models.node_states, models.is_own
        fields: Any = *decision, *structure, graph.final, graph.min_frames, *arcs
        return cls(*fields)

    def start(self) -> Any:
        return _Forward(self)


class _Forward:
    """The paths into each node, for one sequence. The last row of ``paths`` is the start."""

    def __init__(self, decoder: ClassDecoder) -> None:
        self._decoder, self._n_frames = decoder, 0
        self._paths = np.tile([-np.inf, -np.inf, 0.0], (len(decoder.states) + 1, 1))
        self._paths[-1] = 0.0

    def advance(self, scores: np.ndarray | None, last: bool) -> ClassScores | None:
        own = self._decoder
        if scores is not None:
            by_node = np.ascontiguousarray(scores[:, own.states], np.float64)
            _extend(self._paths, by_node, own.arcs, own.log_transitions, own.is_own)
            self._n_frames += len(scores)
        return self._scores() if last and self._n_frames else None

    def _scores(self) -> ClassScores:
        own, paths = self._decoder, self._paths[:-1].copy()
        paths[~own.final & (self._n_frames >= own.min_frames), :_LENGTH] = -np.inf
        log_likelihood = np.logaddexp.reduceat(paths[:, _TOTAL], own.first_nodes)
        joint = log_likelihood + np.log(own.priors)
        winner = np.split(paths, own.first_nodes[1:])[joint.argmax()]
        counted = max(1, winner[winner[:, _BEST].argmax(), _LENGTH])
        lengths = np.array([self._n_frames]), np.array([counted])
        logs = calibrated_log_posteriors(joint[None], *lengths, own.evidence, own.long_odds)
        waiting = self._paths[: own.is_own.argmax(), _TOTAL]  # The paths that no word has begun on.
        background = np.logaddexp.reduce(waiting) if len(waiting) else 0.0
        lead = (log_likelihood[joint.argmax()] - background) / counted
        confidence = np.exp(logs.max()) * expit((lead - own.threshold) / own.spread)
        return ClassScores(log_likelihood, np.exp(logs[0]), lead, confidence)


# The log-probability of all paths and of the best one, and its frames outside the background.
_TOTAL, _BEST, _LENGTH = 0, 1, 2


@kernel
def _extend(
    paths: np.ndarray, scores: np.ndarray, arcs: np.ndarray, weights: np.ndarray, is_own: np.ndarray
) -> None:
    for frame in scores:
        earlier = paths.copy()
        paths[:] = -np.inf
        for arc in range(len(arcs)):
            node = arcs[arc, 1]
            source, target, gain = earlier[arcs[arc, 0]], paths[node], weights[arc] + frame[node]
            target[_TOTAL] = np.logaddexp(target[_TOTAL], source[_TOTAL] + gain)
            if source[_BEST] + gain > target[_BEST]:
                target[_BEST] = source[_BEST] + gain
                target[_LENGTH] = source[_LENGTH] + is_own[node]
