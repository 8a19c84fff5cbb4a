import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

import skdfe as sk
from skdfe.cli import main
from skdfe.datasets import load_streams

EVENTS = [(start, start + 1.0, ["up", "down"][start % 2]) for start in range(2, 20, 3)]


def write_table(path, seed, marked=EVENTS):
    x, labels = np.random.default_rng(seed).normal(0, 0.1, (1000, 2)), np.full(1000, "none")
    for start, end, label in EVENTS:
        x[50 * start : 50 * int(end), int(label == "up")] += 2
    for start, end, label in marked:
        labels[50 * start : 50 * int(end)] = label
    rows = [f"{i * 20},{a:.3f},{b:.3f},{labels[i]}" for i, (a, b) in enumerate(x)]
    Path(path).write_text("\n".join(["millis,x,y,label", *rows, ""]))


def test_training_names_the_flag_that_shortens_a_long_delay(run):
    write_table("train.csv", 0)
    slowed = "train train.csv -o m --max-bytes 4k --time-column none --frame-rate 5 --max-delay 60"
    assert "give --max-delay" in run(slowed).err


def test_from_training_through_mistakes_to_a_better_detector(run):
    write_table("train.csv", 0)
    said = run("train train.csv -o m --max-bytes 4k --max-delay 0.5").err
    assert "held out" in said and "give --max-delay" not in said
    assert f"table bytes: {sk.load('m').n_bytes_}" in said
    held_out = json.loads(run("evaluate m --format json").out)
    assert held_out["median_delay_seconds"] <= 0.5 < held_out["hits"]
    write_table("new.csv", 1, [(4, 5, "up"), *EVENTS[2:]])
    found = json.loads(run("evaluate m new.csv --format json --save-mistakes bad --plot a.png").out)
    assert (found["hits"], found["misses"], found["false_alarms"]) == (4, 1, 2)
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    clips = load_streams("bad")
    assert (clips.events, clips.channels, clips.frame_rate) == ([[], [], "up"], ["x", "y"], 50)
    assert "not empty" in run("evaluate m new.csv --save-mistakes bad", 1).err
    run("adapt m bad -o better --threshold up=0.2")
    assert sk.load("better").threshold == {"down": 0.5, "up": 0.2}
    assert "Name labelled data" in run("evaluate better", 1).err
    assert run("detect m new.csv --threshold up=1").out.count(",up,") == 0
    assert "names 'left'" in run("detect m new.csv --threshold left=1", 1).err
    assert "hits: 6" in run("evaluate m train.csv --overlap middle").out
    assert "hits: 0" in run("evaluate m train.csv --overlap 1 --threshold 1").out


def test_a_classifier_of_audio_and_its_mistakes(run):
    rng, times = np.random.default_rng(0), np.arange(3000)
    for label, pitch in ("low", 0.3), ("high", 1.5):
        Path("words", label).mkdir(parents=True)
        for take in range(4):
            tone = 0.3 * np.sin(pitch * times) * np.hanning(3000) + rng.normal(0, 0.003, 3000)
            soundfile.write(f"words/{label}/{take}.wav", tone, 8000)
    assert "skdfe evaluate" in run("train words -o m --method hmm").err
    Path("words/low/3.wav").rename("words/high/9.wav")
    assert "error %: 12.5" in run("evaluate m words --save-mistakes bad").out
    [clip] = Path("bad/high").iterdir()
    np.testing.assert_array_equal(soundfile.read(clip)[0], soundfile.read("words/high/9.wav")[0])
    assert "for detectors" in run("evaluate m words --threshold 0.2", 1).err
    assert "on streams" in run("train words -o m --max-delay 1", 1).err


@pytest.mark.parametrize("flag", ["--threshold up", "--threshold a=1,2", "--overlap half"])
def test_malformed_flags_are_refused(flag, capsys):
    with pytest.raises(SystemExit):
        main(f"evaluate m {flag}".split())
    assert flag.split()[1] in capsys.readouterr().err
