"""One recording in several files, each from its own sensor, and joining them by time."""

import re
import unicodedata
from pathlib import Path

import numpy as np

from .._finding import name_within, stem_of
from ._resampling import check_span, interpolated, usual_steps
from ._traces import Trace

SENSOR = re.compile(
    r"(?<![a-z])((linear|total|user)[-_ ]?)?"
    r"(acc(el(erometer|eration)?)?|gyro?(scope)?|mag(netometer|netic[-_ ]?field)?|gravity"
    r"|orientation|quaternions?|barometer|emg|ecg|ppg)([-_ ]?uncalibrated)?(?![a-z])",
    re.I,
)
_RATE = re.compile(r"[-_ ]?\d[\d.]* ?Hz", re.I)
_SLOW = 0.1  # Of the fastest rate. Slower sensors, such as GPS, do not shorten the recording.


def by_recording(root: Path, files: list[Path]) -> dict[str, dict[str, Path]]:
    """``{recording: {sensor: file}}``. A file that stands alone has the sensor ``""``.

    Files belong together if their paths differ only in a sensor's name. In a folder where some are
    named after a sensor and nothing else, so do all whose names have no digits.
    """
    exports = {file.parent for file in files if SENSOR.fullmatch(stem_of(file))}
    found: dict[str, dict[str, Path]] = {}
    for file in files:
        folder, stem = file.parent.relative_to(root).as_posix(), stem_of(file)
        name = f"{folder}/{stem}".removeprefix("./")
        if file.parent in exports and not re.search(r"\d", stem):
            key, sensor = folder + "/", stem
        elif named := SENSOR.search(name):
            key = re.sub(rf"[-_ .]?{re.escape(named[0])}(?![a-z])", "", _RATE.sub("", name))
            key, sensor = re.sub(r"(^|/)[-_ ./]+", r"\1", key) + file.suffix, named[0]
        else:
            key, sensor = name, ""
        found.setdefault(key, {})[sensor if sensor not in found.get(key, ()) else str(file)] = file
    recordings: dict[str, dict[str, Path]] = {}
    for key, sensors in found.items():
        if len(sensors) > 1 and not {"", *map(str, sensors.values())} & sensors.keys():
            recordings[unicodedata.normalize("NFC", key)] = sensors
        else:
            recordings |= {name_within(root, file): {"": file} for file in sensors.values()}
    return recordings


def joined_by_time(sensors: dict[str, Trace]) -> Trace:
    """All channels at the fastest sensor's rate, over the time in which the sensors overlap."""
    traces = list(sensors.values())
    channels = [f"{sensor}.{channel}" for sensor, t in sensors.items() for channel in t.channels]
    first, name = traces[0]._replace(channels=channels), traces[0].name
    clocks = [trace.times for trace in traces if trace.times is not None]
    alike = len(clocks) in (0, len(traces)) and all(np.array_equal(t, clocks[0]) for t in clocks)
    if alike and len({len(trace.frames) for trace in traces}) == 1:
        return first._replace(frames=np.hstack([trace.frames for trace in traces]))
    rate = max(trace.rate or 0 for trace in traces)
    if not rate or any(trace.times is None for trace in traces):
        raise ValueError(
            f"{name} has the sensors {', '.join(sensors)}, whose rows differ and have no times to "
            "join them by. Give time_column and time_unit, or list the files in a manifest."
        )
    fast = [t.times for t in traces if t.times is not None and (t.rate or 0) >= _SLOW * rate]
    start, end = max(times[0] for times in fast), min(times[-1] for times in fast)
    if start > end:
        raise ValueError(
            f"The sensors {', '.join(sensors)} of {name} do not overlap in time. If they are "
            "separate examples, list the files in a manifest."
        )
    check_span(name, end - start, rate, sum(map(len, fast)))
    grid, parts, runs = np.arange(int((end - start) * rate + 1.01)) / rate, [], first.runs[:0]
    for trace, times in zip(traces, (times - start for times in clocks), strict=True):
        usual = usual_steps(times, trace.frames)
        parts.append(interpolated(times, trace.frames, trace.channels, usual, grid, 1 / rate))
        runs = runs or [(max(0, round(times[row] * rate)), label) for row, label in trace.runs]
    return first._replace(frames=np.hstack(parts), times=start + grid, rate=rate, runs=runs)
