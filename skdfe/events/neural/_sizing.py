"""The detector's hop, states and context, from the events' lengths and the delay allowed."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...streaming import Loop, PoolStage, look_ahead

LAG, _PATIENCE = 5, 20  # Hops.
_LONGEST_HOP = 0.5  # Seconds.
_HOPS_PER_DELAY = 5  # At the least.
_PLANNED = 0.85  # Of the greatest delay. The rest is for ends that are found late.
_HOPS_PER_STATE = 2
_TEXTURE = 1.0  # Seconds, over which a texture is described. It may be half as long.


class Sizes(NamedTuple):
    """The seconds in a ``hop``, the ``summaries`` and the ``loop`` that suit it.

    ``most_wait`` is the hops for which the loop may wait for an event: inf if time is ample.
    """

    hop: float
    summaries: Any
    loop: Loop
    most_wait: float


def sized(
    settings: Any,
    steps: list[Any],
    summaries: Any,
    durations: list[np.ndarray],
    textures: np.ndarray,
    max_delay: float,
) -> Sizes:
    """From each class's ``durations`` in seconds, and whether its sound is a texture.

    ``settings`` is the detector, for its arguments and its ``frame_rate_``. If the delay is short,
    the summaries are cut to look less far ahead, and reach further into the past.
    """
    typical = np.where(textures, _TEXTURE, [np.median(own) for own in durations])
    unhurried = min(typical.min() / settings.hops_per_event, _LONGEST_HOP)
    seconds = min(unhurried, max_delay / _HOPS_PER_DELAY)
    frames_per_hop = max(1, round(seconds * settings.frame_rate_))
    hop = frames_per_hop / settings.frame_rate_
    hops = (typical / hop).round().astype(np.int64)
    states = np.clip(hops // _HOPS_PER_STATE, np.clip(hops, 1, 2), settings.n_states)
    states[textures] = 1
    lengths = [
        (np.array([_TEXTURE / 2]) if is_texture else own) / hop
        for own, is_texture in zip(durations, textures, strict=True)
    ]
    if textures.any():
        summaries = summaries.reaching_back(round(_TEXTURE / hop))
    stages = [stage for step in steps for stage in step.streaming_stages()]
    fixed = look_ahead([*stages, PoolStage(frames_per_hop, ())])
    ahead, allowed, lag, most_wait = summaries.extent[1], max_delay / hop, LAG, math.inf
    if allowed <= fixed + ahead + LAG + 1:
        if (spare := int(_PLANNED * allowed - fixed)) < 1 and settings.max_delay is not None:
            raise ValueError(
                f"max_delay={max_delay:g} is too short for this input. Give at least "
                f"{_least_delay(fixed, hop):g}."
            )
        lag = max(1, spare * LAG // (ahead + LAG))
        summaries = summaries.rescaled(unhurried / seconds, max(0, spare - lag))
        most_wait = allowed - fixed - summaries.extent[1] - 0.5
    loop = replace(Loop.of(states, lengths, lag), patience=_PATIENCE // lag)
    return Sizes(hop, summaries, loop, most_wait)


def _least_delay(fixed: float, hop: float) -> float:
    """Seconds, given the front end's ``fixed`` hops. A longer delay also brings longer hops."""
    hops = max((fixed + 1) / _PLANNED, fixed / (_PLANNED - 1.5 / _HOPS_PER_DELAY))
    return math.ceil(100 * hops * hop) / 100
