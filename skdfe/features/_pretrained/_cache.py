"""The frames of recent waveforms, so that a search's folds and candidates encode each one once."""

import hashlib
from collections import OrderedDict
from collections.abc import Hashable

import numpy as np


class FrameCache:
    """Frames by their waveform's content. The least recently used are forgotten first."""

    def __init__(self) -> None:
        self.frames: OrderedDict[Hashable, np.ndarray] = OrderedDict()
        self.n_bytes = 0

    @staticmethod
    def key(waveform: np.ndarray, settings: Hashable) -> Hashable:
        digest = hashlib.sha256(np.ascontiguousarray(waveform).data).digest()
        return settings, waveform.dtype.str, digest

    def get(self, key: Hashable) -> np.ndarray | None:
        if key in self.frames:
            self.frames.move_to_end(key)
        return self.frames.get(key)

    def put(self, key: Hashable, frames: np.ndarray, most_bytes: float) -> None:
        if frames.nbytes > most_bytes or key in self.frames:
            return
        self.frames[key] = frames
        self.n_bytes += frames.nbytes
        while self.n_bytes > most_bytes:
            self.n_bytes -= self.frames.popitem(last=False)[1].nbytes
