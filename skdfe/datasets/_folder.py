"""A folder of labelled audio files."""

import os
import unicodedata
import warnings
from pathlib import Path

import numpy as np

from .._progress import progress
from ._audio import AUDIO_SUFFIXES, commonest_rate, read_audio
from ._recordings import Recordings

_SPLIT_NAMES = frozenset({"training", "test", "testing", "dev", "val", "validation"})
_UNREADABLE_SUFFIXES = frozenset({".aac", ".amr", ".m4a", ".mp4", ".webm", ".wma"})


def load_audio_folder(
    folder: str | os.PathLike, *, sample_rate: int | None = None, verbose: bool = False
) -> Recordings:
    """Load every audio file under a folder. Hidden files and other files are passed over.

    Three layouts are understood:

    - ``{label}_{speaker}_{take}.wav``, in the folder itself or in one for each speaker;
    - ``{label}/{speaker}/anything.wav``;
    - ``{label}/anything.wav``. Speakers are known only if every file is named
      ``{label}_{speaker}_{take}``.

    Files are resampled to ``sample_rate``, by default the commonest among them.
    """
    root = Path(folder)
    paths = find_audio(root)
    names = [unicodedata.normalize("NFC", path.relative_to(root).as_posix()) for path in paths]
    nested = [name for name in names if "/" in name]
    if 0 < len(nested) < len(names):
        loose = next(name for name in names if "/" not in name)
        raise ValueError(
            f"{root / loose} lies beside class folders, such as {nested[0].split('/')[0]}. "
            "Move it into its class's folder, or out of the way."
        )
    labels, speakers = zip(*(_describe(root, Path(name)) for name in names), strict=True)
    rate = sample_rate or commonest_rate(paths)
    waveforms = [read_audio(path, rate)[0] for path in progress(paths, "Reading", verbose)]
    known = None if None in speakers else np.array(speakers)
    return Recordings(waveforms, np.array(labels), known, rate, np.array(names))


def find_audio(root: Path) -> list[Path]:
    """The audio files under a folder, sorted."""
    if not root.is_dir():
        raise FileNotFoundError(f"{root} is not a folder. Check the path.")
    paths, seen = [], set()
    for parent, folders, files in os.walk(root, followlinks=True):
        real = Path(parent).resolve()
        visible = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        folders[:] = [] if real in seen else visible  # Links may lead in a circle.
        if real not in seen:
            paths += [Path(parent, name) for name in files if not name.startswith(".")]
        seen.add(real)
    if skipped := [path for path in paths if path.suffix.lower() in _UNREADABLE_SUFFIXES]:
        warnings.warn(
            f"{len(skipped)} file(s) such as {skipped[0]} are left out, since their format cannot "
            "be read. Convert them to WAV or FLAC.",
            stacklevel=3,
        )
    audio = sorted(path for path in paths if path.suffix.lower() in AUDIO_SUFFIXES)
    if not audio:
        raise ValueError(f"{root} holds no audio files (WAV, FLAC, OGG, MP3, SPHERE).")
    return audio


def _describe(root: Path, name: Path) -> tuple[str, str | None]:
    """A file's label and speaker."""
    if len(name.parts) > 2:
        if name.parts[0].lower() in _SPLIT_NAMES:
            raise ValueError(
                f"{root / name.parts[0]} looks like a split, not a class. Name it as the folder."
            )
        return name.parts[0], name.parts[1]
    fields = name.stem.rsplit("_", 2)
    described = len(fields) == 3 and all(fields)
    if len(name.parts) == 2 and not (described and fields[1] == name.parts[0] != fields[0]):
        return name.parts[0], fields[1] if described and fields[0] == name.parts[0] else None
    if not described:
        raise ValueError(
            f"{root / name} is not named {{label}}_{{speaker}}_{{take}}. Rename it, put each "
            "class in a sub-folder, or list the files in a manifest."
        )
    return fields[0], fields[1]
