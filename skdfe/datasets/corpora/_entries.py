"""What a corpus lists, which is stretches of audio files, and the recordings read from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._progress import progress
from ..audio import commonest_rate, read_audio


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


class Entry(NamedTuple):
    """One item. ``place`` names the file and line that list it, and its times are in seconds.

    ``recording`` is the corpus's own name for the whole audio file, if it has one.
    """

    place: str
    name: str
    path: Path
    label: str = ""
    speaker: str | None = None
    start: float | None = None
    end: float | None = None
    channel: int | None = None
    recording: str | None = None

    def spanning(self, start: float | None, end: float | None) -> "Entry":
        timed = start is not None or end is not None
        return self._replace(name=self.name + f"@{start or 0:.10g}" * timed, start=start, end=end)

    def read(self, sample_rate: int) -> np.ndarray:
        part: dict[str, Any] = {"start": self.start, "end": self.end, "channel": self.channel}
        try:
            return read_audio(self.path, sample_rate, **part)[0]
        except ValueError as error:
            raise ValueError(f"{self.place}: {error}".removeprefix(": ")) from None


class Listing(NamedTuple):
    """The entries, and whether their labels are transcripts."""

    entries: list[Entry]
    transcribed: bool = False


class Options(NamedTuple):
    """What a user may say about a corpus. Unless it must be ``labelled``, labels may be empty.

    With ``events``, the times in a table are marks in a stream, and not parts to cut out.
    """

    encoding: str | None = None
    split: str | None = None
    tier: str | None = None
    labelled: bool = True
    events: bool = False
    label_column: str | None = None


class WaveformsOnDisk(Sequence):
    """Reads each waveform when it is asked for, so that hours of audio need no memory."""

    def __init__(self, entries: list[Entry], sample_rate: int) -> None:
        self.entries, self.sample_rate = entries, sample_rate

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, int | np.integer):
            return self.entries[key].read(self.sample_rate)
        chosen = np.arange(len(self))[key]
        return WaveformsOnDisk([self.entries[index] for index in chosen], self.sample_rate)


def load_entries(
    entries: list[Entry], sample_rate: int | None, verbose: bool = False, on_disk: bool = False
) -> Recordings:
    rate = sample_rate or commonest_rate(dict.fromkeys(entry.path for entry in entries))
    waveforms: Any = WaveformsOnDisk(entries, rate)
    if not on_disk:
        waveforms = list(progress(waveforms, "Reading", verbose))
    speakers = [entry.speaker for entry in entries]
    labels, names = np.array([e.label for e in entries]), np.array([e.name for e in entries])
    known = None if None in speakers else np.array(speakers)
    return Recordings(waveforms, labels, known, rate, names)
