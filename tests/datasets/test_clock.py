"""Logs are spoiled as loggers spoil them. A file and a pipe must both give the true frames."""

import re
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

from skdfe.datasets import Hints, live_rows, load_series, load_streams

RATE, STARTS = 50, np.array([1.5, 6.5, 11.5, 16.5])


def readings(times):
    """The first channel is 1 during an event. The second is the true time itself."""
    return np.c_[((times[:, None] >= STARTS) & (times[:, None] < STARTS + 1)).any(axis=1), times]


def text_of(stamps, rows, heading="time (ms),x,y"):
    return "".join(
        [heading + "\n", *(f"{s},{x:g},{y:.4f}\n" for s, (x, y) in zip(stamps, rows, strict=True))]
    )


def both(path, text, rng=None, channels=None, n_channels=2):
    """The frames and the warnings of the file, which those of a pipe of its bytes must equal."""
    path.write_bytes(content := text if isinstance(text, bytes) else text.encode())
    with warnings.catch_warnings(record=True, action="always") as of_file:
        frames = load_streams(path, labelled=False, frame_rate=RATE, channels=channels).streams[0]
    rng = rng or np.random.default_rng(0)
    cuts = np.sort(rng.integers(0, len(content), rng.choice([0, 5, 60])))
    pieces, hints = (
        [content[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)],
        Hints(channels=channels),
    )
    with warnings.catch_warnings(record=True, action="always") as of_pipe:
        piped = np.vstack([*live_rows(str(path), pieces, hints, n_channels, RATE)])
    np.testing.assert_allclose(piped, frames, atol=1e-6)
    said = sorted(str(warning.message) for warning in of_file)
    assert sorted(str(warning.message) for warning in of_pipe) == said
    return np.asarray(frames), said


