import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.cli import main
from skdfe.datasets import make_synthetic_sentences

SCTK = Path("/usr/lib/sctk/bin")  # Debian's package sctk.


@pytest.fixture(scope="module")
def data():
    return make_synthetic_sentences(n_words=6, n_speakers=2, n_sentences=12)


@pytest.fixture(scope="module")
def model(data, tmp_path_factory):
    lexicon = {word: " ".join(word) for text in data.labels for word in text.split()}
    steps = make_pipeline(sk.MFCC(8000), sk.Deltas(), sk.ContinuousRecognizer(lexicon, max_iter=2))
    path = tmp_path_factory.mktemp("align") / "model"
    sk.save(steps.fit(data.waveforms, data.labels), path)
    return path


@pytest.fixture
def align(model, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, model=model):
        assert not main(["align", str(model), *arguments])
        return capsys.readouterr()

    return run


def write_kaldi(data, ids):
    Path("corpus").mkdir()
    for index in range(len(ids)):
        soundfile.write(f"corpus/{index}.wav", data.waveforms[index], 8000)
    for name, values in ("wav.scp", [f"{i}.wav" for i in range(len(ids))]), ("text", data.labels):
        lines = (f"{own} {value}\n" for own, value in zip(ids, values, strict=False))
        Path("corpus", name).write_text("".join(lines), "utf-8")


def test_gaps_are_reported_with_their_times_and_words(align, data):
    soundfile.write("talk.wav", np.concatenate(data.waveforms[:8]), 8000)
    Path("talk.txt").write_text(" ".join(data.labels[[0, 1, 3, 4, 5, 20, 21, 6, 7]]))
    output = align("talk.wav")
    times = re.search(
        r"talk.wav says more than its text from (\S+) to (\S+) s", output.err
    ).groups()
    borders = np.cumsum([len(x) / 8000 for x in data.waveforms])
    assert list(map(float, times)) == pytest.approx(borders[1:3], abs=0.6)
    first, last = re.search(r"talk.wav does not say words (\d+) to (\d+)", output.err).groups()
    assert int(last) - int(first) + 1 == len(" ".join(data.labels[20:22]).split())


def test_recordings_go_by_their_ids_and_never_share_a_name(align, data):
    write_kaldi(data, ["rec1", "café", "cafe", "Cafe", "cafe-2", "../up", "語", "声"])
    lines = [line.split() for line in align("corpus", "--format", "ctm").out.splitlines()]
    names = ["rec1", "cafe-4", "cafe", "Cafe-3", "cafe-2", "___up", "_", "_-2"]
    said = [" ".join(line[4] for line in lines if line[0] == name) for name in names]
    assert said == data.labels[:8].tolist()
    align("corpus", "--format", "textgrid", "-o", "grids")
    assert {"rec1", "café", ".._up"} < {path.stem for path in Path("grids").iterdir()}


@pytest.mark.skipif(not SCTK.exists(), reason="NIST's sctk is not installed")
@pytest.mark.parametrize("level", ["words", "units", "states"])
def test_nists_tools_accept_the_ctm(level, align, data):
    write_kaldi(data, ["rec1", "née.2"])
    text = align("corpus", "--format", "ctm", "--level", level).out
    Path("a.ctm").write_text(text)
    language = ["-l", "any"] if level == "states" else []
    subprocess.run([SCTK / "ctmValidator.pl", *language, "-i", "a.ctm"], check=True)
    reference = "".join(
        f"{name} 1 speaker 0 99 {' '.join(re.findall(rf'(?m)^{name} .* (.+)$', text))}\n"
        for name in ("nee_2", "rec1")
    )
    Path("a.stm").write_text(reference)
    command = [SCTK / "sclite", "-r", "a.stm", "stm", "-h", "a.ctm", "ctm", "-o", "rsum", "stdout"]
    report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    n_words, n_right = re.search(r"Sum +\| +2 +(\d+) +\| +(\d+)", report).groups()
    assert int(n_words) == int(n_right) == len(text.splitlines())


@pytest.mark.parametrize("level", ["words", "units", "states"])
def test_a_ctm_has_no_background(level, align, words):
    steps = make_pipeline(sk.MFCC(8000), sk.HMMClassifier(background=True, max_iter=1))
    sk.save(steps.fit([np.pad(x, 1000) for x in words.waveforms], words.labels), "words")
    soundfile.write("a.wav", np.pad(words.waveforms[0], 1000), 8000)
    assert "<sil>" in align("a.wav", "--level", level, model="words").out
    text = align("a.wav", "--level", level, "--format", "ctm", model="words").out
    assert (words.labels[0] in text, "<sil>" in text) == (True, False)


def test_the_time_column_gives_the_seconds(align):
    rng, ramp = np.random.default_rng(0), np.linspace(0, 1, 25)
    rows = [
        f"{take},{['up', 'down'][take % 2]},{t / 50},{value + rng.normal(0, 0.05)}\n"
        for take in range(8)
        for t, value in enumerate(ramp[:: 1 - 2 * (take % 2)])
    ]
    Path("a.csv").write_text("id,label,time,x\n" + "".join(rows))
    assert not main(["train", "a.csv", "-o", "traces", "--method", "hmm"])
    assert (
        align("a.csv", "--format", "csv", model="traces").out.splitlines()[-1].split(",")[2]
        == "0.5"
    )
