"""The command line reads what Python reads, and says what Python says."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

import skdfe as sk
from skdfe.base import stages_of
from skdfe.datasets import load_series
from skdfe.persistence import _archive
from skdfe.streaming import table_bytes


def write_takes(folder, rate=50, labels=("lift", "swipe_left")):
    Path(folder).mkdir()
    rng, times = np.random.default_rng(0), np.arange(rate // 2) / rate
    for label in labels:
        slope = 8 if label == "lift" else -8
        for take in range(3):
            rows = np.c_[times, rng.normal(slope * times, 0.1), rng.normal(size=len(times))]
            np.savetxt(
                f"{folder}/{label}_{take}.csv", rows, "%.3f", ",", header="time,x,y", comments=""
            )


@pytest.mark.filterwarnings("default")
def test_it_says_what_it_understood_and_keeps_the_frame_rate(run):
    write_takes("takes")
    Path("takes/README.txt").write_text("Notes")
    said = run("train takes -o model --method hmm").err
    for part in "Traces(6 of the channels x, y at 50 Hz", "Labels: lift, swipe_left", "README.txt":
        assert part in said
    assert json.loads(run("align model takes/lift_0.csv --format json").out)[-1]["end"] == 0.5
    write_takes("fast", rate=100)
    assert "100 frames a second, but training had 50" in run("predict model fast").err
    assert "warning" not in run("predict model fast --frame-rate 50").err
    run("train takes -o model --method hmm --frame-rate 40")
    assert "warning" not in run("predict model fast").err


def test_adapt_takes_names_without_a_speaker(run):
    write_takes("takes")
    write_takes("mine", labels=["swipe_left"])
    run("train takes -o model --method hmm")
    run("adapt model mine -o adapted")
    assert "swipe_left" in run("predict adapted mine/swipe_left_0.csv").out.split()


@pytest.mark.parametrize(
    ("text", "flag", "value"),
    [
        (
            "".join(
                f"{i % 2}" + "".join(f",{i % 2 + np.sin(i + t):.2f}" for t in range(12)) + "\n"
                for i in range(6)
            ),
            "--n-channels",
            "2",
        ),
        (
            "id,label,z\n" + "".join(f'{i // 5},{i // 10},"1,{i + 100}"\n' for i in range(20)),
            "--decimal",
            ".",
        ),
        (
            "id,label,t,time,z\n"
            + "".join(f"{i // 6},{i // 12},{i},{i % 3},{i % 5}\n" for i in range(24)),
            "--time-column",
            "none",
        ),
    ],
    ids=["wide", "thousands", "restart"],
)
def test_an_error_is_pythons_and_its_flag_mends_it(text, flag, value, run):
    Path("a.csv").write_text(text.replace(",t,", ",u,"))
    with pytest.raises(ValueError, match=r"a\.csv") as error:
        load_series("a.csv")
    said = run("train a.csv -o model", status=1).err
    assert str(error.value) in said
    assert flag in said
    run(f"train a.csv -o model --method hmm {flag} {value}")


def test_a_long_json_manifest_on_one_line(run, word_folder):
    rows = [
        {"path": str(p), "label": p.name[:3], "note": "x" * 9000} for p in word_folder.iterdir()
    ]
    Path("list.json").write_text(json.dumps(rows))
    assert Path("list.json").stat().st_size > 200_000
    assert f"Recordings({len(rows)} at" in run("train list.json -o model --method hmm").err


def test_any_changed_byte_of_a_models_header_gives_one_line(run):
    sk.save(sk.Deltas(), "model")
    content = Path("model").read_bytes()
    with zipfile.ZipFile("model") as archive:
        header = archive.getinfo("skdfe.json")
    soundfile.write("a.wav", np.ones(99), 8000)
    start = header.header_offset + 30 + len(header.filename)
    for place in range(start, start + header.compress_size - 1):
        Path("model").write_bytes(
            content[:place] + bytes([content[place] ^ 255]) + content[place + 1 :]
        )
        [said] = run("predict model a.wav", status=1).err.splitlines()
        assert "damaged" in said


def test_a_model_that_packs_too_tightly_is_refused_unless_we_saved_it(tmp_path, monkeypatch):
    model, path = sk.Deltas(), tmp_path / "model"
    model.table_ = np.zeros(10**6)
    sk.save(model, path)
    monkeypatch.setattr(_archive, "_ALWAYS_ALLOWED", 10**6)
    with pytest.raises(ValueError, match="ratio"):
        sk.load(path)
    sk.save(model, path)
    assert len(sk.load(path).table_) == 10**6


def test_max_bytes_bounds_the_tables_of_the_recipe(run):
    write_takes("takes")
    run("train takes -o model --max-bytes 6k")
    assert table_bytes(stages_of(sk.load("model"))) <= 6000
    assert "Give at least" in run("train takes -o model --max-bytes 100", status=1).err
    assert "Leave it out" in run("train takes -o m --max-bytes 6k --method hmm", status=1).err
