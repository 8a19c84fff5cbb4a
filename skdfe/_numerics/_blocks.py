"""Walking through packed frames in pieces, so that memory stays bounded."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from ._indexing import stretch_of
from ._jit import kernel

# Values in the widest array of a block: small enough to stay in the processor's cache,
# large enough to hide the interpreter's overhead.
BLOCK_VALUES = 2**19


class Packed(Protocol):
    """Sequences end to end: sequence i is ``frames[offsets[i] : offsets[i + 1]]``."""

    @property
    def frames(self) -> np.ndarray: ...

    @property
    def offsets(self) -> np.ndarray: ...


def row_blocks(n_rows: int, width: int) -> Iterator[slice]:
    """Slices that cover ``n_rows`` rows of ``width`` values, a block at a time."""
    step = max(1, BLOCK_VALUES // width)
    return (slice(start, min(start + step, n_rows)) for start in range(0, n_rows, step))


def sequence_blocks(items: np.ndarray, lengths: np.ndarray, width: int) -> list[np.ndarray]:
    """Split ``items``, whose frame counts are ``lengths``, into even blocks of whole items."""
    ends = np.cumsum(lengths)
    n_blocks = -(-ends[-1] * width // BLOCK_VALUES)
    if n_blocks == 1:
        return [items]
    block_of_item = (ends - 1) * n_blocks // ends[-1]
    return np.split(items, np.flatnonzero(np.diff(block_of_item)) + 1)


def map_rows(
    function: Callable[[slice], np.ndarray], X: Packed, width: int, dtype: type | None = None
) -> np.ndarray:
    """Stack ``function(rows)``, ``width`` wide, over blocks of X; by default in X's dtype."""
    output = np.empty((len(X.frames), width), dtype or X.frames.dtype)
    for rows in row_blocks(len(output), max(width, X.frames.shape[1])):
        output[rows] = function(rows)
    return output


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def neighbours(
    X: Packed,
    rows: slice | np.ndarray,
    context: int,
    columns: slice = slice(None),
    stride: int = 1,
) -> np.ndarray:
    """The frames around each row, (n_rows, 2 * context + 1, n_features).

    A sequence's first and last frames repeat, so nothing leaks across its ends.
    """
    centres = np.arange(rows.start, rows.stop) if isinstance(rows, slice) else rows
    owners = stretch_of(centres, X.offsets)
    wanted = centres[:, None] + stride * np.arange(-context, context + 1)
    first, last = X.offsets[owners, None], X.offsets[owners + 1, None] - 1
    return X.frames[np.clip(wanted, first, last), columns]


def mean_and_scale(
    frames: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each feature's mean and standard deviation, which is 1 for a constant feature."""
    origin = frames[0].astype(np.float64)  # Sums about a real frame survive huge offsets.
    counted = np.ones(len(frames)) if weights is None else weights / weights.mean()
    sums, squares, reach = _sums_about(read_only(frames), origin, counted)
    varies = reach > 0
    with np.errstate(over="ignore", invalid="ignore"):
        shift = sums / len(frames)
        variance = squares / len(frames) - shift**2
    unusable = varies & ~((variance > 1e-280) & (variance < 1e280))
    if unusable.any():
        raise ValueError(
            f"The spread of feature {np.argmax(unusable)} is beyond 1e-140 to 1e140, so its "
            "variance cannot be computed. Multiply it by a constant."
        )
    return origin + shift, np.sqrt(np.where(varies, variance, 1.0))


@kernel
def _sums_about(frames: np.ndarray, origin: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weighted sums of the gaps to the origin and of their squares, and the sum of their sizes."""
    totals = np.zeros((3, len(origin)))
    sums, squares, reach = totals[0], totals[1], totals[2]
    for t in range(len(frames)):
        frame, weight = frames[t], weights[t]
        for d in range(len(origin)):
            gap = frame[d] - origin[d]
            sums[d] += weight * gap
            squares[d] += weight * gap * gap
            reach[d] += abs(gap)
    return totals
