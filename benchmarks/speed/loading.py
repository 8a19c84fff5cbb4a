"""Time and memory of load_series and load_streams, beside pandas.read_csv on the same file.

Each reader runs in a fresh process, after its imports and a small file. Memory is the growth of
the process's peak. Run: python -m benchmarks.speed.loading [N_ROWS]
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from tabulate import tabulate

from skdfe.datasets import load_series, load_streams

ROUNDS = 3


def tables(n_rows):
    """``{name: (loader, table, arguments of to_csv)}``. Each has six channels at 50 Hz."""
    rows = np.arange(n_rows)
    readings = np.random.default_rng(0).normal(size=(n_rows, 6)).round(4)
    plain = pd.DataFrame(readings, columns=["ax", "ay", "az", "gx", "gy", "gz"])
    labels = np.array(["rest", "lift", "drop"])[rows // 100 % 3]
    stream = plain.assign(time=(rows / 50).round(2), label=labels)
    examples = stream.assign(id=rows // 100, subject=rows // 100_000)
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(rows * 20, "ms")
    return {
        "numbers only": (load_series, plain, {}),
        "examples of 100 rows": (load_series, examples, {}),
        "the same with decimal commas": (load_series, examples, {"sep": ";", "decimal": ","}),
        "times as dates": (load_series, plain.assign(time=dates), {}),
        "a stream with a label in each row": (load_streams, stream, {}),
    }


def peak_megabytes():
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def measure(read, small, path, arguments):
    read(small, **arguments)
    before, began = peak_megabytes(), time.perf_counter()
    read(path, **arguments)
    return time.perf_counter() - began, peak_megabytes() - before


def in_new_process(*arguments):
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(measure, arguments)


def main(n_rows):
    multiprocessing.set_forkserver_preload(["pandas", "skdfe.datasets"])
    results = []
    with tempfile.TemporaryDirectory() as folder:
        small, path = Path(folder, "small.csv"), Path(folder, "large.csv")
        for name, (loader, table, form) in tables(n_rows).items():
            table[:500].to_csv(small, index=False, **form)
            table.to_csv(path, index=False, **form)
            dates = {"parse_dates": ["time"]} if "dates" in name else {}
            readers = (loader, small, path, {}), (pd.read_csv, small, path, form | dates)
            rounds = [[in_new_process(*reader) for reader in readers] for _ in range(ROUNDS)]
            ours, theirs = np.median(rounds, axis=0)
            results.append([name, *np.column_stack([ours, theirs, ours / theirs]).ravel()])
    headings = ["table", "s", "pandas s", "ratio", "MB", "pandas MB", "ratio"]
    print(
        tabulate(
            results, headings, "github", floatfmt=["", ".2f", ".2f", ".1f", ".0f", ".0f", ".1f"]
        )
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
