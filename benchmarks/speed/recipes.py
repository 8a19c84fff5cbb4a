"""The recipes' time to fit, beside that of an earlier commit, which is unpacked for the run.

Arguments: COMMIT [TASK ...]. The tasks are the keys of ``TASKS``.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.tasks import an4_words, commands, sensor_problem

SMALL = ["Epilepsy", "GestureMidAirD1", "GesturePebbleZ1", "Handwriting", "Libras", "NATOPS"]

ROOT = Path(__file__).parents[2]


def words(step):
    task = an4_words()
    return sk.make_recipe, (task.X[::step], task.y[::step], task.groups[::step])


def clips(step):
    def make(n_jobs):
        return sk.make_speech_recipe(16000, n_jobs=n_jobs)

    return make, tuple(part[::step] for part in commands("training"))


TASKS = {
    **{
        name: lambda name=name: (sk.make_recipe, (*sensor_problem(name)[:2], None))
        for name in SMALL
    },
    "an4-words/10": lambda: words(10),
    "commands/10": lambda: clips(10),
    "commands": lambda: clips(1),
}


def serve():
    """Print the seconds for each line of a task and a number of threads."""
    rng, y = np.random.default_rng(0), np.arange(12) % 2
    for dtype in np.float32, np.float64:  # Compiling is not timed.
        sk.make_recipe().fit(rng.normal(size=(12, 30, 2)).astype(dtype), y)
    sk.make_speech_recipe(16000).fit(rng.normal(size=(12, 8000)).astype(np.float32), y)
    print(0, flush=True)
    for task, n_jobs in map(str.split, sys.stdin):
        make, (X, y, groups) = TASKS[task]()
        with threadpool_limits(1):
            began = time.perf_counter()
            make(n_jobs=int(n_jobs)).fit(X, y, groups=groups)
        print(time.perf_counter() - began, flush=True)


def worker(folder):
    command, pipe = [sys.executable, "-P", __file__, "--serve"], subprocess.PIPE
    path = f"{folder}{os.pathsep}{ROOT}"
    environment = os.environ | {"PYTHONPATH": path, "PYTHONWARNINGS": "ignore"}
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)
    process.stdout.readline()

    def seconds(task, n_jobs):
        print(task, n_jobs, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    return seconds


def main(commit, *tasks):
    with tempfile.TemporaryDirectory() as folder:
        if not Path(commit).is_dir():  # A folder is taken as a commit that is already unpacked.
            archive = subprocess.check_output(["git", "archive", commit, "skdfe"], cwd=ROOT)
            subprocess.run(["tar", "x", "-C", folder], input=archive, check=True)
        earlier, today = worker(commit if Path(commit).is_dir() else folder), worker(ROOT)
        print(
            "| task | earlier s | today s | ratio | two threads s | ratio |\n" + "| --- " * 6 + "|"
        )
        for task in tasks or TASKS:
            old, new, two = earlier(task, 1), today(task, 1), today(task, 2)
            cells = (f"{value:.1f}" for value in (old, new, old / new, two, new / two))
            print(f"| {task} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    serve() if sys.argv[1] == "--serve" else main(*sys.argv[1:])
