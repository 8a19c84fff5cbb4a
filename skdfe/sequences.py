"""The packed form of a set of sequences."""

from collections.abc import Iterator, Sequence
from copy import copy
from itertools import pairwise
from numbers import Real
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from ._numerics import ranges

__all__ = ["Sequences"]

_Kind = Literal["features", "symbols", "log_densities", "mvq"]
_USUAL_FRAME_RATE = 100.0
_NOTES = "weights", "variant_classes", "inspected", "learned_scale"


class Sequences(Sequence):
    """Sequences of any lengths, packed into one array.

    It behaves as a list of 2-D views. Indexing with a slice, a mask or several
    positions gives another ``Sequences``.

    Parameters
    ----------
    frames : array of shape (n_frames, n_features)
        Every sequence, end to end. A contiguous array or memory map is not copied.
    lengths : array of shape (n_sequences,)
        The number of frames in each sequence.
    kind : {"features", "symbols", "log_densities", "mvq"}, default="features"
        What a frame holds: measurements; one symbol; its log-density under each shared
        Gaussian; or each class's symbol followed by each class's quantisation log-density.
    n_symbols : int, default=None
        The alphabet's size, for ``"symbols"`` and ``"mvq"``.
    frame_rate : float, default=None
        Frames in a second. The audio front ends set it and every transformer passes it on, so
        that alignments are in the right seconds. Where it is unknown, 100 is assumed.
    time_offset : float, default=0.0
        The seconds by which the border between two frames lies later than their numbers say. The
        audio front ends set it to half of a frame's length less its step, since frames overlap.

    Examples
    --------
    >>> import numpy as np
    >>> X = Sequences(np.zeros((7, 2)), [3, 4])
    >>> [x.shape for x in X]
    [(3, 2), (4, 2)]
    """

    # What an estimator notes on its own view of the data, for the estimators inside it.
    weights: np.ndarray | None = None
    variant_classes: np.ndarray | None = None  # If the labels are variants, each one's class.
    inspected = False
    learned_scale = False  # Whether a learned transform has set the features' scales.

    def __init__(
        self,
        frames: ArrayLike,
        lengths: ArrayLike,
        *,
        kind: _Kind = "features",
        n_symbols: int | None = None,
        frame_rate: float | None = None,
        time_offset: float = 0.0,
    ) -> None:
        if frame_rate is not None and not (
            isinstance(frame_rate, Real) and 0 < frame_rate < np.inf
        ):
            raise ValueError(f"frame_rate must be a positive number or None, not {frame_rate!r}.")
        if kind not in get_args(_Kind):
            raise ValueError(f"kind must be one of {get_args(_Kind)}, not {kind!r}.")
        self.frames = np.ascontiguousarray(frames)
        if self.frames.ndim != 2:
            raise ValueError(
                f"frames must have shape (n_frames, n_features), not {self.frames.shape}. "
                "For a single feature use frames.reshape(-1, 1)."
            )
        self.lengths = _checked_lengths(lengths, len(self.frames))
        self.offsets = np.concatenate([[0], np.cumsum(self.lengths)])
        self.kind = kind
        self.n_symbols = n_symbols
        self.frame_rate = frame_rate
        self.time_offset = time_offset

    @property
    def n_features(self) -> int:
        """The width of a frame."""
        return self.frames.shape[1]

    @property
    def shape(self) -> tuple[int]:
        """``(n_sequences,)``. Having a shape makes scikit-learn's splitters keep the type."""
        return (len(self),)

    def __len__(self) -> int:
        return len(self.lengths)

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self.frames[start:stop] for start, stop in pairwise(self.offsets.tolist()))

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple) and len(key) == 2 and key[1] is Ellipsis:
            key = key[0]
        if isinstance(key, int | np.integer):
            index = range(len(self))[key]
            return self.frames[self.offsets[index] : self.offsets[index + 1]]
        chosen = np.arange(len(self))[key]
        return self.stretches(self.offsets[chosen], self.lengths[chosen], chosen)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if len(set(self.lengths.tolist())) != 1:
            raise ValueError(
                "Sequences of different lengths do not form one array. Use .frames; or wrap a "
                "scikit-learn transformer as FrameWise(transformer), or an hmmlearn model as "
                "HMMClassifier(hmm=model)."
            )
        return np.array(self.frames.reshape(len(self), -1, self.n_features), dtype, copy=copy)

    def __repr__(self) -> str:
        return (
            f"Sequences({len(self)} sequences, {len(self.frames)} frames "
            f"x {self.n_features}, kind={self.kind!r})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "offsets"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        notes = {name: state.pop(name) for name in _NOTES if name in state}
        Sequences.__init__(self, **state)
        vars(self).update(notes)

    def with_frames(self, frames: np.ndarray, lengths: np.ndarray | None = None) -> "Sequences":
        """Other frames of the same kind and rate, by default for sequences of the same lengths."""
        other = copy(self) if lengths is None else self._like(frames, lengths)
        other.frames = np.ascontiguousarray(frames)
        other.weights = self.weights if len(other) == len(self) else None
        return other

    def stretches(self, starts: np.ndarray, lengths: np.ndarray, sources: ArrayLike) -> "Sequences":
        """The runs of rows from ``starts``, which lie in the sequences ``sources``."""
        other = self._like(self.frames.take(ranges(starts, lengths), axis=0), lengths)
        other.weights = None if self.weights is None else self.weights[np.asarray(sources)]
        return other

    def _like(self, frames: np.ndarray, lengths: np.ndarray) -> "Sequences":
        other = Sequences(
            frames, lengths, kind=self.kind, n_symbols=self.n_symbols, frame_rate=self.frame_rate
        )
        other.time_offset, other.inspected = self.time_offset, self.inspected
        other.variant_classes, other.learned_scale = self.variant_classes, self.learned_scale
        return other

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def sequence_weights(self) -> np.ndarray:
        """How much each sequence counts in training."""
        return np.ones(len(self)) if self.weights is None else self.weights

    def frame_weights(self) -> np.ndarray | None:
        """The same for each frame, or None if all count alike."""
        return None if self.weights is None else np.repeat(self.weights, self.lengths)

    def rate(self, given: float | None = None) -> float:
        """Frames in a second: as given, or else as recorded, or else the usual."""
        return given or self.frame_rate or _USUAL_FRAME_RATE

    def where(self, mask: np.ndarray) -> "Sequences":
        """``self[mask]``, without a copy when that is everything."""
        return self if mask.all() else self[mask]

    def rows_of(self, chosen: np.ndarray) -> np.ndarray:
        """The rows of ``frames`` that the chosen sequences occupy, in order."""
        return ranges(self.offsets[chosen], self.lengths[chosen])

    def averages(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Each sequence's weighted mean of ``values``. Both arrays have an entry for each frame."""
        starts = self.offsets[:-1]
        totals = np.maximum(np.add.reduceat(weights, starts), 1e-300)
        return np.add.reduceat(np.where(weights > 0, values, 0.0) * weights, starts) / totals


def _checked_lengths(lengths: ArrayLike, n_frames: int) -> np.ndarray:
    given = np.asarray(lengths)
    if given.ndim != 1 or given.dtype.kind not in "iuf" or np.any(given % 1 != 0):
        raise ValueError("lengths must hold one whole number for each sequence.")
    if np.any(given < 1):
        raise ValueError(f"Sequence {np.argmax(given < 1)} is empty. Remove it and its label.")
    if given.sum() != n_frames:
        raise ValueError(
            f"lengths add up to {given.sum()}, but there are {n_frames} frames. "
            "Give one length for each sequence, with frames as rows."
        )
    return given.astype(np.int64)
