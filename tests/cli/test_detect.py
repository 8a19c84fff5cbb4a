import csv
import io
import json
import os
import select
import signal
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import soundfile
from sklearn.pipeline import make_pipeline
from tiny_whisper import write_whisper

import skdfe as sk
from skdfe.cli import main
from skdfe.cli._detect import _Watch
from skdfe.datasets import Hints, load_streams

EVENTS = [(start, start + 1.0, ["up", "down"][start % 2]) for start in range(2, 20, 3)]
TRACK = "".join(f"{start}\t{end}\t{label}\n" for start, end, label in EVENTS)


def table(seed, labelled=False):
    x, labels = np.random.default_rng(seed).normal(0, 0.1, (1000, 2)), np.full(1000, "none")
    for start, end, label in EVENTS:
        x[50 * start : 50 * int(end), int(label == "up")] += 2
        labels[50 * start : 50 * int(end)] = label
    rows = [f"{i * 20},{a:.3f},{b:.3f}" + f",{labels[i]}" * labelled for i, (a, b) in enumerate(x)]
    return "\n".join(["millis,x,y" + ",label" * labelled, *rows, ""])


def sound(seed, rate=8000):
    x = np.random.default_rng(seed).normal(0, 0.01, 20 * rate)
    for start, _, label in EVENTS:
        x[rate * start :][:rate] += 0.3 * np.sin(
            np.arange(rate) / rate * (3000 if label == "up" else 9000)
        )
    return x


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Streams of both kinds, and a model of each."""
    home = tmp_path_factory.mktemp("streams")
    for folder in "rows", "audio":
        (home / folder).mkdir()
    for seed in range(3):
        (home / f"rows/{seed}.csv").write_text(table(seed, labelled=True))
    soundfile.write(home / "audio/a.wav", sound(0), 8000)
    (home / "audio/a.txt").write_text(TRACK)
    assert main(f"train {home}/rows -o {home}/sensor --method mce-hmm -q".split()) == 0
    assert main(f"train {home}/audio -o {home}/sound --method hmm --events -q".split()) == 0
    return home


@pytest.fixture
def pipe(monkeypatch):
    def fill(content, after_each=lambda done: None):
        source = io.BytesIO(content)

        def read1(_):
            after_each(source.tell() / len(content))
            return source.read(len(content) // 50 | 1)

        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=SimpleNamespace(read1=read1)))

    return fill


def events_in(text):
    return [
        (float(r["start"]), float(r["end"]), r["label"]) for r in csv.DictReader(io.StringIO(text))
    ]


def assert_found(found, expected=EVENTS):
    assert [event[2] for event in found] == [event[2] for event in expected]
    np.testing.assert_allclose([e[:2] for e in found], [e[:2] for e in expected], atol=0.15)


@pytest.mark.parametrize("style", ["csv", "audacity", "textgrid"])
def test_what_detect_writes_loads_as_marks(style, home, run):
    Path("new.csv").write_text(table(9))
    line = f"detect {home}/sensor new.csv --format {style} -o ."
    run(line)
    assert_found(load_streams(".").events[0])
    assert "exists" in run(line, status=1).err


def test_json_lines_and_the_threshold(home, run):
    line = f"detect {home}/sensor {home}/rows --format jsonl"
    rows = [json.loads(row) for row in run(line).out.splitlines()]
    assert list(rows[0]) == ["path", "start", "end", "label", "score"]
    assert [Path(row["path"]).name for row in rows[::6]] == ["0.csv", "1.csv", "2.csv"]
    assert "threshold" in run(f"{line} --threshold 2", status=1).err
    assert len(run(f"{line} --threshold 0").out.splitlines()) >= len(rows)


def test_piped_rows_give_the_files_events_as_they_happen(home, run, pipe, capsys):
    Path("new.csv").write_text(text := table(9))
    expected, printed = events_in(run(f"detect {home}/sensor new.csv").out), {}
    pipe(text.encode(), lambda done: printed.update({done: capsys.readouterr().out}))
    rest = run(f"detect {home}/sensor -").out
    assert events_in("".join(printed.values()) + rest) == expected
    assert events_in("".join(text for done, text in printed.items() if done < 0.55)) == expected[:3]


@pytest.mark.parametrize(
    ("form", "rate", "flags"),
    [("WAV", 8000, ""), ("RAW", 8000, ""), ("RAW", 11025, "--sample-rate 11025")],
)
def test_piped_audio(form, rate, flags, home, run, pipe):
    soundfile.write(file := io.BytesIO(), sound(9, rate), rate, "PCM_16", format=form)
    pipe(file.getvalue())
    assert_found(events_in(run(f"detect {home}/sound - {flags}").out))


def test_ctrl_c_still_gives_the_events_so_far(home, run, pipe):
    pipe(table(9).encode(), lambda done: done > 0.49 and signal.raise_signal(signal.SIGINT))
    before = signal.getsignal(signal.SIGINT)
    output = run(f"detect {home}/sensor - --format textgrid -q", status=130)
    assert output.err == "skdfe: interrupted\n"
    assert output.out.count('"up"') + output.out.count('"down"') == 3
    assert signal.getsignal(signal.SIGINT) is before


def test_a_closed_pipe_ends_it_quietly(home, run, pipe, monkeypatch):
    pipe(table(9).encode())
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as closed, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", closed)
        assert run(f"detect {home}/sensor - -q").err == ""


def test_compare_on_streams(home, run):
    output = run(f"compare {home}/rows --methods hmm,mce-hmm --jobs 1 --format json")
    assert "holds streams" in output.err
    assert "18 events, 2 labels" in output.err
    assert [row["error"] < 0.1 for row in json.loads(output.out)] == [True, True]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("predict {0}/sensor {0}/rows", "Use it with skdfe detect"),
        ("detect {0}/sensor {0}/audio", "takes sensor readings"),
        ("detect {0}/sound {0}/rows", "takes audio"),
        ("detect {0}/sensor {0}/rows --format audacity", "Name a folder with --output"),
        ("detect {0}/sound {0}/audio --pcm u8", "for raw samples in a pipe"),
        ("detect plain {0}/rows", "skdfe train --events"),
        ("detect unfitted {0}/rows", "has not been trained"),
        ("detect {0}/sensor {0}/rows --baud 9600", "for live input"),
        ("detect {0}/sensor {0}/rows --pick-channel 0", "is for audio"),
        ("detect {0}/sound {0}/audio --clock logger", "no column of times"),
        ("detect {0}/sound {0}/audio --encoder here", "no pretrained encoder"),
        ("train {0}/rows -o m --encoder", "on audio"),
    ],
)
def test_a_mistake_names_its_remedy(line, message, home, run):
    sk.save(sk.HMMClassifier(), "plain")
    sk.save(sk.make_event_recipe(frame_rate=50), "unfitted")
    assert message in run(line.format(home), status=1).err.splitlines()[-1]


@pytest.mark.parametrize("piped", [False, True])
def test_times_on_the_loggers_clock_follow_its_wrap(piped, home, run, pipe):
    header, *lines = table(9).splitlines()
    stamped = [f"{(55_000 + 20 * i) % 2**16},{x.partition(',')[2]}" for i, x in enumerate(lines)]
    Path("new.csv").write_text(text := "\n".join([header, *stamped, ""]))
    pipe(text.encode())
    found = events_in(run(f"detect {home}/sensor {'-' if piped else 'new.csv'} --clock logger").out)
    starts = [(55 + start) % 65.536 for start, *_ in EVENTS]
    assert_found(found, [(t, t + 1, e[2]) for t, e in zip(starts, EVENTS, strict=True)])


def test_times_on_the_walls_clock(home, run, pipe, monkeypatch):
    pipe(table(9).encode())
    monkeypatch.setattr("skdfe.cli._source.time", SimpleNamespace(time=lambda: 1e9))
    found = events_in(run(f"detect {home}/sensor - --clock wall").out)
    assert_found([(start - 1e9, end - 1e9, label) for start, end, label in found])


def test_a_file_without_headings_is_matched_by_position_as_a_pipe_is(home, run):
    Path("new.csv").write_text(table(9).partition("\n")[2])
    assert_found(events_in(run(f"detect {home}/sensor new.csv").out))


@pytest.mark.parametrize("source", ["-", "new.wav"])
def test_an_audio_channel_can_be_picked(source, home, run, pipe):
    soundfile.write("new.wav", np.c_[-sound(9), sound(9)], 8000)
    pipe(Path("new.wav").read_bytes())
    assert_found(events_in(run(f"detect {home}/sound {source} --pick-channel 1").out))


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(("size", "message"), [(0, "no input"), (32_000, "only zeros")])
def test_a_silent_pipe_brings_a_warning_and_its_end_is_announced(
    size, message, home, run, monkeypatch
):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(bytes(size))))
    said = run(f"detect {home}/sound -").err
    assert message in said
    assert said.endswith(f"The input ended after {size / 16_000:.1f} s.\n")


@pytest.mark.filterwarnings("error")
def test_live_input_that_comes_too_slowly_or_torn_is_reported_while_it_lasts():
    source = SimpleNamespace(name="in", began=100.0, latest=111.0, is_caught_up=lambda: True)
    (hints := Hints()).repairs.note("a repair", "in, line 3")
    with pytest.warns(UserWarning, match="5.5 s of input in 11.0 s|1 so far") as said:
        _Watch(source, 16_000, hints).add(np.ones(88_000))
    assert len(said) == 2
    _Watch(source, 8000, hints).add(np.ones(88_000))


def test_a_pipe_is_read_while_the_model_loads(home, run, monkeypatch):
    """The writer sends far more than a pipe holds, and must finish before the model is there."""
    reading, writing = os.pipe()
    content = (sound(9) * 2**15).astype("<i2").tobytes()

    def record():
        with os.fdopen(writing, "wb") as file:
            file.write(content)

    def load(path):
        recorder.join(20)
        assert not recorder.is_alive()
        return sk.load(path)

    (recorder := threading.Thread(target=record, daemon=True)).start()
    monkeypatch.setattr("skdfe.cli._models.load", load)
    with os.fdopen(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        assert_found(events_in(run(f"detect {home}/sound -").out))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
@pytest.mark.parametrize(
    ("ending", "flags", "status", "message"),
    [("unplug", "--baud 57600", 1, "was unplugged"), ("terminate", "", 143, "terminated")],
)
def test_a_serial_port(ending, flags, status, message, home, run, monkeypatch):
    """The port is raw and keeps its speed, and the event that is pending at the end is printed."""
    import termios

    device, port = os.openpty()
    speed = termios.B57600 if flags else termios.tcgetattr(port)[4]
    content, sources = "\r\n".join([*table(9).splitlines()[:905], ""]).encode(), []

    def load(path):
        assert termios.tcgetattr(port)[4] == speed
        for piece in (content[i : i + 1000] for i in range(0, len(content), 1000)):
            os.write(device, piece)
        while sum(sources) < len(content):
            time.sleep(0.01)
        assert not select.select([device], [], [], 0.05)[0], "The bytes were echoed."
        os.close(device) if ending == "unplug" else signal.raise_signal(signal.SIGTERM)
        return sk.load(path)

    read = serial.Serial.read
    monkeypatch.setattr(serial.Serial, "read", lambda *a: sources.append(len(x := read(*a))) or x)
    monkeypatch.setattr("skdfe.cli._models.load", load)
    output = run(f"detect {home}/sensor {os.ttyname(port)} -q {flags}", status)
    assert_found(events_in(output.out))
    assert message in output.err
    assert output.err.count("\n") == 1
    os.close(port)


def test_a_moved_encoder_is_given_by_a_flag(home, run):
    folder = write_whisper(Path("old").absolute())
    front_end = sk.LiveFrontEnd(sk.SpeechEncoder(8000, str(folder)))
    model = make_pipeline(front_end, sk.EventDetector(max_iter=0)).fit([sound(0)], [EVENTS])
    sk.save(model, "model")
    expected = run(f"detect model {home}/audio/a.wav").out
    folder.rename("new")
    assert "--encoder" in run(f"detect model {home}/audio/a.wav", status=1).err
    assert run(f"detect model {home}/audio/a.wav --encoder new").out == expected
