"""Baum-Welch and forced alignment, for any emissions and any graphs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from .._numerics import (
    count_threads,
    one_blas_thread,
    row_blocks,
    sequence_blocks,
    sharded,
    starts_of,
    thread_map,
)
from .._progress import progress
from ..sequences import Sequences
from .emissions import (
    DiagonalGaussians,
    Emissions,
    Evaluation,
    Gaussians,
    Record,
    log_of,
    reestimated,
)
from .kernels import Jobs, Moments, Visits
from .trellis import Batch, BeamTrellis, Graph, Trellis, trellis_of

_LEAST_TRANSITION = 1e-4  # Keeps an unused arc open, at a cost of about 9 in log-likelihood.
_FEWEST_LANES = 4  # A bucket costs about as much as this many sentences in the scalar trellis.
_MOST_EXACT_CELLS = 2**21  # Frames times nodes: about half a minute of speech.
_LEAST_CHUNK_WIDTH = 256  # So a beam is fed at most 2,048 frames at a time.


@dataclass(frozen=True)
class HMMSet(Record):
    """The parameters of a set of HMMs. Each row of ``transitions`` is a distribution.

    Which entry belongs to which arc is a graph's business.
    """

    transitions: np.ndarray
    emissions: Emissions

    @cached_property
    def log_transitions(self) -> np.ndarray:
        return log_of(self.transitions)

    def forward(
        self, frames: np.ndarray, block: "Block", viterbi: bool = False
    ) -> tuple[Trellis, Evaluation]:
        evaluation = self.emissions.evaluate(frames, block.rows, block.graph.states)
        arguments = self.log_transitions, evaluation.log_emissions, block.lengths, viterbi
        return trellis_of(block.graph, *arguments), evaluation

    def trellis(self, frames: np.ndarray, block: "Block", viterbi: bool = False) -> Trellis:
        """``forward`` for when no statistics will follow."""
        if block.is_long:
            return BeamTrellis(
                block.graph,
                self.log_transitions,
                partial(self._chunks, frames, block),
                block.lengths,
                viterbi,
            )
        log_emissions = self.emissions.log_emissions(frames, block.rows, block.graph.states)
        return trellis_of(block.graph, self.log_transitions, log_emissions, block.lengths, viterbi)

    def counted(
        self, frames: np.ndarray, block: "Block", scale: float = 1.0
    ) -> tuple[Trellis, Callable[[Visits], np.ndarray]]:
        """The trellis, of log-emissions times ``scale``, and a map from visits to statistics."""
        arguments, states = (block.graph, self.log_transitions), block.graph.states
        if not block.is_long:
            evaluation = self.emissions.evaluate(frames, block.rows, states)
            log_emissions = (
                evaluation.log_emissions if scale == 1 else scale * evaluation.log_emissions
            )
            return trellis_of(*arguments, log_emissions, block.lengths), partial(
                self.emissions.statistics, evaluation
            )

        def statistics(visits: Visits) -> np.ndarray:
            order, total = np.argsort(visits.frames, kind="stable"), np.zeros(1)
            times = visits.frames[order]
            for part in row_blocks(len(block.rows), self.emissions.width(len(states))):
                own = order[slice(*np.searchsorted(times, [part.start, part.stop]))]
                shifted = Visits(
                    visits.frames[own] - part.start, visits.places[own], visits.weights[own]
                )
                total = total + self.emissions.statistics(
                    self.emissions.evaluate(frames, block.rows[part], states), shifted
                )
            return total

        return BeamTrellis(
            *arguments, partial(self._chunks, frames, block, scale), block.lengths
        ), statistics

    def _chunks(
        self, frames: np.ndarray, block: "Block", scale: float = 1.0
    ) -> Iterator[np.ndarray]:
        states = block.graph.states
        for part in row_blocks(
            len(block.rows), max(self.emissions.width(len(states)) // 4, _LEAST_CHUNK_WIDTH)
        ):
            yield scale * self.emissions.log_emissions(frames, block.rows[part], states)

    def updated(self, counts: np.ndarray, statistics: np.ndarray) -> Self:
        """The M step."""
        transitions = reestimated(self.transitions, counts, _LEAST_TRANSITION)
        return replace(self, transitions=transitions, emissions=self.emissions.updated(statistics))


Model = TypeVar("Model", bound=HMMSet)
EStep = Callable[[HMMSet], tuple[float, np.ndarray, np.ndarray]]


class Block(NamedTuple):
    """Sequences ``items`` that share a graph, with their lengths, frames' rows and weights."""

    graph: Graph
    items: np.ndarray
    lengths: np.ndarray
    rows: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, X: Sequences, graph: Graph, items: np.ndarray) -> "Block":
        weights = np.ones(len(items)) if X.weights is None else X.weights[items]
        return cls(graph, items, X.lengths[items], X.rows_of(items), weights)

    @property
    def is_long(self) -> bool:
        """Whether this is one sentence so long that it needs a beam."""
        large = len(self.rows) * len(self.graph.columns) > _MOST_EXACT_CELLS
        return large and len(self.items) == 1 and self.graph.is_sentence


