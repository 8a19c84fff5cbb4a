"""Choosing a loop's penalty and its threshold, by the F1 that they give on labelled streams."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..streaming import Found, Loop
from ._marks import Span
from ._metrics import is_hit

_POWERS = 0.5, 0.0, 1.0
_THRESHOLDS = np.geomspace(0.15, 1, 30)  # Times the median strength of the hits.
_SHARPNESS = 6  # Events near the threshold count in part, which puts it midway across any gap.
_WEAK_HITS, _HEADROOM = 0.05, 2.0  # The allowance is twice what the weakest 5% of the hits lack.
_NEARLY = 0.003  # Of F1. Among settings this close to the best, the first is taken.
# A conservative threshold gives up half of the F1 that is lacking below the first number, and at
# most the second. Both were chosen on validation streams of words.
_GOOD_F1, _MOST_GIVEN_UP = 0.99, 0.04


def tuned(
    loop: Loop,
    scores: Sequence[np.ndarray],
    truths: Sequence[list[Span]],
    penalties: Sequence[float],
    biases: Sequence[float] = (0.0,),
    alarm_cost: float = 1.0,
    conservative: bool = False,
) -> tuple[Loop, float]:
    """The loop that does best on streams with these log-emissions and events, and its F1.

    A false alarm counts as ``alarm_cost`` misses. ``penalties`` are in order of preference.
    ``conservative`` says that live input will hold sounds that these streams lack. The weaker the
    detector, the more of them it takes for events, and the higher its threshold is then set.
    """
    trials, n_true = [], sum(map(len, truths))
    for penalty, bias in product(penalties, biases):
        trial = replace(loop, penalty=float(penalty), bias=float(bias))
        found, hits = decoded(trial, scores, truths)
        trial = replace(trial, allowance=_allowance(found, hits))
        for power in _POWERS:
            own = replace(trial, power=power)
            with_slack = partial(_with_threshold, own, found, hits, n_true, alarm_cost)
            trials.append((*with_slack(_NEARLY), with_slack))
    best = max(f1 for _, f1, _ in trials)
    loop, f1, with_slack = next(trial for trial in trials if trial[1] >= best - _NEARLY)
    slack = min((_GOOD_F1 - f1) / 2, _MOST_GIVEN_UP)
    return with_slack(slack) if conservative and slack > _NEARLY else (loop, f1)


def decoded(
    loop: Loop, scores: Sequence[np.ndarray], truths: Sequence[list[Span]]
) -> tuple[Found, np.ndarray]:
    """The events of all the streams, and which of them are hits."""
    parts = [loop.decode(own) for own in scores]
    hits = [
        is_hit(true, np.transpose(found[:3]).tolist())
        for true, found in zip(truths, parts, strict=True)
    ]
    return Found(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(hits)


def _allowance(found: Found, hits: np.ndarray) -> float:
    """What each frame's evidence needs, so that nearly every hit has some.

    Evidence is the lead over whichever rival suits each frame best. Where single frames say little,
    as in raw readings of slow activities, even the right class trails that on average.
    """
    leads = (found.evidence / (found.ends - found.starts))[hits]
    return max(0.0, -_HEADROOM * float(np.quantile(leads, _WEAK_HITS))) if len(leads) else 0.0


def _with_threshold(
    loop: Loop, found: Found, hits: np.ndarray, n_true: int, alarm_cost: float, slack: float
) -> tuple[Loop, float]:
    strengths = loop.strengths(found)
    if not strengths[hits].any():
        return loop, 0.0
    thresholds = _THRESHOLDS * np.median(strengths[hits & (strengths > 0)])
    kept = 1 - 1 / (1 + (strengths / thresholds[:, None]) ** _SHARPNESS)
    f1 = 2 * (kept @ hits) / (n_true + kept @ np.where(hits, 1.0, alarm_cost))
    # If false alarms cost more, the highest nearly best threshold guards against new kinds.
    chosen = np.flatnonzero(f1 >= f1.max() - slack)[-1] if alarm_cost > 1 else f1.argmax()
    return replace(loop, threshold_strength=float(thresholds[chosen])), float(f1[chosen])
