"""Choosing a loop's penalty and its threshold, by the F1 that they give on labelled streams."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from ..streaming import Found, Loop
from ._marks import Span
from ._metrics import partners

_POWERS = 0.5, 0.0, 1.0
_THRESHOLDS = np.geomspace(0.15, 1, 30)  # Times the median strength of the hits.
_KEPT, _KEPT_BY_CLASS = 0.5, 0.75  # The least share of the hits that a threshold keeps.
_SHARPNESS = 6  # Events near the threshold count in part, which puts it midway across any gap.
_WEAK_HITS, _HEADROOM = 0.05, 2.0  # The allowance is twice what the weakest 5% of the hits lack.
_NEARLY = 0.003  # Of F1. Among settings this close to the best, the first is taken.
# A conservative threshold gives up half of the F1 that is lacking below the first number, and at
# most the second. Both were chosen on validation streams of words.
_GOOD_F1, _MOST_GIVEN_UP = 0.99, 0.06
# The worth, beside the F1, of the share of the events that are found at a threshold of 0, without
# and with ``conservative``. No threshold can bring back an event that the loop passes over.
_REACH = 0.1, 0.3
_CLOSE = 0.04  # The same for events that lie close together.


def tuned(
    loop: Loop,
    scores: Sequence[np.ndarray],
    truths: Sequence[list[Span]],
    penalties: Sequence[float],
    biases: Sequence[float] = (0.0,),
    alarm_cost: float = 1.0,
    conservative: bool = False,
    most_wait: float = np.inf,
    close: tuple[np.ndarray, list[Span]] | None = None,
) -> tuple[Loop, float]:
    """The loop that does best on streams with these log-emissions and events, and its F1.

    A false alarm counts as ``alarm_cost`` misses. ``penalties`` are in order of preference. A
    typical hit should be decided within ``most_wait`` frames of its true end. ``close`` is one
    more stream, of events close together, which decides between loops that are nearly as good.

    ``conservative`` is for clips of audio, whose events have guessed ends, and whose classes may be
    of very different kinds. Each class then gets a scale of its own. Live input will hold sounds
    that these streams lack, and the weaker the detector, the higher its threshold is therefore set.
    """
    units = np.array([span.unit for true in truths for span in true], int)
    trials, counts = [], np.bincount(units, minlength=len(loop.sizes))
    for penalty, bias in product(penalties, biases):
        trial = replace(loop, penalty=float(penalty), bias=float(bias))
        found, true_ends = _decoded(trial, scores, truths, "middle" if conservative else 0.5)
        hits = np.isfinite(true_ends)
        late = max(0, np.median((found.decided - true_ends)[hits]) - most_wait) if hits.any() else 0
        bonus = _REACH[conservative] * hits.sum() / len(units) - late
        if close:
            ends = _decoded(trial, [close[0]], [close[1]], 0.5)[1]
            bonus += _CLOSE * np.isfinite(ends).sum() / len(close[1])
        trial = replace(trial, allowance=_allowance(found, hits))
        for power in _POWERS:
            own = replace(trial, power=power), found, hits, counts, alarm_cost
            with_slack = partial(_by_class if conservative else _for_all, *own)
            trials.append((with_slack(_NEARLY)[1] + bonus, with_slack))
    best = max(merit for merit, _ in trials)
    with_slack = next(own for merit, own in trials if merit >= best - _NEARLY)
    loop, f1 = with_slack(_NEARLY)
    slack = min((_GOOD_F1 - f1) / 2, _MOST_GIVEN_UP)
    return with_slack(slack) if conservative and slack > _NEARLY else (loop, f1)


def _decoded(
    loop: Loop, scores: Sequence[np.ndarray], truths: Sequence[list[Span]], overlap: float | str
) -> tuple[Found, np.ndarray]:
    """The events of all the streams, and the end of the true event that each hits, or else NaN."""
    parts = [loop.decode(own) for own in scores]
    ends = [
        np.append([span.end for span in true], np.nan)[
            partners(true, np.transpose(found[:3]).tolist(), overlap)
        ]
        for true, found in zip(truths, parts, strict=True)
    ]
    return Found(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(ends)


def _allowance(found: Found, hits: np.ndarray) -> float:
    """What each frame's evidence needs, so that nearly every hit has some.

    Evidence is the lead over whichever rival suits each frame best. Where single frames say little,
    as in raw readings of slow activities, even the right class trails that on average.
    """
    leads = (found.evidence / (found.ends - found.starts))[hits]
    return max(0.0, -_HEADROOM * float(np.quantile(leads, _WEAK_HITS))) if len(leads) else 0.0


def _for_all(
    loop: Loop, found: Found, hits: np.ndarray, counts: np.ndarray, alarm_cost: float, slack: float
) -> tuple[Loop, float]:
    strength, f1 = _threshold(loop.strengths(found), hits, counts.sum(), alarm_cost, slack, _KEPT)
    return replace(loop, threshold_strength=strength), f1


def _by_class(
    loop: Loop, found: Found, hits: np.ndarray, counts: np.ndarray, alarm_cost: float, slack: float
) -> tuple[Loop, float]:
    strengths, masks = loop.strengths(found), found.units == np.arange(len(counts))[:, None]
    scales, f1 = np.transpose(
        [
            _threshold(strengths[own], hits[own], n, alarm_cost, slack, _KEPT_BY_CLASS)
            for own, n in zip(masks, counts, strict=True)
        ]
    )
    return replace(loop, scales=scales), float(f1.mean())


def _threshold(
    strengths: np.ndarray,
    hits: np.ndarray,
    n_true: int,
    alarm_cost: float,
    slack: float,
    share: float,
) -> tuple[float, float]:
    """The least strength of an event that is kept, and the F1."""
    if not strengths[hits].any():
        return max(1.0, float(strengths.max(initial=0))), 0.0
    median, highest = np.quantile(strengths[hits & (strengths > 0)], [0.5, 1 - share])
    thresholds = np.minimum(_THRESHOLDS * median, highest)
    kept = 1 - 1 / (1 + (strengths / thresholds[:, None]) ** _SHARPNESS)
    f1 = 2 * (kept @ hits) / (n_true + kept @ np.where(hits, 1.0, alarm_cost))
    # If false alarms cost more, the highest nearly best threshold guards against new kinds.
    chosen = np.flatnonzero(f1 >= f1.max() - slack)[-1] if alarm_cost > 1 else f1.argmax()
    return float(thresholds[chosen]), float(f1[chosen])
