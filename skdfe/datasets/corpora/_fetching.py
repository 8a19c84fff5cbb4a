"""Two public speech corpora, at pinned commits."""

import os
from pathlib import Path
from typing import NamedTuple

from ..text import read_transcripts
from ._download import Corpus, locate
from ._entries import Entry, Recordings, load_entries
from ._loading import load_audio_folder

_FSDD = Corpus(
    "fsdd",
    "https://github.com/Jakobovski/free-spoken-digit-dataset/archive/"
    "26eb9aaf76e81b692f806f9140c2d2777410d7a1.zip",
    ("recordings/*.wav",),
    "4002365f6368cc1ce7a82f458466ae62be97fd2fb750b39c1a11fc0dbc436eaf",
)
_AN4 = Corpus(
    "an4",
    "https://github.com/cmusphinx/an4/archive/b567d132f43304e70a2b2eca6077f22255311812.zip",
    ("wav/*/*/*.wav", "etc/an4.dic", "etc/an4.lm", "etc/*.fileids", "etc/*.transcription"),
    "373ea352b9bc8b16f14388b6f9540825133b961badb7ac93bbd83df747ddf1bf",
)


class AN4(NamedTuple):
    """AN4's sentences, the paths of its lexicon and ARPA unigram model, and its folder."""

    train: Recordings
    test: Recordings
    lexicon: Path
    language_model: Path
    folder: Path


def fetch_fsdd(data_home: str | os.PathLike | None = None, *, download: bool = True) -> Recordings:
    """The Free Spoken Digit Dataset: 3,000 digits from 6 speakers, at 8 kHz.

    By Z. Jackson and contributors, under CC BY-SA 4.0. It is kept in ``data_home``, or else
    ``$SKDFE_DATA``, or else ``~/skdfe_data``, and its checksum is verified on every load.
    """
    return load_audio_folder(locate(_FSDD, data_home, download) / "recordings")


def fetch_an4(data_home: str | os.PathLike | None = None, *, download: bool = True) -> AN4:
    """CMU AN4: 948 training sentences from 74 speakers and 130 from 10 others, at 16 kHz.

    By Carnegie Mellon University, under the licence in its folder. It is kept and verified
    as in :func:`fetch_fsdd`.
    """
    folder = locate(_AN4, data_home, download)
    train, test = (_an4_part(folder, part) for part in ("train", "test"))
    return AN4(train, test, folder / "etc/an4.dic", folder / "etc/an4.lm", folder)


def _an4_part(folder: Path, part: str) -> Recordings:
    transcripts = read_transcripts(folder / f"etc/an4_{part}.transcription")
    ids = (folder / f"etc/an4_{part}.fileids").read_text().split()
    paths = [folder / "wav" / f"{name}.wav" for name in ids]
    entries = [Entry("", p.stem, p, transcripts[p.stem], p.parent.name) for p in paths]
    return load_entries(entries, 16000)