def spoiled_log(rng):
    """The text, and how many seconds a frame's time may be from the truth."""
    rate = rng.choice([25, 50, 100, 200])
    times = np.arange(20 * rate) / rate
    kind, size, slack = rng.choice(["even", "jitter", "packets", "bursts"]), 1, 0.03
    if kind in ("packets", "bursts"):
        size = rng.choice([2, 5, 20])
    # Faults lie apart from each other, on the first row of a packet.
    places = iter(rng.permutation(np.arange(1, 12)) * int(1.6 * rate) // size * size)
    stamps = times[np.arange(len(times)) // size * size]
    stamps = stamps + (kind == "bursts") * (np.arange(len(times)) % size) / 1000
    stamps += (kind == "jitter") * rng.uniform(-0.2, 0.2, len(times)) / rate
    stamps = np.round(1000 * stamps + rng.choice([5000, 50_000, 1.7e12]))
    faults, kept = rng.random(9) < 0.4, np.ones(len(times), bool)
    if faults[0]:
        kept[next(places) :][: size * -(-rate // 2 // size)] = False
    if faults[1] and stamps[0] < 1e6:
        stamps %= 65536
    elif faults[2]:
        row = next(places)
        stamps[row:] -= rng.choice([stamps[row], 3_600_000 if stamps[0] > 1e6 else 4000])
    if faults[3]:
        stamps[row] = stamps[(row := next(places)) - 1]
    if faults[4]:
        stamps[next(places)] += rng.choice([-4000, 30_000, 1e9])
    lines = text_of(stamps.astype(np.int64), readings(times)).splitlines()
    tears = [
        lambda r: r.rpartition(",")[0],
        lambda r: r[:-3] + r,
        lambda r: "9" + r,
        lambda r: r + "\0\xff",
    ]
    for tear in np.array(tears)[faults[5:]]:
        lines[row] = tear(lines[(row := 1 + next(places))])
    text = "".join(line + "\n" for line, keep in zip(lines, [True, *kept], strict=True) if keep)
    return text.encode("latin-1"), max(
        slack, (size if size > 1 else 2) * 1.1 / rate * faults[3:].any()
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_spoiled_log_gives_the_true_frames_from_a_file_and_from_a_pipe(seed, tmp_path):
    content, slack = spoiled_log(rng := np.random.default_rng(seed))
    frames, _ = both(tmp_path / "a.csv", content, rng)
    times, known = np.arange(len(frames)) / RATE, ~np.isnan(frames[:, 1])
    assert abs(len(frames) - 20 * RATE) <= 3
    assert known.mean() > 0.9
    errors = np.abs(frames[:, 1] - times)[known][2:-2]
    assert np.quantile(errors, 0.8) < 0.03
    assert errors.max() <= slack
    clear = known & (np.abs(times[:, None] - [*STARTS, *STARTS + 1]).min(axis=1) > slack + 0.05)
    np.testing.assert_allclose(frames[clear, 0], readings(times)[clear, 0], atol=1e-6)


TIMES = np.arange(1000) / RATE
CLEAN, MILLIS = readings(TIMES), 5000 + np.arange(1000) * 20


def changed(values, rows, new):
    values = np.array(values, object)
    values[rows] = new
    return values


def dates(times, start=datetime(2001, 10, 28, 2, 59, 50), form="%Y-%m-%d %H:%M:%S.%f"):
    return [(start + timedelta(seconds=time)).strftime(form) for time in times]


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (changed(MILLIS, [300, 600], 0), r"line 302: stamps that are out of line .*\(2 in all"),
        (
            changed(MILLIS, slice(300, 303), [10**7, 0, 10**6]),
            r"line 302: stamps that are out .*\(3 in all",
        ),
        (changed(MILLIS + 10**6, 0, 40), "line 2: stamps that are out of line"),
        (changed(MILLIS, 999, 10**7), "line 1001: stamps that are out of line"),
        (changed(MILLIS, [0, 500], ""), r"line 2: rows without a time .*\(2 in all"),
        (changed(MILLIS, 300, MILLIS[299]), "line 302: rows that share a stamp"),
        (changed(MILLIS, slice(300, 330), MILLIS[329]), r"line 303: rows that share .*\(29 in"),
        (dates(TIMES + 0.8, form="%Y-%m-%d %H:%M:%S"), "line 3: rows that share a stamp"),
        ((MILLIS + 50_000) % 2**16, "line 529: the clock wraps"),
        (np.r_[MILLIS[:400], MILLIS[:600]], "line 402: the clock starts again"),
        (MILLIS + 10**12 * (TIMES >= 8), "line 402: the clock starts again or is set"),
        (dates(TIMES - 3600 * (TIMES >= 10)), "line 502: .* changes by an hour"),
        (dates(TIMES + 3600 * (TIMES >= 10)), "line 502: .* changes by an hour"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_each_fault_is_mended_and_reported_once(stamps, message, tmp_path):
    frames, [said] = both(tmp_path / "a.csv", text_of(stamps, CLEAN))
    assert re.search(message, said)
    np.testing.assert_allclose(frames, CLEAN, atol=1e-4)


def test_a_row_with_a_torn_date_is_missing(tmp_path):
    frames, [said] = both(tmp_path / "a.csv", text_of(changed(dates(TIMES), 300, "20 01-"), CLEAN))
    np.testing.assert_allclose(frames, changed(CLEAN, 300, np.nan).astype(float), atol=1e-4)
    assert "line 302: rows without a time" in said


@pytest.mark.filterwarnings("ignore:.*share a stamp")
@pytest.mark.parametrize("fast", [100, 500])
def test_a_logger_that_wakes_to_a_higher_rate_keeps_its_times(fast, tmp_path):
    times = np.r_[np.arange(30) / 5, 6 + np.arange(4 * fast) / fast]
    (path := tmp_path / "a.csv").write_text(text_of(times, readings(times), "time (s),x,y"))
    frames = load_streams(path, labelled=False, frame_rate=RATE).streams[0]
    np.testing.assert_allclose(frames[:, 1], np.arange(500) / RATE, atol=1e-4)


@pytest.mark.parametrize(("size", "spacing"), [(3, 1), (20, 0)])
def test_packets_are_known_without_a_heading(size, spacing, tmp_path):
    stamps = [20 * size * (row // size) + spacing * (row % size) for row in range(1000)]
    frames, _ = both(tmp_path / "a.csv", text_of(stamps, CLEAN, ""))
    np.testing.assert_allclose(frames, CLEAN, atol=1e-4)


def test_midnight_is_no_fault(tmp_path):
    stamps = dates(TIMES, datetime(2001, 1, 1, 23, 59, 50), "%H:%M:%S.%f")
    frames, said = both(tmp_path / "a.csv", text_of(stamps, CLEAN))
    np.testing.assert_allclose(frames, CLEAN, atol=1e-4)
    assert not said


def test_rows_are_reordered_only_where_that_is_plainly_meant(tmp_path):
    order = changed(range(1000), [300, 301], [301, 300]).astype(int)
    frames, [said] = both(path := tmp_path / "a.csv", text_of(MILLIS[order], CLEAN[order]))
    np.testing.assert_allclose(frames, CLEAN, atol=1e-4)
    assert "line 302: rows that came a little out of turn" in said
    path.write_text(newest_first := text_of(MILLIS[::-1], CLEAN[::-1]))
    np.testing.assert_allclose(load_streams(path, labelled=False).streams[0], CLEAN, atol=1e-4)
    with pytest.raises(ValueError, match="not in order of time"):
        list(live_rows("in", [newest_first.encode()], Hints(), 2, RATE))


def test_a_long_dropout_keeps_the_times(tmp_path):
    frames, [said] = both(tmp_path / "a.csv", text_of(MILLIS + 90_000 * (TIMES >= 8), CLEAN))
    np.testing.assert_allclose(frames, np.insert(CLEAN, [400] * 4500, np.nan, 0), atol=1e-4)
    assert "line 402: the time breaks off" in said


def test_marks_stay_on_their_events_and_packets_give_the_true_rate(tmp_path):
    rows = np.arange(1000)
    (tmp_path / "a.csv").write_text(
        text_of((55_000 + rows // 20 * 400 + rows % 20) % 2**16, CLEAN, "time,x,y")
    )
    (tmp_path / "a.txt").write_text("".join(f"{start}\t{start + 1}\tup\n" for start in STARTS))
    with pytest.warns(UserWarning, match="wraps|packet"):
        data = load_streams(tmp_path)
    assert data.frame_rate == pytest.approx(RATE, rel=1e-3)
    for start, end, _ in data.events[0]:
        assert data.streams[0][round(start * RATE) : round(end * RATE), 0].mean() > 0.97


def test_the_repairs_of_a_folder_are_counted_together(tmp_path):
    for name in "a_1", "a_2", "b_1":
        (tmp_path / f"{name}.csv").write_text(text_of(changed(MILLIS, 300, 0), CLEAN))
    with pytest.warns(UserWarning, match=r"a_1.csv, line 302: .*\(3 in all") as said:
        assert load_series(tmp_path).frame_rate == RATE
    assert len(said) == 1


@pytest.mark.parametrize(
    ("heading", "turn", "low"), [("yaw", 360, 0), ("a", 360, -180), ("roll", 2 * np.pi, -np.pi)]
)
@pytest.mark.parametrize("rate", [40, 230])
def test_an_angle_is_not_interpolated_across_its_wrap(heading, turn, low, rate, tmp_path):
    times = np.arange(5 * rate) / rate
    angles = low + turn * (0.01 * np.sin(9 * times) % 1)
    text = text_of(times, np.c_[times, angles], f"time,x,{heading}")
    frames, _ = both(tmp_path / "a.csv", text)
    assert np.abs((frames[:, 1] - low) / turn - 0.5).min() > 0.48
    assert np.ptp(frames[:, 1]) > 0.9 * turn


def test_channels_that_start_late_end_early_or_are_read_seldom(tmp_path):
    times = np.arange(800) / 40
    rows = np.c_[np.where((times > 6) & (times < 15), times, np.nan), times]
    rows[np.arange(800) % 20 > 0, 1] = np.nan
    text = text_of(times, rows, "time,x,y").replace("nan", "")
    frames, _ = both(tmp_path / "a.csv", text, channels=["x", "y"])
    grid = np.arange(len(frames)) / RATE
    np.testing.assert_allclose(frames[:, 1], grid.clip(0, 19.5), atol=1e-9)
    np.testing.assert_array_equal(np.isnan(frames[:, 0]), (grid < 6.015) | (grid > 14.985))
    assert load_series(tmp_path / "a.csv").channels == ["x", "y"]


@pytest.mark.parametrize(
    ("head", "form", "channels"),
    [
        ("{t} -> Ready, 2 sensors\n{t} -> \n{t} -> a,b\n", "{t} -> {x},{y}", ["a", "b"]),
        ("{t} -> Ready\n", "{t} -> {x}\t{y}\t", ["x0", "x1"]),
        ("", "{t} -> {x} {y}", ["x0", "x1"]),
        ("", "{t} -> {ms},{x},{y}", ["x1", "x2"]),
        ("Ready\n", "a:{x},b:{y}", ["a", "b"]),
        ("", "a: {x}\tb: {y}", ["a", "b"]),
        ("", "millis={ms} a={x} b={y}", ["a", "b"]),
        ("", "{t} -> a:{x} b:{y}", ["a", "b"]),
    ],
)
def test_arduinos_serial_monitor_and_plotter(head, form, channels, tmp_path):
    stamps = [stamp[:-3] for stamp in dates(TIMES, form="%H:%M:%S.%f")]
    lines = [
        form.format(t=t, ms=ms, x=x, y=f"{y:.2f}")
        for t, ms, (x, y) in zip(stamps, MILLIS, CLEAN, strict=True)
    ]
    lines[500] = lines[500][:-6].rstrip(",b:= \t")
    frames, [said] = both(tmp_path / "a.txt", head.format(t=stamps[0]) + "\r\n".join([*lines, ""]))
    np.testing.assert_allclose(np.delete(frames, 500, 0), np.delete(CLEAN, 500, 0), atol=1e-6)
    assert f"line {501 + head.count(chr(10))}: spoiled rows" in said
    with pytest.warns(UserWarning, match="spoiled"):
        assert load_series(tmp_path / "a.txt").channels == channels


@pytest.mark.parametrize(
    "tear", [b"1,2", b"1,2,3,4", b"x,0,1", b'5,"0,1', b"\0" * 512 + b"1,1,\xfe"]
)
def test_a_torn_row_is_missing_and_keeps_its_label(tear, tmp_path):
    lines = text_of(MILLIS, CLEAN).encode().splitlines()
    lines[101] = tear
    frames, [said] = both(path := tmp_path / "a.csv", b"\n".join([*lines, b""]))
    np.testing.assert_allclose(frames, changed(CLEAN, 100, np.nan).astype(float), atol=1e-4)
    assert "line 102: spoiled rows count as missing (1 in all" in said
    labels = [b"label", *(b"up" if x else b"" for x, _ in CLEAN)]
    labels[101] = b"torn"
    path.write_bytes(b"\n".join(map(b",".join, zip(lines, labels, strict=True))))
    with pytest.warns(UserWarning, match="spoiled"):
        assert load_streams(path).events == [[(start, start + 1, "up") for start in STARTS]]


def test_a_log_that_is_mostly_spoiled_or_holds_no_numbers_is_refused(tmp_path):
    text = text_of(MILLIS, CLEAN).replace("000\n", "000,7\n").replace("200\n", "\n1,")
    (path := tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=r"line \d+: there are \d cells for 3 columns"):
        load_streams(path, labelled=False)
    with pytest.raises(ValueError, match=r"line \d+: there are \d cells for 3 columns"):
        list(live_rows("in", [text.encode()], Hints(), 2, RATE))
    with pytest.raises(ValueError, match="holds no rows of numbers"):
        list(live_rows("in", iter(lambda: b"words without end\n", b""), Hints(), 2, RATE))
