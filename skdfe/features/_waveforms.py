"""The forms in which a front end takes a set of waveforms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._typing import Waveforms
from ..sequences import Sequences
from ..validation import warn


def waveform_list(X: Waveforms, front_end: str, frame_length: int) -> Sequence[Any]:
    """X as something to index. Its items are not read, since they may be made on demand."""
    if isinstance(X, Sequences):
        raise ValueError(f"X holds frames, not waveforms. Leave out {front_end}.")
    if hasattr(X, "waveforms"):
        raise ValueError("X is a whole set of Recordings. Pass X.waveforms.")
    items: Any = np.asarray(X) if hasattr(X, "columns") or hasattr(X, "iloc") else X
    shape: Any = getattr(items, "shape", ())
    if len(shape) == 2 and shape[0] > frame_length > shape[1]:
        warn(
            f"X has shape {shape}, so it is taken as {shape[0]} waveforms shorter than a "
            "frame. If it is one recording, pass [X.mean(axis=1)].",
        )
    items = items if isinstance(items, Sequence) or shape else list(items)
    if not len(items):
        raise ValueError("X holds no waveforms. Pass at least one.")
    return items
