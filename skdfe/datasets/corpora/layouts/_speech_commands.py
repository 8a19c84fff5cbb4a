"""Speech Commands (Warden 2018): ``{word}/{speaker}_nohash_{take}.wav``, with lists of splits."""

from pathlib import Path, PurePosixPath

from ..._finding import find_files, name_within
from ..._naming import split_named
from ...audio import AUDIO_SUFFIXES
from ...text import read_lines
from .._entries import Entry, Listing, Options
from ._named import in_split

_LISTS = {"validation": "validation_list.txt", "test": "testing_list.txt"}


def speech_commands(root: Path, options: Options) -> Listing | None:
    found = find_files(root, AUDIO_SUFFIXES) if root.is_dir() else []
    paths = [path for path in found if path.parent.name != "_background_noise_"]
    if not paths or not all("_nohash_" in path.stem and path.parent != root for path in paths):
        return None
    if options.split and (root / _LISTS["test"]).is_file():
        splits = {
            PurePosixPath(line.replace("\\", "/")).as_posix().rpartition(".")[0]: split
            for split, name in _LISTS.items()
            for _, line in read_lines(root / name, options.encoding)
        }
        wanted = split_named(options.split)
        paths = [p for p in paths if splits.get(f"{p.parent.name}/{p.stem}", "train") == wanted]
    else:
        paths = in_split(root, paths, options.split)
    return Listing(
        [
            Entry("", name_within(root, p), p, p.parent.name, p.stem.split("_nohash_")[0])
            for p in paths
        ]
    )