def make_blocks(
    X: Sequences, graphs: list[Graph], graph_of: np.ndarray, emissions: Emissions, growth: int = 1
) -> list[Block]:
    """Blocks of the sequences whose ``graph_of`` is not -1. Mixtures may grow ``growth`` fold."""
    order = np.lexsort((X.lengths, graph_of))
    bounds = np.searchsorted(graph_of[order], np.arange(len(graphs) + 1))
    lengths, weights, all_rows = X.lengths[order], X.sequence_weights()[order], X.rows_of(order)
    offsets, blocks = [0, *lengths.cumsum().tolist()], []
    for graph, (first, stop) in zip(graphs, pairwise(bounds.tolist()), strict=True):
        if first < stop:
            width = block_width(
                X, emissions.width(growth * len(graph.states)), 4 * len(graph.columns)
            )
            for part in sequence_blocks(np.arange(first, stop), lengths[first:stop], width):
                own, rows = (
                    slice(part[0], part[-1] + 1),
                    all_rows[offsets[part[0]] : offsets[part[-1] + 1]],
                )
                blocks.append(Block(graph, order[own], lengths[own], rows, weights[own]))
    return blocks


def block_width(X: Sequences, *widths: int) -> int:
    """The width that sets the size of blocks. In float32, twice as many values fit in the cache."""
    return max(widths) // (2 if X.frames.dtype == np.float32 else 1) or 1


@dataclass
class _Shard:
    frames: np.ndarray
    blocks: list[Block]

    def portable(self) -> "_Shard":
        """The same work with a copy of its own frames only."""
        ends = np.cumsum([len(block.rows) for block in self.blocks])
        renumbered = [
            block._replace(rows=np.arange(end - len(block.rows), end))
            for block, end in zip(self.blocks, ends, strict=True)
        ]
        return _Shard(self.frames[np.concatenate([b.rows for b in self.blocks])], renumbered)

    @cached_property
    def batches(self) -> list[tuple[Batch | None, list[Block]]]:
        """The blocks, grouped by the shape of their graphs."""
        groups: dict[Any, list[Block]] = {}
        for block in self.blocks:
            groups.setdefault(block.graph.shape, []).append(block)
        return [(_batch_of(group), group) for group in groups.values()]

    def divided(self, emissions: Any) -> tuple[Any, list[Batch], list[Block]]:
        """The fused kernel's densities and the batches that it takes, and all other blocks."""
        fusable = type(emissions) is DiagonalGaussians
        densities = emissions.densities(self.frames.dtype) if fusable else None
        if densities is None:
            return None, [], self.blocks
        batches, others = [], []
        for batch, blocks in self.batches:
            if batch and batch.suits(densities.n_mix):
                batches.append(batch)
            else:
                others += blocks
        return densities, batches, others


def _batch_of(blocks: list[Block]) -> Batch | None:
    lengths = np.concatenate([block.lengths for block in blocks])
    if not (blocks[0].graph.n_parts or lengths.sum() >= _FEWEST_LANES * lengths.max()):
        return None
    graphs = np.repeat(np.arange(len(blocks)), [len(block.lengths) for block in blocks])
    firsts = np.concatenate([block.rows[starts_of(block.lengths)] for block in blocks])
    weights = np.concatenate([block.weights for block in blocks], dtype=np.float64)
    return Batch([block.graph for block in blocks], Jobs(graphs, firsts, lengths, weights))


