"""Textures: long sounds whose parts come in no fixed order, such as an engine or crying."""

from collections.abc import Callable

import numpy as np

from .._marks import Span
from ._segments import Segment

LONG_SOUND = 2.0  # Seconds.
_N_PARTS = 6
_ALIKE = 0.3  # The least correlation between the examples of a class that has a fixed order.


def are_textures(
    segments: list[Segment], rate: float, frames_of: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """For each class, whether it is long and its examples change over time in unrelated ways.

    All the bursts of a clip are one example.
    """
    examples: dict[int, list[np.ndarray]] = {}
    for s in segments:
        for start, end, unit in (
            [s.spans[0]._replace(end=s.spans[-1].end)] if s.is_clip else s.spans
        ):
            examples.setdefault(unit, []).append(s.rows[max(start, 0) : end])
    textures = np.zeros(len(examples), bool)
    for unit, own in examples.items():
        if np.median(list(map(len, own))) > LONG_SOUND * rate:
            n, total = len(own), sum(_course(frames_of(rows)) for rows in own)
            textures[unit] = np.square(total).sum() - n <= _ALIKE * n * (n - 1)
    return textures


def _course(frames: np.ndarray) -> np.ndarray:
    """How the shape of the spectrum changes from part to part, as a vector of length 1."""
    frames = frames.repeat(-(-_N_PARTS // len(frames)), axis=0)
    parts = np.array([part.mean(axis=0) for part in np.array_split(frames, _N_PARTS)])
    parts -= parts.mean(axis=0)
    parts -= parts.mean(axis=1, keepdims=True)
    return parts / (np.linalg.norm(parts) or 1)


def in_pieces(segments: list[Segment], textures: np.ndarray, rate: float) -> list[Segment]:
    """The segments, with each clip of a texture cut into clips that are all event."""
    pieces = []
    for segment in segments:
        if not (segment.is_clip and textures[segment.spans[0].unit]):
            pieces.append(segment)
            continue
        for start, end, unit in segment.spans:
            count = max(1, round((end - start) / rate / LONG_SOUND))
            for rows in np.array_split(segment.rows[start:end], count):
                pieces.append(segment._replace(rows=rows, spans=[Span(0, len(rows), unit)]))
    return pieces
