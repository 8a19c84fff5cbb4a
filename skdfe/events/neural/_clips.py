"""Where the event lies in a clip that has only a label."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import label, uniform_filter1d

from ...sequences import Sequences
from .._marks import Span
from ..gaussian import Examples, locate_events
from ._segments import Segment
from ._summaries import Summaries
from ._textures import LONG_SOUND

_STEP = 0.01  # Seconds between the levels of a waveform.
_RANGE = 30.0  # Decibels under its peak, within which a sound still belongs to the event.
_LOUD = 8.0  # Decibels under the peak, within which a separate burst belongs to it too.
_STEADY = 8.0  # A clip whose peak is no further above its quiet parts is all event.
_PAUSE = 15  # Steps. A shorter silence does not end a burst.
_APART = 100  # Steps. After so long a silence, a long sound begins anew.
_LONGEST = 1.6  # Times its class's median. A longer event has taken in a stray noise.
_HOPS_PER_CLIP = 48
_N_STATES, _N_BACKGROUND, _N_COMPONENTS = 5, 16, 16


def located(segments: list[Segment], rate: float, n_jobs: int | None) -> list[Segment]:
    """The segments, with each clip's span narrowed to its event, or to each of its bursts."""
    clips = [s for s in segments if s.is_clip]
    if not clips:
        return segments
    if clips[0].rows.ndim == 1:
        spans = _by_level(clips, rate)
    else:
        spans = ([span] for span in _by_model(segments, n_jobs))
    return [s._replace(spans=next(spans)) if s.is_clip else s for s in segments]


def _by_level(clips: list[Segment], rate: float) -> Iterator[list[Span]]:
    """A class of long sounds may have several in a clip. Any other has one, and stray noises."""
    step = max(1, round(_STEP * rate))
    excesses = [_excess(clip.rows, step) for clip in clips]
    units = np.array([clip.spans[0].unit for clip in clips])
    lengths = np.array([np.ptp(np.flatnonzero(excess)) + 1 for excess in excesses])
    for clip, excess, unit, length in zip(clips, excesses, units, lengths, strict=True):
        typical = int(np.median(lengths[units == unit]))
        is_long = typical * _STEP > LONG_SOUND
        if not is_long and length > _LONGEST * typical and not excess.all():
            first = np.convolve(excess, np.ones(int(1.2 * typical)), "valid").argmax()
            excess[:first] = excess[first + int(1.2 * typical) :] = 0
        loud = np.flatnonzero(excess) * step
        bursts = np.split(loud, 1 + np.flatnonzero(is_long & (np.diff(loud) > _APART * step)))
        ends = [(int(own[0]), int(min(own[-1] + step, len(clip.rows)))) for own in bursts]
        yield [Span(start, end, int(unit)) for start, end in ends]


def _excess(waveform: np.ndarray, step: int) -> np.ndarray:
    """The decibels by which each step of the loud bursts stands out; elsewhere 0."""
    signal = waveform - waveform.mean()
    signal = signal - 0.9 * np.append(signal[0], signal[:-1])  # Or hum would mask faint hisses.
    powers = np.add.reduceat(signal.astype(float) ** 2, np.arange(0, len(signal), step))
    powers = np.maximum(uniform_filter1d(powers, 3), 1e-12 * powers.max() + 1e-300)
    levels = 10 * np.log10(powers / powers.max())
    if np.percentile(levels, 5) > -_STEADY:
        return np.ones(len(levels))
    sounding = levels[levels > -70]  # Digital silence says nothing of the room.
    quiet = np.percentile(sounding, 25) if np.percentile(sounding, 25) < -_STEADY else -np.inf
    excess = np.maximum(levels - max(-_RANGE, 0.65 * quiet), 0)
    bursts = label(uniform_filter1d(1.0 * (excess > 0), _PAUSE) > 0.5 / _PAUSE)[0]
    return excess * np.isin(bursts, bursts[levels > -_LOUD])


def _by_model(segments: list[Segment], n_jobs: int | None) -> list[Span]:
    """By Gaussian HMMs, on the channels and how much they move."""
    hop = max(1, int(np.median([len(t.rows) for t in segments if t.is_clip]) // _HOPS_PER_CLIP))
    hop = min(hop, *(len(s.rows) for s in segments))
    summaries = Summaries([(0, 1)], [(-1, 2)], n_components=_N_COMPONENTS)
    summaries.fit(*sample_of(segments), hop)
    cells = [summaries.cells(summaries.channels(s.rows)) for s in segments]
    frames = [summaries.of_cells(own, np.arange(len(own))) for own in cells]
    X = Sequences(np.concatenate(frames), list(map(len, frames)))
    rows = [
        (first + min(start // hop, n - 1), max(1, end // hop - start // hop), unit, s.is_clip)
        for s, first, n in zip(segments, X.offsets, X.lengths, strict=False)
        for start, end, unit in s.spans
    ]
    table = np.array(rows, np.int64)
    present, table[:, 2] = np.unique(table[:, 2], return_inverse=True)  # Adapting may lack some.
    marked, clips = (Examples.of(table[table[:, 3] == kind, :3]) for kind in (False, True))
    starts, lengths, units = locate_events(X, marked, clips, _N_STATES, _N_BACKGROUND, n_jobs)
    starts = (starts - clips.starts) * hop
    return list(
        map(Span, starts.tolist(), (starts + lengths * hop).tolist(), present[units].tolist())
    )


def sample_of(segments: list[Segment], most: int = 40_000) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced frames of the segments, and their classes, with -1 for background."""
    step, frames, units = 1 + sum(len(s.rows) for s in segments) // most, [], []
    for segment in segments:
        own = np.full(len(segment.rows), -1)
        for start, end, unit in segment.spans:
            own[max(start, 0) : end] = unit
        frames.append(segment.rows[::step])
        units.append(own[::step])
    return np.concatenate(frames, dtype=np.float64), np.concatenate(units)
