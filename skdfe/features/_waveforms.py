"""The forms in which a front end takes a set of waveforms."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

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


def as_waveform(index: int, item: Any) -> np.ndarray:
    if isinstance(item, tuple) and len(item) == 2 and np.ndim(item[0]):
        raise ValueError(f"Waveform {index} comes with its sample rate. Pass read_audio(...)[0].")
    waveform = np.asarray(item)
    if waveform.dtype.kind not in "fiu":
        raise ValueError(
            f"Waveform {index} is not an array of numbers. Read files with "
            "skdfe.datasets.read_audio or load_audio_folder."
        )
    if waveform.ndim != 1:
        raise ValueError(
            f"Waveform {index} has shape {waveform.shape}, not (n_samples,). Pass a list of "
            "waveforms, even for one; average the channels of stereo."
        )
    if len(waveform) == 0:
        raise ValueError(f"Waveform {index} is empty. Remove it and its label.")
    if not (math.isfinite(waveform.min()) and math.isfinite(waveform.max())):
        raise ValueError(f"Waveform {index} holds NaN or infinity. Repair or remove it.")
    return waveform
