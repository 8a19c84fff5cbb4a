"""The ways in which corpora are laid out.

A layout is a function of a path and the options. It returns a listing, or None if the path is not
laid out in its way. To add one, write such a function and name it in ``_LAYOUTS``.
"""

from collections.abc import Callable
from pathlib import Path

from .._entries import Listing, Options
from ._annotated import annotated, text_beside
from ._folders import common_voice, librispeech, named, speech_commands
from ._kaldi import kaldi
from ._manifest import read_manifest

# The first that recognises a path reads it. The last two take any folder and any file.
_LAYOUTS: list[Callable[[Path, Options], Listing | None]]
_LAYOUTS = [kaldi, common_voice, librispeech, speech_commands, annotated, named, read_manifest]
_WITH_SPLITS = [common_voice, librispeech, speech_commands, named]


def read_listing(path: Path, options: Options) -> Listing:
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Name a folder of audio or a manifest.")
    for layout in _LAYOUTS:
        if listing := layout(path, options):
            if options.split and layout not in _WITH_SPLITS:
                raise ValueError(f"{path} has no splits. Leave out split.")
            if listing.entries:
                return listing
            break
    part = f" in the split {options.split}" if options.split else ""
    raise ValueError(f"{path} lists no recordings{part}.")
