"""skdfe export."""

import re

import numpy as np
import pytest
from events.planted import RATE, streams
from exporting.tools import need

import skdfe as sk
from skdfe.cli import main
from skdfe.exporting import _compilers


def exported(model, folder, *flags):
    sk.save(model, folder / "saved")
    return main(["export", str(folder / "saved"), "-o", str(folder / "out"), *map(str, flags)])


def write_streams(folder, X):
    folder.mkdir()
    for index, x in enumerate(X):
        rows = np.column_stack([np.arange(len(x)) / RATE, x])
        np.savetxt(folder / f"{index}.csv", rows, delimiter=",", header="time,x,y,z", comments="")
    return folder


def test_a_classifier_is_sized_and_checked(small_speech, word_folder, tmp_path, capsys):
    need("gcc", "arm-none-eabi-gcc")
    assert exported(small_speech, tmp_path, "--name", "wake", "--check", word_folder) == 0
    report = capsys.readouterr().out
    flash, tables, ram = (int(n.replace(",", "")) for n in re.findall(r"([\d,]+) bytes", report))
    assert tables + 4000 < flash < tables + 16000 and 1000 < ram < 12000
    assert "the same label as Python for 100.00% of 36 examples" in report
    assert (tmp_path / "out" / "wake.h").exists()
    assert exported(small_speech, tmp_path) == 1
    assert "never overwritten" in capsys.readouterr().err


def test_a_detector_is_checked_and_needs_no_arm_compiler(detector, tmp_path, capsys, monkeypatch):
    need("cc")
    monkeypatch.setattr(_compilers, "find_spec", lambda name: None)
    monkeypatch.setattr(_compilers.shutil, "which", lambda name: name * (name == "cc"))
    data = write_streams(tmp_path / "data", streams([5, 6])[0])
    flags = "--target", "arduino", "--threshold", "arc=1"
    assert exported(detector, tmp_path, *flags, "--check", data) == 0
    report, warnings = capsys.readouterr()
    assert "an F1 of 100.00% against Python's 10 events" in report
    assert "Flash: unknown" in report and "[export]" in warnings
    assert re.search(r"Delay: about \d\.\d\d s", report)
    assert (tmp_path / "out" / "library.properties").exists()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_check_fails_where_single_precision_is_too_coarse(tmp_path, capsys):
    need("gcc")
    X, y = streams(range(2))
    X = [x + 1e8 for x in X]
    model = sk.EventDetector(frame_rate=RATE, max_iter=0).fit(X, y)
    assert exported(model, tmp_path, "--check", write_streams(tmp_path / "data", X)) == 1
    assert "subtract any large offset" in capsys.readouterr().err
