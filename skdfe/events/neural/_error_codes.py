"""Keeping a sensor's error codes, such as -9999, out of training."""

import numpy as np

from ...streaming import Chain, GlitchStage, forward_filled
from ...validation import warn
from ._segments import Segment

_WILD = 10  # Times a channel's usual range, beyond either end of it.


def without_error_codes(
    streams: list[Segment], resting: np.ndarray
) -> tuple[list[Segment], np.ndarray | None]:
    """The streams with such readings held over, and the bounds beyond which they lay, if any did.

    A reading is an error code if it is far beyond what the background and every class usually
    reach, and either passes within a few rows or stays exactly the same.
    """
    lows, highs = np.percentile(np.concatenate([s.rows for s in streams]), [5, 95], axis=0)
    events = [(s.rows[start:end], unit) for s in streams for start, end, unit in s.spans]
    for unit in {unit for _, unit in events}:
        own = [rows for rows, other in events if other == unit]
        lows = np.minimum(lows, np.percentile([x.min(axis=0) for x in own], 75, 0, method="higher"))
        highs = np.maximum(
            highs, np.percentile([x.max(axis=0) for x in own], 25, 0, method="lower")
        )
    margins = np.where(highs > lows, _WILD * (highs - lows), np.inf)
    bounds, mended, codes = np.array([lows - margins, highs + margins]), [], []
    for index, stream in enumerate(streams):
        rows = stream.rows
        if (wild := (rows < bounds[0]) | (rows > bounds[1])).any():
            stuck = wild & ((rows == np.roll(rows, 1, 0)) | (rows == np.roll(rows, -1, 0)))
            stuck[0] |= wild[0]  # No earlier reading can be held.
            rows = forward_filled(np.where(stuck, np.nan, rows), resting)
            rows = Chain([GlitchStage(bounds)]).advance(rows, last=True)
            codes += [(index, value) for value in stream.rows[rows != stream.rows]]
        mended.append(stream._replace(rows=rows))
    if codes:
        warn(
            f"{len(codes)} readings, such as {codes[0][1]:g} in stream {codes[0][0]}, look like "
            "error codes. Each is replaced by the reading before it."
        )
    return mended, bounds if codes else None