def _shards(frames: np.ndarray, blocks: list[Block], count: int) -> list[_Shard]:
    by_size = sorted(blocks, key=lambda block: len(block.rows))
    return [_Shard(frames, by_size[i::count]) for i in range(min(count, len(blocks)))]


def _expect(shard: _Shard, model: HMMSet) -> tuple[float, np.ndarray, np.ndarray]:
    """A shard's log-likelihood, transition counts and emission statistics."""
    emissions: Any = model.emissions
    log_likelihood, counts = 0.0, np.zeros(model.transitions.size)
    densities, batches, blocks = shard.divided(emissions)
    if batches:
        moments = Moments.zeros(emissions.center, emissions.weights.size)
        for batch in batches:
            score, batch_counts = batch.run(shard.frames, model.log_transitions, densities, moments)
            log_likelihood, counts = log_likelihood + score, counts + batch_counts
    statistics = (
        emissions.standardized(moments) if batches else np.zeros(emissions.statistics_shape)
    )
    with one_blas_thread:
        for block in blocks:
            trellis, statistics_of = model.counted(shard.frames, block)
            visits, block_counts = trellis.trace(block.weights[:, None])
            log_likelihood += block.weights @ trellis.scores()[:, 0]
            counts += block_counts
            statistics[block.graph.states] += statistics_of(trellis.in_columns(visits))
    return log_likelihood, counts.reshape(model.transitions.shape), statistics


@contextmanager
def expectation(X: Sequences, blocks: list[Block], n_jobs: int | None) -> Iterator[EStep]:
    """Yields the E step, which gives the log-likelihood per frame, counts and statistics."""
    n_frames = sum(block.weights @ block.lengths for block in blocks)

    def make_shards(count: int, portable: bool) -> list[_Shard]:
        shards = _shards(X.frames, blocks, count)
        return [shard.portable() for shard in shards] if portable else shards

    with sharded(make_shards, n_jobs) as total:

        def e_step(model: HMMSet) -> tuple[float, np.ndarray, np.ndarray]:
            log_likelihood, counts, statistics = total(_expect, model)
            return float(log_likelihood / n_frames), counts, statistics

        yield e_step


def baum_welch(
    model: Model, e_step: EStep, max_iter: int, tol: float = 0.0, verbose: int = 0
) -> tuple[Model, list[float]]:
    """The re-estimated model, and the log-likelihood per frame going into each pass."""
    curve: list[float] = []
    for _ in progress(range(max_iter), "Baum-Welch", verbose):
        log_likelihood, counts, statistics = e_step(model)
        model = model.updated(counts, statistics)
        curve.append(log_likelihood)
        if len(curve) > 1 and abs(curve[-1] - curve[-2]) < tol:
            break
    return model, curve


def grow_mixtures(model: Model, e_step: EStep, n_mix: int, passes: int, verbose: int = 0) -> Model:
    """Train and double the mixtures by turns, until they have ``n_mix`` components."""
    while isinstance(model.emissions, Gaussians) and model.emissions.n_mix < n_mix:
        size = min(n_mix, 2 * model.emissions.n_mix)
        model, _ = baum_welch(model, e_step, passes, verbose=verbose)
        model = replace(model, emissions=model.emissions.split(size))  # type: ignore[attr-defined]
    return model


def best_nodes(model: HMMSet, X: Sequences, blocks: list[Block], n_jobs: int | None) -> np.ndarray:
    """Each frame's node on the best path through its block's graph; -1 where there is none."""
    nodes = np.full(len(X.frames), -1)

    def align(block: Block) -> None:
        nodes[block.rows] = model.trellis(X.frames, block, viterbi=True).best_path()

    def align_batches(shard: _Shard) -> list[Block]:
        densities, batches, others = shard.divided(model.emissions)
        for batch in batches:
            batch.run(X.frames, model.log_transitions, densities, nodes)
        return others

    with thread_map(n_jobs) as run:
        left = run(align_batches, _shards(X.frames, blocks, count_threads(n_jobs)))
        list(run(align, [block for others in left for block in others]))
    return nodes
