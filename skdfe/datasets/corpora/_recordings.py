"""What every loader returns."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Recordings:
    """Labelled audio at one sample rate.

    Attributes
    ----------
    waveforms : list of 1-D float32 arrays
    labels : array of str
        Class labels or transcripts.
    speakers : array of str, or None if unknown
    sample_rate : int
    names : array of str
        Where each waveform came from.
    """

    waveforms: list[np.ndarray]
    labels: np.ndarray
    speakers: np.ndarray | None
    sample_rate: int
    names: np.ndarray

    def __len__(self) -> int:
        return len(self.waveforms)

    def __repr__(self) -> str:
        speakers = "unknown" if self.speakers is None else len(set(self.speakers))
        return (
            f"Recordings({len(self)} at {self.sample_rate} Hz, {len(set(self.labels))} labels, "
            f"{speakers} speakers)"
        )
