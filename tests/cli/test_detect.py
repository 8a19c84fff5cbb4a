import csv
import io
import json
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

import skdfe as sk
from skdfe.cli import main
from skdfe.datasets import load_streams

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
        ("train {0}/rows -o m --encoder", "on audio"),
    ],
)
def test_a_mistake_names_its_remedy(line, message, home, run):
    sk.save(sk.HMMClassifier(), "plain")
    assert message in run(line.format(home), status=1).err.splitlines()[-1]
