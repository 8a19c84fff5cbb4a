"""The forms in which a front end takes a set of waveforms."""

from collections.abc import Sequence
from typing import Any

from .._typing import Waveforms
from ..sequences import Sequences
from ..validation import item_list, warn


def waveform_list(X: Waveforms, front_end: str, frame_length: int) -> Sequence[Any]:
    """X as something to index. Frames, or one recording with several channels, are noticed."""
    if isinstance(X, Sequences):
        raise ValueError(f"X holds frames, not waveforms. Leave out {front_end}.")
    items = item_list(X, "waveforms")
    shape: Any = getattr(items, "shape", ())
    if len(shape) == 2 and shape[0] > frame_length > shape[1]:
        warn(
            f"X has shape {shape}, so it is taken as {shape[0]} waveforms shorter than a "
            "frame. If it is one recording, pass [X.mean(axis=1)].",
        )
    return items
