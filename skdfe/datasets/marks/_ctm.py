"""Time-marked labels in NIST's CTM form, and cutting by them."""

import os
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile

import numpy as np

from ..._numerics import ranges
from ..._typing import SequenceInput
from ...sequences import Sequences
from ...validation import pack
from ..text import is_number, parse_seconds, read_fields
from ._textgrid import Intervals

_NO_CONFIDENCE = ("", "NA", "<NA>", "-", "NAN")
_LATE_FRAMES = 5  # A window's length and rounding let a last segment overrun the frames.


def read_ctm(path: str | os.PathLike, *, encoding: str | None = None) -> dict[str, Intervals]:
    """``{utterance: [(start, duration, label), ...]}``, in seconds.

    Each line is an utterance, a channel, a start, a duration and a label. A confidence, a type and
    a speaker may follow. Of a set of alternatives the first is read. An utterance with several
    channels has a key for each, such as ``call-A`` and ``call-B``.
    """
    by_channel: dict[tuple[str, str], list] = {}
    alternative = 0  # Counts from 1 inside a set.
    for place, fields in read_fields(path, encoding):
        fields[5:] = takewhile(lambda field: not field.startswith(("#", ";;")), fields[5:])
        confidence = "".join(fields[5:6])
        if len(fields) < 5 or not (is_number(confidence) or confidence.upper() in _NO_CONFIDENCE):
            raise ValueError(f"{place}: expected utterance, channel, start, duration and label.")
        steps = {"<ALT_BEGIN>": 1, "<ALT>": alternative + 1, "<ALT_END>": 0}
        if fields[4].upper() in steps:
            alternative = steps[fields[4].upper()]
        elif alternative == 0 or (alternative == 1 and fields[4] != "@"):
            start, duration = (parse_seconds(field, place) for field in fields[2:4])
            by_channel.setdefault((fields[0], fields[1]), []).append((start, duration, fields[4]))
    if alternative:
        raise ValueError(f"{path} ends before an <ALT_END>. It may be cut short: copy it again.")
    if not by_channel:
        raise ValueError(f"{path} holds no segments.")
    n_channels = Counter(name for name, _ in by_channel)
    return {
        name if n_channels[name] == 1 else f"{name}-{channel}": marks
        for (name, channel), marks in by_channel.items()
    }


def cut_segments(
    X: SequenceInput,
    names: Sequence[str],
    ctm: str | os.PathLike | dict[str, Intervals],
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
        sides = [key for side in "AB012" if (key := f"{name}-{side}") in marks]
        if len(sides) > 1 and name not in marks and not set(sides) & set(names):
            raise ValueError(
                f"{name} has marks for two channels. Read each with read_audio(path, channel=...), "
                f"and name them {' and '.join(sides)}."
            )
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
