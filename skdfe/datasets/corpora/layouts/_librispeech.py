"""LibriSpeech: ``{speaker}-{chapter}-{number}.flac``, with a ``.trans.txt`` in each chapter."""

from pathlib import Path

from ..._finding import find_files, located, name_within
from ...text import read_transcripts
from .._entries import Entry, Listing, Options
from ._named import in_split


def librispeech(root: Path, options: Options) -> Listing | None:
    texts = find_files(root, [".txt"]) if root.is_dir() else []
    chapters = [path for path in texts if path.name.endswith(".trans.txt")]
    if not chapters:
        return None
    entries = []
    for chapter in in_split(root, chapters, options.split):
        for name, text in read_transcripts(chapter, encoding=options.encoding).items():
            path = located(str(chapter), name, [chapter.parent], [".flac", ".wav", ".opus", ".mp3"])
            entries.append(Entry("", name_within(root, path), path, text, name.split("-")[0]))
    return Listing(entries, transcribed=True)
