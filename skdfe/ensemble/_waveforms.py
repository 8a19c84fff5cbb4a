"""Waveforms that several front ends turn into frames, each only once."""

import threading
from collections.abc import Sequence
from typing import Any

import joblib
import numpy as np

from ..base import innermost_steps, sample_rate_of, steps_of
from ..sequences import Sequences
from ..validation import item_list


def front_end_of(member: Any) -> Any:
    """The member's first step if that turns waveforms into frames, or else None."""
    first = steps_of(member)[:-1][:1]
    plain = first and sample_rate_of(first[0]) and first == innermost_steps(first[0])
    return first[0] if plain else None


class CachedWaveforms(Sequences):
    """Waveforms, and their frames under each front end that has been asked for.

    It is a ``Sequences`` so that it can be weighted and split like one. Its own frames are blank.
    """

    def __init__(self, waveforms: Any) -> None:
        if isinstance(waveforms, Sequences):
            raise ValueError("X holds frames, but the members take waveforms. Pass those.")
        self.waveforms = item_list(waveforms, "waveforms")
        super().__init__(np.zeros((2 * len(self.waveforms), 1)), np.full(len(self.waveforms), 2))
        self._frames: dict[str, Sequences] = {}
        self._lock = threading.Lock()

    def __getitem__(self, key: Any) -> "CachedWaveforms":
        chosen = np.atleast_1d(np.arange(len(self))[key])
        part = CachedWaveforms(_Chosen(self.waveforms, chosen))
        part._frames = {name: frames[chosen] for name, frames in self._frames.items()}
        part.weights = None if self.weights is None else self.weights[chosen]
        return part

    def through(self, front_end: Any) -> Sequences:
        """The frames that the front end makes. Front ends with equal arguments share them."""
        key = joblib.hash((type(front_end), front_end.get_params()))
        with self._lock:
            if key not in self._frames:
                self._frames[key] = front_end.transform(self.waveforms)
        self._frames[key].weights = self.weights
        return self._frames[key]


class _Chosen(Sequence):
    """Some of the items, which are not fetched yet, since altered copies are made on demand."""

    def __init__(self, items: Any, chosen: np.ndarray) -> None:
        self.items, self.chosen = items, chosen

    def __len__(self) -> int:
        return len(self.chosen)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Chosen(self.items, self.chosen[index])
        return self.items[int(self.chosen[index])]
