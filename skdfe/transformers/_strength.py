"""How far a transform should go from doing nothing, as held-out sequences tell."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import mean_and_scale
from ..base import project
from ..classifiers import Trials
from ..hmm import Alignment
from ..sequences import Sequences
from ..validation import check_labels, held_warnings
from ._aligning import Aligned, AlignedSegments, unit_classifier

#: From a strength to the matrix, which acts on the frames in their own units.
Path = Callable[[float], np.ndarray]

_N_FOLDS, _MAX_FRAMES = 3, 25_000
_PASSES = 2  # Of Baum-Welch. The judges differ only in their input, so they need not converge.
# Folds of under half of the data understate what all of it can learn. With so many speakers, whose
# habits then cancel, a transform is kept unless it raises their loss by these standard errors.
_MANY_GROUPS, _HARM_ON_A_SAMPLE = 10, 0.75


def held_out_strength(
    X: Sequences,
    aligned: Aligned,
    groups: ArrayLike | None,
    learn: Callable[[Sequences, Aligned], Path],
    *,
    evidence: float,
    in_doubt: float,
) -> float:
    """The strength at which HMMs like the aligner's best tell its units apart, on held-out folds.

    ``learn`` fits the transform to a fold's training units. New speakers differ more than folds
    do, so going further must lower the loss by ``evidence`` standard errors. Where the folds show
    neither gain nor harm, or there are none, the strength is ``in_doubt``. A single unit has no
    rival, and gets the whole transform.
    """
    units = AlignedSegments.cut(X, aligned.alignment, "units")
    if units.n_classes < 2:
        return 1.0
    groups = None if groups is None else check_labels("groups", groups, len(X))[units.sequences]
    trials = Trials.of(units.as_sequences(), units.labels, groups, _N_FOLDS, _MAX_FRAMES)
    if not trials.folds:
        return in_doubt
    with held_warnings():  # The fit to all of the data gives any that matter.
        paths = [
            learn(trials.X[train], _part_of(aligned, units, trials.kept[train]))
            for train, _ in trials.folds
        ]
    center = mean_and_scale(trials.X.frames)[0]
    judge = unit_classifier(aligned, None, "n_mix", "variance_floor", "shrinkage")
    judge.set_params(max_iter=_PASSES, emission="gaussian")

    @cache
    def losses(strength: float) -> np.ndarray:
        return trials.losses(judge, [project(trials.X, path(strength), center) for path in paths])

    def gain(before: float, after: float) -> float:
        """The fall in the held-out loss, in standard errors."""
        gains = losses(before) - losses(after)
        mean = trials.weights @ gains
        return mean / (np.linalg.norm(trials.weights * (gains - mean)) or 1.0)

    if len(trials.kept) < len(units.labels) / 2:
        varied = groups is not None and len(np.unique(groups)) >= _MANY_GROUPS
        return 0.75 if gain(0.0, 0.75) > (-_HARM_ON_A_SAMPLE if varied else evidence) else 0.0
    if gain(0.0, 0.75) <= evidence:
        return in_doubt if gain(0.0, in_doubt) >= 0 else 0.0
    return 1.0 if gain(0.75, 1.0) > evidence else 0.5 if gain(0.75, 0.5) > 0 else 0.75


def _part_of(aligned: Aligned, units: AlignedSegments, items: np.ndarray) -> Aligned:
    """The alignment of the chosen units, each as a sequence of its own."""
    states = aligned.alignment.states[units.rows(items)]
    paths = np.split(states, np.cumsum(units.lengths[items])[:-1])
    return aligned._replace(alignment=Alignment.from_paths(paths, units.labels[items]))
