"""Time-marked labels in NIST's CTM form, and cutting by them."""

import os
from collections.abc import Collection, Sequence

import numpy as np

from .._numerics import ranges
from .._typing import SequenceInput
from ..sequences import Sequences
from ..validation import pack
from ._text import parse_seconds, read_fields

Marks = dict[str, list[tuple[float, float, str]]]

_LATE_FRAMES = 5  # A window's length and rounding let a last segment overrun the frames.


def read_ctm(path: str | os.PathLike, *, encoding: str | None = None) -> Marks:
    """``{utterance: [(start, duration, label), ...]}``, in seconds.

    Each line is: utterance, channel, start, duration, label, and optionally a confidence.
    """
    marks: Marks = {}
    for place, fields in read_fields(path, encoding):
        comment = next(
            (i for i, f in enumerate(fields) if i > 4 and f.startswith(("#", ";;"))), None
        )
        fields = fields[:comment]
        if len(fields) not in (5, 6) or (len(fields) == 6 and fields[5].strip("0123456789.,-+eNA")):
            raise ValueError(f"{place}: expected utterance, channel, start, duration and label.")
        start, duration = (parse_seconds(field, place) for field in fields[2:4])
        marks.setdefault(fields[0], []).append((start, duration, fields[4]))
    if not marks:
        raise ValueError(f"{path} holds no segments.")
    return marks


def cut_segments(
    X: SequenceInput,
    names: Sequence[str],
    ctm: str | os.PathLike | Marks,
    *,
    labels: Collection[str] | None = None,
    frame_rate: float | None = None,
) -> tuple[Sequences, np.ndarray, np.ndarray]:
    """Cut sequences of frames at the times in a CTM file.

    Parameters
    ----------
    X : sequences of frames
    names : list of str
        Each sequence's utterance name. Those that the file lacks give no segments.
    ctm : path, or the result of :func:`read_ctm`
    labels : collection of str, default=None
        Keep only these, whatever their letter case in the file.
    frame_rate : float, default=None
        Frames in a second. By default that of the ``Sequences``, or else 100.

    Returns
    -------
    segments : Sequences
    labels : array of str
    sources : array of int
        The sequence that each segment came from, so ``speakers[sources]`` are the groups.
    """
    packed = pack(X)
    if len(names) != len(packed):
        raise ValueError(f"names has {len(names)} entries for {len(packed)} sequences.")
    frame_rate = packed.rate(frame_rate)
    labels = [labels] if isinstance(labels, str) else labels
    marks = ctm if isinstance(ctm, dict) else read_ctm(ctm)
    folded = {name.casefold(): found for name, found in marks.items()}
    wanted = {label.casefold(): label for label in labels or ()}
    spans = []
    for index, (name, length) in enumerate(zip(names, packed.lengths, strict=True)):
        for start, duration, label in marks.get(name) or folded.get(name.casefold(), []):
            if labels is not None and label.casefold() not in wanted:
                continue
            times = start - packed.time_offset, start + duration - packed.time_offset
            first, last = (max(0, round(time * frame_rate)) for time in times)
            if last > length + _LATE_FRAMES:
                raise ValueError(
                    f"{label} at {start} s runs past the {length} frames of {name}. Check "
                    "frame_rate, and that the times are in seconds."
                )
            first = min(first, length - 1)
            size = max(1, min(last, length) - first)
            spelling = label if labels is None or label in labels else wanted[label.casefold()]
            spans.append((index, packed.offsets[index] + first, size, spelling))
    if not spans:
        raise ValueError(f"No segment matches the labels and names, such as {names[0]}.")
    sources, starts, lengths, found = map(np.array, zip(*spans, strict=True))
    return packed.with_frames(packed.frames[ranges(starts, lengths)], lengths), found, sources
