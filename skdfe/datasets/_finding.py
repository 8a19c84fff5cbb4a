"""The files under a folder."""

import os
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from .audio import AUDIO_SUFFIXES

JSON_SUFFIXES = (".json", ".jsonl", ".ndjson")
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")


def suffix_of(path: Path) -> str:
    """The suffix in lower case, or the one before it if the file is packed."""
    packed = path.suffix.lower() in _PACKED_SUFFIXES and path.with_suffix("").suffix
    return (packed if packed and packed.lower() not in AUDIO_SUFFIXES else path.suffix).lower()


def stem_of(path: Path) -> str:
    """The name without that suffix."""
    return path.name[: path.name.lower().rindex(suffix_of(path))]


def find_files(root: Path, suffixes: Collection[str]) -> list[Path]:
    """The visible files with those suffixes, at any depth, sorted."""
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
    return sorted(path for path in paths if suffix_of(path) in suffixes)


def find_audio(root: Path) -> list[Path]:
    if paths := find_files(root, AUDIO_SUFFIXES):
        return paths
    raise ValueError(f"{root} holds no audio files, such as WAV, FLAC, OGG, MP3 or M4A.")


def name_within(root: Path, path: Path) -> str:
    return unicodedata.normalize("NFC", path.relative_to(root).as_posix())


def located(
    place: str, name: str, folders: Iterable[Path], suffixes: Sequence[str] = ("",)
) -> Path:
    """The file of that name in the first folder that has it."""
    # Some file systems store accents decomposed.
    spellings = [unicodedata.normalize(form, name) for form in ("NFC", "NFD")]
    paths = [folder / (s + suffix) for folder in folders for suffix in suffixes for s in spellings]
    if found := next(filter(os.path.isfile, paths), None):
        return found
    raise FileNotFoundError(
        f"{place}: {paths[0]} is not a file. Paths are relative to the folder of this list."
    )
