"""Noticing sequences and live streams that lie far outside the ranges of training.

An HMM cannot do this: a still sensor sits at the mean of some state, and so fits it very well.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._numerics import group_sums, mean_and_scale
from ..sequences import Sequences
from ._warnings import warn

# How far beyond training's range is too far. They were chosen from the ranges within the
# training parts of the sensor problems.
_LEVEL_SLACK = 1.0  # In the width of that range, plus a standard deviation.
_CHANNEL_FACTOR = 8.0  # On one channel's spread, since a single channel may well rest.
_LENGTH_FACTOR = 3.0
_CLASS_FACTOR = 2.0  # On the spread of all channels together, against the class's own range.
_ONE_TAKE_FACTOR = 3.0  # A range from n takes is widened further, by the nth root of this.
_FAILED_TAKES = 0.15  # So many takes of a class may hardly move, and do not widen its range.
_LEAST_SPREAD = 1e-3  # In standard deviations. Less than this is no movement at all.
_FEWEST_FOR_A_WARNING = 3  # Sequences.
_PERCENTILES = 0.1, 99.9  # Of a stream's readings. Glitches do not widen their usual range.
_SECONDS, _SHARE = 10, 0.95  # A live channel must be outside its range for this share of so long.
_FEWEST_ROWS = 20
_QUIETER = 0.5  # Times a channel's spread in the quietest seconds of training.
#: The ``usual_readings`` of a waveform, which may have any volume but must not be constant.
ANY_SOUND = np.array([[-np.inf], [np.inf], [1e-300]])


@dataclass
class UsualRanges:
    """The (2, n) lower and upper bounds on the traits of a sequence, and on each class's spread."""

    scale: np.ndarray
    bounds: np.ndarray
    class_bounds: np.ndarray

    @classmethod
    def of(cls, X: Sequences, labels: np.ndarray) -> Self:
        scale, n = mean_and_scale(X.frames)[1], X.n_features
        traits, spreads = _traits(X, scale)
        slack = np.log(np.repeat([1, _CHANNEL_FACTOR, _LENGTH_FACTOR], [n, n, 1]))
        slack[:n] = _LEVEL_SLACK * (np.ptp(traits[:, :n], axis=0) + 1)
        own = [spreads[labels == label] for label in range(labels.max() + 1)]
        class_slack = np.log(_CLASS_FACTOR) + np.log(_ONE_TAKE_FACTOR) / np.bincount(labels)
        return cls(
            scale,
            np.array([traits.min(axis=0) - slack, traits.max(axis=0) + slack]),
            np.array([np.quantile(values, [_FAILED_TAKES, 1]) for values in own]).T
            + np.outer([-1, 1], class_slack),
        )

    def widen(self, X: Sequences, labels: np.ndarray) -> None:
        """Accept a new user's or device's examples too, whichever classes they are of."""
        traits, spreads = _traits(X, self.scale)
        shifts = traits.mean(axis=0) - self.bounds.mean(axis=0)
        self.bounds = self.bounds + _outward(
            shifts * (_beyond(traits, self.bounds) > 0).any(axis=0)
        )
        shift = np.mean(spreads - self.class_bounds[:, labels].mean(axis=0))
        self.class_bounds = self.class_bounds + _outward(np.array([shift]))

    def excess(self, X: Sequences, labels: np.ndarray) -> np.ndarray:
        """How far each sequence lies beyond a bound, for the class given; negative if within."""
        traits, spreads = _traits(X, self.scale)
        by_class = _beyond(spreads, self.class_bounds[:, labels])
        return np.maximum(_beyond(traits, self.bounds).max(axis=1), by_class)

    def warn_of(self, X: Sequences, labels: np.ndarray, columns: Sequence[str]) -> None:
        """Warn, naming the channel, if the level or spread of most of X is unusual."""
        (traits, spreads), n = _traits(X, self.scale), X.n_features
        beyond = _beyond(traits, self.bounds)[:, :-1]
        unusual = (beyond.max(axis=1) > 0) | (_beyond(spreads, self.class_bounds[:, labels]) > 0)
        if len(X) < _FEWEST_FOR_A_WARNING or unusual.mean() <= 0.5:
            return
        typical = np.median(beyond, axis=0)
        worst = int(typical.argmax() if typical.max() > 0 else n + typical[n:].argmax())
        low = int(np.median(traits[:, worst]) < self.bounds[:, worst].mean())
        fault = [["lies far higher", "lies far lower"], ["moves far more", "moves far less"]]
        _warn_of_channel(
            worst % n,
            columns,
            f"{fault[worst // n][low]} than in training in most of X, so these labels cannot be "
            "trusted",
        )


