"""Cutting waveforms into windows for a network, and joining the windows' frames again."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

# Of a window, at each inner edge: these frames hear little of one side, so a neighbour's are used.
_OVERLAP_SHARE = 1 / 8
_BATCH_SAMPLES = 200_000  # The speed on a CPU is level from a third of this upward.
_LEVEL_SAMPLES = 800  # 50 ms, which is long enough to pass over a click.
_SPEECH_LEVEL = 0.2  # The loudest 50 ms of an ordinary recording have about this amplitude.


def windows_of(n_samples: int, network: Any, seconds: float) -> Iterator[tuple[slice, slice]]:
    """The samples of each window, and which of its frames to keep. Every frame is kept once."""
    length = int(min(seconds * network.sample_rate, network.longest))
    n_frames, size, done = network.n_frames(n_samples), network.n_frames(length), 0
    overlap = int(size * _OVERLAP_SHARE)
    while done < n_frames:
        first = max(0, min(done - overlap, n_frames - size))
        start, is_last = first * network.step, first + size >= n_frames
        end = n_frames if is_last else first + size - overlap
        stop = min(n_samples, start + network.longest) if is_last else start + length
        yield slice(start, stop), slice(done - first, end - first)
        done = end


def at_speech_level(window: np.ndarray) -> np.ndarray:
    """The window, amplified so that its loudest stretch has a standard level."""
    if not (peak := np.abs(window).max()):
        return window
    window = window / peak  # So that no square overflows.
    energies = np.add.reduceat(window**2, np.arange(0, len(window), _LEVEL_SAMPLES))
    return window * (_SPEECH_LEVEL / np.sqrt(energies.max() / min(len(window), _LEVEL_SAMPLES)))


def encode_in_windows(
    waveforms: list[np.ndarray],
    encode: Callable[[list[np.ndarray]], list[np.ndarray]],
    network: Any,
    seconds: float,
) -> list[np.ndarray]:
    """Each waveform's frames. ``encode`` gets a batch of windows at a time."""
    outputs = [np.empty((network.n_frames(len(w)), network.width), np.float32) for w in waveforms]
    tasks = (
        (waveform[samples], kept, output[samples.start // network.step :])
        for waveform, output in zip(waveforms, outputs, strict=True)
        for samples, kept in windows_of(len(waveform), network, seconds)
    )
    for batch in in_groups(tasks, _BATCH_SAMPLES, lambda task: len(task[0])):
        encoded = encode([window for window, _, _ in batch])
        for frames, (_, kept, output) in zip(encoded, batch, strict=True):
            output[kept] = frames[kept]
    return outputs


def in_groups(items: Iterable, enough: float, size: Callable[[Any], int] = len) -> Iterator[list]:
    """The items in order, in lists that end as soon as their sizes add up to ``enough``."""
    group, total = [], 0
    for item in items:
        group.append(item)
        if (total := total + size(item)) >= enough:
            yield group
            group, total = [], 0
    if group:
        yield group
