"""Random changes to sequences of frames."""

import numpy as np

from .._numerics import interpolated
from ._alteration import Alteration

_N_STRETCHES = 4


class RandomTimeWarp(Alteration):
    """Speed some stretches of a sequence up and slow others down. Its length stays the same.

    Parameters
    ----------
    change : float, default=0.3
        The greatest change, as a share of the speed.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    n_axes = 2

    def __init__(self, change: float = 0.3, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        paces = 1 + rng.uniform(-self.change, self.change, _N_STRETCHES)
        knots = np.append(0, np.cumsum(paces)) / paces.sum() * (len(x) - 1)
        times = np.interp(np.linspace(0, _N_STRETCHES, len(x)), np.arange(len(knots)), knots)
        return interpolated(x, times)


class RandomScale(Alteration):
    """Make each feature's movement about its own mean larger or smaller.

    Parameters
    ----------
    change : float, default=0.2
        The greatest change, as a share of the movement.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    n_axes = 2

    def __init__(self, change: float = 0.2, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        mean = x.mean(axis=0)
        return mean + (x - mean) * (1 + rng.uniform(-self.change, self.change, x.shape[1]))


class RandomEdges(Alteration):
    """Cut a sequence as another endpoint detector might have.

    Each end may lose frames, and may gain copies of its outermost three.

    Parameters
    ----------
    change : float, default=0.3
        The most that one end loses or gains, as a share of the length.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    n_axes = 2

    def __init__(self, change: float = 0.3, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        shares = rng.uniform(0, self.change, 4) * (rng.random(4) < 0.5)
        cut_head, cut_tail, pad_head, pad_tail = (shares * len(x)).astype(int)
        kept = x[cut_head : max(cut_head + 1, len(x) - cut_tail)]
        head, tail = (rng.integers(min(3, len(kept)), size=n) for n in (pad_head, pad_tail))
        return np.concatenate([kept[head], kept, kept[-1 - tail]])


class RandomTempo(Alteration):
    """Make a whole sequence faster or slower, and so shorter or longer.

    Parameters
    ----------
    change : float, default=0.2
        The greatest change, as a share of the speed.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    n_axes = 2

    def __init__(self, change: float = 0.2, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        length = round(len(x) * (1 + self.change) ** rng.uniform(-1, 1))
        return interpolated(x, np.linspace(0, len(x) - 1, length))


class RandomMixing(Alteration):
    """Let standardised channels leak into each other and shift, as if the sensor sat otherwise.

    Parameters
    ----------
    change : float, default=0.2
        The usual size of the leaks, of the shifts and of a change of gain, in standard deviations.
    probability : float, default=1.0
        The share of the copies that get this change.
    """

    n_axes = 2

    def __init__(self, change: float = 0.2, *, probability: float = 1.0) -> None:
        self.change = change
        self.probability = probability

    def alter(self, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        n, gain = x.shape[1], np.exp(rng.normal(0, 0.75 * self.change))
        leaks = rng.normal(0, self.change / np.sqrt(n), (n, n))
        return gain * (x + x @ leaks) + rng.normal(0, self.change, n)