def usual_readings(streams: Sequence[np.ndarray], rate: float) -> np.ndarray:
    """(3, n_channels): the lowest and highest usual readings, and the spread in a quiet second."""
    size = max(_FEWEST_ROWS // 2, round(rate))
    seconds = [part for x in streams for part in np.array_split(x, max(1, len(x) // size))]
    spreads = np.percentile([part.std(axis=0, dtype=float) for part in seconds], 1, axis=0)
    return np.vstack([np.percentile(np.concatenate(streams), _PERCENTILES, axis=0), spreads])


def widened_readings(usual: Any, streams: Sequence[np.ndarray], rate: float) -> np.ndarray:
    """``usual_readings`` that also accept these streams."""
    new = usual_readings(streams, rate)
    return np.where([[True], [False], [True]], np.minimum(usual, new), np.maximum(usual, new))


class RangeWatch:
    """Warns once if a channel of a live stream is dead, frozen, or unlike its ``usual_readings``.

    Earlier releases saved only the first two rows of those.
    """

    def __init__(self, usual: np.ndarray, rate: float, columns: Sequence[str]) -> None:
        self._usual, self._columns = usual, columns
        self._rows = np.zeros((max(_FEWEST_ROWS, round(_SECONDS * rate)), usual.shape[1]))
        self._n_rows, self._warned = 0, False

    def add(self, rows: np.ndarray) -> None:
        rows = rows.reshape(len(rows), -1)
        while len(rows) and not self._warned:
            part = rows[: len(self._rows) - self._n_rows]
            self._rows[self._n_rows :][: len(part)], rows = part, rows[len(part) :]
            self._n_rows = (self._n_rows + len(part)) % len(self._rows)
            if not self._n_rows and (fault := self._fault()):
                self._warned = True
                _warn_of_channel(fault[0], self._columns, f"{fault[1]}, so events may be missed")

    @np.errstate(all="ignore")
    def _fault(self) -> tuple[int, str] | None:
        known, (low, high, *quiet) = np.isfinite(self._rows), self._usual
        least, counts = quiet[0] if quiet else 0 * low, known.sum(axis=0)
        means = self._rows.sum(axis=0, where=known) / counts
        spreads = np.sqrt(np.square(self._rows - means).sum(axis=0, where=known) / counts)
        spreads[counts < len(known) / 2] = np.nan
        frozen = (np.ptp(self._rows, axis=0) == 0) & (least > 0)
        outside = (_beyond(self._rows, self._usual) > 0).mean(axis=0) >= _SHARE
        faults = {
            "has stopped giving readings": counts == 0,
            "stays outside its range in training, which was {:.3g} to {:.3g}": outside,
            "is frozen at one value": frozen,
            "moves far less than it did at rest in training": spreads < _QUIETER * least,
        }
        for fault, channels in faults.items():
            for channel in np.flatnonzero(channels).tolist():
                return channel, fault.format(low[channel], high[channel])
        return None


def _warn_of_channel(channel: int, columns: Sequence[str], fault: str) -> None:
    name = f"The column {columns[channel]!r}" if columns else f"Channel {channel}"
    warn(f"{name} {fault}. Check the units, the order of the channels, and that the sensor works.")


def _traits(X: Sequences, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each channel's level and log-spread, and the log-length; and the log-spread of them all."""
    owners, lengths = np.repeat(np.arange(len(X)), X.lengths), X.lengths[:, None]
    frames = X.frames / scale
    levels = group_sums(frames, owners, len(X)) / lengths
    frames -= levels[owners]
    variances = group_sums(frames**2, owners, len(X)) / lengths + _LEAST_SPREAD**2
    traits = np.hstack([levels, np.log(variances) / 2, np.log(lengths)])
    return traits, np.log(variances.mean(axis=1)) / 2


def _beyond(values: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    return np.maximum(bounds[0] - values, values - bounds[1])


def _outward(shifts: np.ndarray) -> np.ndarray:
    """What to add to (2, n) bounds, so that they hold their range both shifted and as it is."""
    return np.array([np.minimum(shifts, 0), np.maximum(shifts, 0)])
