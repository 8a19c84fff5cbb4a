"""Exports on an emulated Cortex-M4F: their agreement with Python, their size and their work.

Arguments: [--models FOLDER] [--every N] [TASK ...]. A task's model is loaded from FOLDER if it is
there, and otherwise fitted and saved there. The test data are emulated whole, or every Nth example
or stream of them. It needs arm-none-eabi-gcc, newlib and qemu-system-arm.
"""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.accuracy.events import RATE as STREAM_RATE
from benchmarks.accuracy.events import sensor_streams
from benchmarks.accuracy.keywords import keyword_streams
from benchmarks.devices.board import Board
from benchmarks.report import pipe, print_table
from benchmarks.tasks import commands, data_folder, sensor_problem
from skdfe.exporting import agreement, found_by, run_export

AUDIO_RATE = 16000
PAPERS = {
    "hda": [sk.HDATransformer(16, context=2), sk.HMMClassifier(5, 2, background=True)],
    "mce-transform": [sk.Deltas(1), sk.MCELinearTransform(max_iter=3), sk.HMMClassifier(5)],
    "ppw": [sk.Deltas(1), sk.PPWeighter(64, max_iter=3), sk.HMMClassifier(5)],
    "mvq": [sk.Deltas(1), sk.MVQCodebook(8, max_iter=3), sk.HMMClassifier(5)],
}
HEADERS = ["model", "results", "agreement %", "score gap", "any chunks", "tables", "flash", "RAM"]
HEADERS += ["instructions", "on an M0"]


def task_of(name):
    """The model, a function that gives its training data, the test data, and their rate if any."""
    corpus, _, size = name.rpartition("-")
    if name.removeprefix("commands-") in PAPERS:
        front_end = sk.MFCC(AUDIO_RATE, frame_length=0.032, frame_step=0.02, causal=True)
        model = pipe(front_end, *PAPERS[name.removeprefix("commands-")])
        return model, lambda: commands("validation")[:2], commands("testing")[0], AUDIO_RATE
    if corpus == "commands":
        model = sk.make_speech_recipe(AUDIO_RATE, max_bytes=int(size))
        return model, lambda: commands("training"), commands("testing")[0], AUDIO_RATE
    if corpus == "keywords":
        model = sk.make_event_recipe(AUDIO_RATE, max_bytes=int(size))
        return model, lambda: keyword_streams("train"), keyword_streams("test")[0], AUDIO_RATE
    if corpus in ("hapt", "shrec21"):
        model = sk.make_event_recipe(frame_rate=STREAM_RATE, max_bytes=int(size))
        X = sensor_streams(corpus, test=True)[0]
        return model, lambda: sensor_streams(corpus, test=False), X, STREAM_RATE
    *training, X, _ = sensor_problem(corpus.removeprefix("sensors-"))
    return sk.make_recipe(max_bytes=int(size)), lambda: training, list(X), None


def measured(name, folder, every):
    """Instructions are for each second of input, or for each example if the rate is unknown."""
    model, training, X, rate = task_of(name)
    if (path := folder / f"{name}.skdfe").exists():
        model = sk.load(path)
    else:
        X_train, y, *groups = training()
        sk.save(model.fit(X_train, y, **dict(zip(["groups"], groups, strict=False))), path)

    def work(board, part):
        return f"{board.instructions / (sum(map(len, part)) / rate if rate else len(part)):,.0f}"

    X, m4f, m0 = X[::every], Board("M4F"), Board("M0")
    found = run_export(model, X, 256 if rate == AUDIO_RATE else 1, m4f)
    share, count, gap = agreement(found_by(model, X), found)
    is_steady = all(run_export(model, X, chunk) == found for chunk in (1, 37))  # On this machine.
    few = [X[0][:AUDIO_RATE]] if rate else X[::20]  # Emulating floats takes long.
    run_export(model, few, 256, m0)
    with TemporaryDirectory() as scratch:
        _, tables, state, _ = sk.export(model, scratch)
    sizes = (f"{size:,}" for size in (tables, m4f.flash, state + m4f.stack))
    quality = f"{count:,}", f"{100 * share:.2f}", f"{gap:.0e}", "same" if is_steady else "DIFFER"
    return [name, *quality, *sizes, work(m4f, X), work(m0, few)]


def main():
    tasks = ["commands-16000", *(f"commands-{name}" for name in PAPERS)]
    tasks += [f"sensors-{path.stem}-16000" for path in sorted(data_folder("sensors").glob("*.npz"))]
    tasks += ["hapt-32000", "shrec21-32000", "keywords-32000"]
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("tasks", nargs="*", default=tasks, help=", ".join(tasks))
    parser.add_argument("--models", type=Path)
    parser.add_argument("--every", type=int, default=1)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        folder = arguments.models or Path(scratch)
        rows = [measured(name, folder, arguments.every) for name in arguments.tasks]
    print_table("Exports", HEADERS, rows)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
