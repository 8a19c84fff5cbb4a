"""A saved detector on live input, on one thread: its delay, its speed and its memory.

Arguments: {shrec21,hapt,keywords} MODEL {delay,memory} [MINUTES]. ``delay`` pushes the
first MINUTES of the test streams in chunks of 100 ms. ``memory`` pushes them over and over for ten
hours, in chunks of 10 s.
"""

import resource
import sys
import time
from itertools import cycle, islice
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import skdfe as sk
from benchmarks.accuracy.events import sensor_streams
from benchmarks.accuracy.keywords import keyword_streams
from benchmarks.report import print_table


def chunks_of(stream, size):
    return (stream[first : first + size] for first in range(0, len(stream), size))


def delay(model, X, y, rate, minutes):
    """From a marked event's end to its report. A word's mark is loose, so its found end is used."""
    delays, heard, spent, same = [], 0, 0.0, True
    model.predict([X[0][: 5 * rate]])  # Loading and compiling are not timed.
    for stream, marks in zip(X, y, strict=True):
        stream, listener, now, events = stream[: 60 * minutes * rate - heard], model.listen(), 0, []
        for chunk in chunks_of(stream, rate // 10):
            began = time.perf_counter()
            found = listener.push(chunk)
            spent, now, events = (
                spent + time.perf_counter() - began,
                now + len(chunk),
                events + found,
            )
            for event in found:
                middle = (event.start + event.end) / 2
                ends = [m[1] for m in marks if m[2] == event.label and m[0] <= middle <= m[1]]
                delays += [now / rate - (event.end if model.sample_rate else end) for end in ends]
        if now:
            heard, same = (
                heard + now,
                same and [events + listener.finish()] == model.predict([stream]),
            )
    median, late = np.percentile(delays, [50, 90])
    cells = [
        f"{median:.2f}",
        f"{late:.2f}",
        str(len(delays)),
        f"{heard / rate / spent:.0f}",
        str(same),
    ]
    return ["median delay s", "90% s", "events", "times real time", "equals predict"], [cells]


def memory(model, X, y, rate, minutes):
    listener, rows, heard = model.listen(), [], 0
    chunks = cycle(
        [chunk for x in X for chunk in chunks_of(x, 10 * rate) if len(chunk) == 10 * rate]
    )
    for until in 10, 600:
        for chunk in islice(chunks, 6 * (until - heard)):
            listener.push(chunk)
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
        rows.append([str(heard := until), f"{resident / 1e6:.1f}"])
    return ["minutes", "resident MB"], rows


def main(corpus, path, measure, minutes="10"):
    model = sk.load(path)
    X, y = keyword_streams("test") if corpus == "keywords" else sensor_streams(corpus, True)[:2]
    run, rate = (
        {"delay": delay, "memory": memory}[measure],
        int(model.sample_rate or model.frame_rate),
    )
    print_table(f"{corpus}, {path}", *run(model, X, y, rate, int(minutes)))


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*sys.argv[1:])
