"""Build a benchmark's folder under $SKDFE_DATA from its corpus as published.

Download and unpack the corpus first; docs/reproducing.md says where from. Nothing is overwritten.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from benchmarks.prepare import arrays, keywords, sounds, speech

#: For each task: the function, what it writes, and the published folders that it takes.
TASKS = {
    "commands": (speech.commands, "commands", ["excerpt", "speech_commands"]),
    "an4-times": (speech.an4_times, "an4/segments", ["an4"]),
    "sensors": (arrays.sensors, "sensors", ["archives"]),
    "shrec21": (arrays.shrec21, "streams/shrec21.npz", ["shrec21"]),
    "hapt": (arrays.hapt, "streams/hapt.npz", ["hapt"]),
    "keywords": (keywords.mix, "keywords", ["wake_words", "librispeech", "speech_commands"]),
    "sounds": (sounds.esc, "sounds", ["esc50"]),
}


def prepare(task, sources, home):
    """The result appears whole or not at all."""
    build, name, _ = TASKS[task]
    if (target := home / name).exists():
        raise SystemExit(f"{target} exists. Move it away first.")
    if missing := [source for source in sources if not source.is_dir()]:
        raise SystemExit(f"{missing[0]} is not a folder. Unpack the corpus there.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        build(*sources, draft := Path(folder, target.name))
        shutil.move(draft, target)
    return target


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    tasks = parser.add_subparsers(dest="task", required=True)
    for task, (build, _, sources) in TASKS.items():
        command = tasks.add_parser(task, help=build.__doc__.splitlines()[0])
        for source in sources:
            command.add_argument(source, type=Path)
    arguments = vars(parser.parse_args())
    home = Path(os.environ.get("SKDFE_DATA") or Path.home() / "skdfe_data")
    print("Wrote", prepare(arguments.pop("task"), list(arguments.values()), home))


if __name__ == "__main__":
    main()
