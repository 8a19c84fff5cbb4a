"""Gaussian HMMs of the classes and of the background, trained by maximum likelihood.

After a codebook of Gaussians they are semi-continuous: each state mixes the codebook's Gaussians.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._numerics import ranges, spread_rows, starts_of
from ...hmm import (
    ClassModels,
    Record,
    SemiContinuous,
    baum_welch,
    equal_segments,
    expectation,
    flat_gaussians,
    grow_mixtures,
    state_owners,
)
from ...sequences import Sequences
from ...streaming import EmissionsStage
from .._forced import state_borders
from ._examples import Examples

_PASSES = 4  # Of Baum-Welch, at each size of the mixtures.
_VARIANCE_FLOOR, _SHRINKAGE = 1e-3, 0.2  # Events often have only a few examples.
_SMOOTHING = 0.05  # The count added for each of a codebook's Gaussians, as in HMMClassifier.
_FRAMES_PER_STATE, _FRAMES_PER_GAUSSIAN = 2, 20  # At least, in a typical event and in all.
_MOST_BACKGROUND = 50_000  # Frames, which is ample for one mixture.
_EDGE_SHARE = 0.1  # Of a clip: this much of each end is first taken for background.
_OWN_SHARE = 0.3  # Of an event's mean advantage over the background, that its frames must have.
_N_RELOCATIONS = 2


@dataclass(frozen=True)
class EventModels(Record):
    """A left-to-right HMM for each class, and an HMM of one state for the background."""

    events: ClassModels
    background: ClassModels

    @classmethod
    def fit(
        cls,
        X: Sequences,
        examples: Examples,
        n_states: int,
        n_mix: int,
        n_background: int,
        n_jobs: Any,
    ) -> Self:
        """Train on the examples, and take all other frames for background."""
        typical = np.array([np.median(own) for own in examples.durations()])
        sizes = np.clip(typical.astype(np.int64) // _FRAMES_PER_STATE, 1, n_states)
        others = np.delete(np.arange(len(X.frames)), examples.rows())
        events = _trained(X, examples.cut(X), examples.units, sizes, n_mix, n_jobs)
        return cls(events, _background(X, others, n_background, n_jobs))

    @property
    def is_semicontinuous(self) -> bool:
        return isinstance(self.events.emissions, SemiContinuous)

    @property
    def stage(self) -> EmissionsStage:
        return EmissionsStage([self.background.emissions, self.events.emissions])

    def log_emissions(self, frames: np.ndarray) -> np.ndarray:
        """(n_frames, 1 + n_states), with the background first."""
        return self.stage.apply(frames)

    def states(self, X: Sequences, examples: Examples, n_jobs: int | None) -> np.ndarray:
        """Each frame's state within its event, or else its likeliest Gaussian of the background."""
        if self.is_semicontinuous:
            states = X.frames.argmax(axis=1)
        else:
            pieces = _in_pieces(X.frames)
            states = self.background.best_components(pieces, np.zeros(len(pieces), int), n_jobs)
        if len(rows := examples.rows()):
            states[rows] = self.events.best_path(examples.cut(X), examples.units, n_jobs)
        return states

    def located(self, X: Sequences, clips: Examples) -> Examples:
        """Where each clip's event lies. Frames that both models explain go to the background."""
        scores = clips.cut(X)
        scores = scores.with_frames(self.log_emissions(scores.frames))
        first = _best_stretches(clips, scores, clips.units, self.events.sizes)
        inside = self.log_emissions(X.frames[first.rows()])
        gains = np.add.reduceat(inside[:, 1:].max(axis=1) - inside[:, 0], starts_of(first.lengths))
        typical = np.repeat(np.maximum(gains / first.lengths, 0), clips.lengths)
        scores.frames[:, 0] += _OWN_SHARE * typical
        return _best_stretches(clips, scores, clips.units, self.events.sizes)


def locate_events(
    X: Sequences, marked: Examples, clips: Examples, n_states: int, n_background: int, n_jobs: Any
) -> Examples:
    """The event in each clip: first the stretch least like the background, then the HMM's own."""
    edges = (_EDGE_SHARE * clips.lengths).astype(np.int64)
    middles = ranges(clips.starts + edges, clips.lengths - 2 * edges)
    others = np.delete(np.arange(len(X.frames)), np.append(marked.rows(), middles))
    background = _background(X, others, n_background, n_jobs)
    surprise = -EmissionsStage([background.emissions]).apply(X.frames)
    usual = np.median(surprise[others] if len(others) else surprise)
    novelty = clips.cut(X.with_frames(np.log1p(np.maximum(surprise - usual, 0))))
    halves = np.repeat([np.percentile(own, 95) / 2 for own in novelty], clips.lengths)
    scores = novelty.with_frames(np.column_stack([halves, novelty.frames]))
    found = _best_stretches(clips, scores, np.zeros_like(clips.units), np.ones(1, np.int64))
    for _ in range(_N_RELOCATIONS):
        models = EventModels.fit(X, marked.joined(found), n_states, 1, n_background, n_jobs)
        found = models.located(X, clips)
    return found


def _best_stretches(
    clips: Examples, scores: Sequences, units: np.ndarray, sizes: np.ndarray
) -> Examples:
    """In each clip, the stretch that the best path through the HMM of ``units`` gives the event."""
    firsts, ends = np.array([own[[0, -1]] for own in state_borders(scores, units, sizes)]).T
    return Examples(clips.starts + firsts, ends - firsts, clips.units)


def _background(X: Sequences, rows: np.ndarray, n_mix: int, n_jobs: Any) -> ClassModels:
    """A mixture for the rows. If there are hardly any, one broad Gaussian for all the frames."""
    if len(rows) < _FRAMES_PER_GAUSSIAN:
        rows, n_mix = np.arange(len(X.frames)), 1
    rows = rows[spread_rows(np.array([len(rows)]), np.array([min(len(rows), _MOST_BACKGROUND)]))]
    pieces = _in_pieces(X.frames[rows])
    return _trained(X, pieces, np.zeros(len(pieces), np.int64), np.ones(1, np.int64), n_mix, n_jobs)


def _in_pieces(frames: np.ndarray) -> Sequences:
    """Short sequences are scored faster, and any cut will do for an HMM of one state."""
    return Sequences(frames, np.bincount(np.arange(len(frames)) // 100))


def _trained(
    X: Sequences, own: Sequences, units: np.ndarray, sizes: np.ndarray, n_mix: int, n_jobs: Any
) -> ClassModels:
    flat: Any
    if X.kind == "log_densities":
        flat = SemiContinuous(np.full((sizes.sum(), X.n_features), 1 / X.n_features), _SMOOTHING)
    else:
        flat = flat_gaussians(X.frames, state_owners(sizes, 0), "diag", _VARIANCE_FLOOR, _SHRINKAGE)
    models = ClassModels.untrained(sizes, "left-to-right", flat)
    models = models.started_from(own, units, equal_segments(own.lengths, sizes[units]), n_jobs)
    n_mix = int(np.clip(len(own.frames) // (sizes.sum() * _FRAMES_PER_GAUSSIAN), 1, n_mix))
    with expectation(own, models.own_blocks(own, units, growth=n_mix), n_jobs) as e_step:
        return baum_welch(grow_mixtures(models, e_step, n_mix, _PASSES), e_step, _PASSES)[0]
