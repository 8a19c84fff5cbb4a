"""How much a sound is like the word that it was taken for."""

from typing import Any

import numpy as np

from ..base import steps_of
from ..classifiers import class_models
from ..ensemble import Members, SharedSteps
from ..sequences import Sequences
from ..transformers import PosteriorCodebook

# These put the terms on one scale. They were chosen on the validation clips of commands.
_RANK_SPREAD, _CONTRAST_SPREAD = 0.7, 7.0
_CLEAR_CONTRAST = 20.0  # In log-likelihood per frame. More than this tells nothing new.
_NETWORK_WEIGHT = 1.5  # Against 1 for the rejectors together.


def word_goodness(
    steps: SharedSteps, rejectors: list[Any], best: np.ndarray, level_spread: float
) -> np.ndarray:
    """How well each sequence's ``best`` class fits, under maximum-likelihood models.

    The loud frames should fit it nearly as well as they fit any state, which those of other words
    do not. Each of its states should be among the best for its frames, and far better than the
    background, which is not so for a noise.
    """
    X = steps.X
    levels = X.frames[:, 0].astype(np.float64)
    peaks = np.repeat(np.maximum.reduceat(levels, X.offsets[:-1]), X.lengths)
    loudness = np.exp((levels - peaks) / level_spread)

    def goodness(last: Any, frames: Sequences) -> np.ndarray:
        fits = class_models(last).frame_fits(frames, best, None)
        contrast = X.averages(fits.path - fits.background, fits.shares)
        return (
            X.averages(fits.path - fits.best, loudness)
            - X.averages(np.log1p(fits.rank), fits.shares) / _RANK_SPREAD
            + np.minimum(contrast, _CLEAR_CONTRAST) / _CONTRAST_SPREAD
        )

    return np.mean(steps.ask(rejectors, goodness), axis=0)


def network_lead(steps: SharedSteps, members: Members, best: np.ndarray) -> np.ndarray | float:
    """How much likelier the network, if there is one, finds the word than the background."""

    def lead(last: Any, frames: Sequences) -> np.ndarray:
        fits = class_models(last).frame_fits(frames, best, None)
        return _NETWORK_WEIGHT * frames.averages(fits.path - fits.background, fits.shares)

    network = members.get("network")
    has_network = any(isinstance(step, PosteriorCodebook) for step in steps_of(network))
    return steps.ask([network], lead)[0] if has_network else 0.0
