"""The benchmark tasks. Every fold's test speakers are absent from its training data."""

import os
import string
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import PredefinedSplit

from skdfe import MFCC, LogMelFilterbank, SequenceNormalizer, Sequences
from skdfe.datasets import cut_segments, fetch_an4, fetch_fsdd, read_audio, read_ctm

WORDS = [
    *string.ascii_uppercase,
    *["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"],
]

an4 = cache(fetch_an4)
fsdd_audio = cache(fetch_fsdd)


class Task(NamedTuple):
    """Base frames, labels, speakers and folds."""

    name: str
    X: Sequences
    y: np.ndarray
    groups: np.ndarray
    cv: PredefinedSplit


def speaker_folds(speakers: np.ndarray, n_folds: int) -> PredefinedSplit:
    """A speaker's fold is their position among the sorted names, modulo ``n_folds``."""
    return PredefinedSplit(np.unique(speakers, return_inverse=True)[1] % n_folds)


def front_end(sample_rate: int, mel: bool) -> LogMelFilterbank:
    return LogMelFilterbank(sample_rate) if mel else MFCC(sample_rate)


def sentence_frames(waveforms: list[np.ndarray], mel: bool = False) -> Sequences:
    """AN4's 13 cepstra or 24 log-mel channels, less each sentence's mean."""
    return SequenceNormalizer().fit_transform(front_end(16000, mel).transform(waveforms))


@cache
def fsdd(mel: bool = False) -> Task:
    data = fsdd_audio()
    X = front_end(data.sample_rate, mel).transform(data.waveforms)
    return Task("fsdd", X, data.labels, data.speakers, speaker_folds(data.speakers, 6))


@cache
def an4_sentences(part: str = "train", mel: bool = False) -> Task:
    data = getattr(an4(), part)
    X = sentence_frames(data.waveforms, mel)
    return Task("an4-sentences", X, data.labels, data.speakers, speaker_folds(data.speakers, 3))


@cache
def marks(level: str) -> dict:
    """The model-labelled times of ``"words"`` or ``"phones"``; see docs/reproducing.md."""
    return read_ctm(an4().folder / "segments" / f"{level}.ctm")


def an4_cut(level: str, X: Sequences, part: str = "train") -> Task:
    """Letters and digits, or every phone but silence, cut from the sentences' frames."""
    data = getattr(an4(), part)
    phones = {label for found in marks("phones").values() for *_, label in found} - {"SIL"}
    wanted = WORDS if level == "words" else phones
    X = Sequences(X.frames, X.lengths)  # The marks count frames, so they need no time_offset.
    segments, labels, sources = cut_segments(X, data.names, marks(level), labels=wanted)
    speakers = data.speakers[sources]
    return Task(
        f"an4-{level}",
        segments,
        labels,
        speakers,
        PredefinedSplit(speaker_folds(data.speakers, 3).test_fold[sources]),
    )


@cache
def an4_words(mel: bool = False) -> Task:
    return an4_cut("words", an4_sentences(mel=mel).X)


@cache
def an4_phones(mel: bool = False) -> Task:
    return an4_cut("phones", an4_sentences(mel=mel).X)


def data_folder(name: str) -> Path:
    return Path(os.environ["SKDFE_DATA"]) / name


@cache
def commands(part: str) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Waveforms, words and speakers of the "training", "validation" or "testing" clips."""
    folder = data_folder("commands")
    parts = {
        Path(line).with_suffix(""): name
        for name in ("validation", "testing")
        for line in (folder / f"{name}_list.txt").read_text().split()
    }
    paths = [
        path
        for path in sorted(folder.glob("[a-z]*/*.*"))
        if parts.get(path.relative_to(folder).with_suffix(""), "training") == part
    ]
    words, speakers = zip(*((p.parent.name, p.stem.split("_")[0]) for p in paths), strict=True)
    return [read_audio(path)[0] for path in paths], np.array(words), np.array(speakers)


def noise(name: str, sample_rate: int) -> np.ndarray:
    [path] = data_folder("commands").glob(f"_background_noise_/{name}.*")
    return read_audio(path, sample_rate)[0]


def in_room(waveforms: list[np.ndarray], decibels: float, sample_rate: int) -> list[np.ndarray]:
    """Each word with 0.2 to 1 s at each end, and recorded noise so far below the word's power."""
    noises = [noise(n, sample_rate) for n in ("doing_the_dishes", "exercise_bike", "running_tap")]
    rng, recordings = np.random.default_rng(0), []
    for word in waveforms:
        padded = np.pad(word, (sample_rate * rng.uniform(0.2, 1, 2)).astype(int))
        source = noises[rng.integers(len(noises))]
        part = source[rng.integers(len(source) - len(padded)) :][: len(padded)]
        gain = np.sqrt(np.mean(word**2) / np.mean(part**2) * 10 ** (-decibels / 10))
        recordings.append((padded + gain * part).astype(np.float32))
    return recordings


def sensor_problem(name: str) -> tuple[Sequences, np.ndarray, Sequences, np.ndarray]:
    """The training sequences and labels of an official split, and then the test ones."""
    with np.load(data_folder("sensors") / f"{name}.npz") as file:
        X, y, test = Sequences(file["frames"], file["lengths"]), file["labels"], file["test"]
    return X[~test], y[~test], X[test], y[test]
