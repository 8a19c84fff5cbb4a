"""The benchmark tasks. Every fold's test speakers are absent from its training data."""

import string
from functools import cache
from typing import NamedTuple

import numpy as np
from sklearn.model_selection import PredefinedSplit

from skdfe import MFCC, LogMelFilterbank, SequenceNormalizer, Sequences
from skdfe.datasets import cut_segments, fetch_an4, fetch_fsdd, read_ctm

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
    """The model-labelled times of ``"words"`` or ``"phones"``; see docs/results.md."""
    return read_ctm(an4().folder / "segments" / f"{level}.ctm")


def an4_cut(level: str, X: Sequences, part: str = "train") -> Task:
    """Letters and digits, or every phone but silence, cut from the sentences' frames."""
    data = getattr(an4(), part)
    phones = {label for found in marks("phones").values() for *_, label in found} - {"SIL"}
    wanted = WORDS if level == "words" else phones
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
