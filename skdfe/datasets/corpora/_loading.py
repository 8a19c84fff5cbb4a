"""Loading labelled recordings, however they are laid out."""

import os
from pathlib import Path

from .._contents import holds_series
from .._finding import find_audio, find_files, name_within
from ..audio import AUDIO_SUFFIXES
from ._entries import Entry, Options, Recordings, load_entries
from .layouts import read_listing


def load_recordings(
    path: str | os.PathLike,
    *,
    split: str | None = None,
    tier: str | None = None,
    labelled: bool = True,
    sample_rate: int | None = None,
    encoding: str | None = None,
    verbose: bool = False,
) -> Recordings:
    """Load labelled or transcribed recordings from a folder, a manifest or a file of labels.

    The layout is recognised from the files. It may be a folder for each class, files named
    ``{label}_{speaker}_{take}``, a manifest in CSV, TSV or JSON Lines, Speech Commands, Common
    Voice, LibriSpeech, a Kaldi data folder, or recordings with a TextGrid, Audacity labels or a
    transcript beside each.

    Parameters
    ----------
    path : path
        The folder or the file.
    split : str, default=None
        ``"train"``, ``"validation"``, ``"test"`` or the name of another of the corpus's splits.
        None loads everything, or for Common Voice the validated clips.
    tier : str, default=None
        The tier of a TextGrid to read. None stands for the one named words, or else the first.
    labelled : bool, default=True
        Pass False for new recordings to predict. A folder then gives all of its audio files, and a
        manifest needs no labels.
    sample_rate : int, default=None
        The rate to resample to. None stands for the commonest among the files.
    encoding : str, default=None
        That of the text files, if it is a legacy code page.
    verbose : bool, default=False
        Whether to show progress on standard error.

    See Also
    --------
    load_series : Labelled sensor traces.
    """
    root = Path(path)
    if holds_series(root, encoding) and not (root.is_dir() and find_files(root, AUDIO_SUFFIXES)):
        raise ValueError(f"{path} holds sensor readings, not audio. Use load_series.")
    if root.is_dir() and not labelled:
        entries = [Entry("", name_within(root, file), file) for file in find_audio(root)]
    else:
        entries = read_listing(root, Options(encoding, split, tier, labelled)).entries
    return load_entries(entries, sample_rate, verbose)


def load_audio_folder(
    folder: str | os.PathLike, *, sample_rate: int | None = None, verbose: bool = False
) -> Recordings:
    """:func:`load_recordings`, for a folder."""
    if not Path(folder).is_dir():
        raise FileNotFoundError(f"{folder} is not a folder. Check the path.")
    return load_recordings(folder, sample_rate=sample_rate, verbose=verbose)


def load_manifest(
    path: str | os.PathLike,
    *,
    sample_rate: int | None = None,
    encoding: str | None = None,
    verbose: bool = False,
) -> Recordings:
    """:func:`load_recordings`, for a file that lists recordings or their parts."""
    return load_recordings(path, sample_rate=sample_rate, encoding=encoding, verbose=verbose)
