import csv
import io
import json
import shutil
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
import soundfile
from helpers import make_sequences
from scipy.signal import resample_poly
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.cli import main
from skdfe.cli._inputs import Data
from skdfe.cli._methods import models_for, word_model
from skdfe.cli._parser import SENTENCE_METHODS, WORD_METHODS, build_parser
from skdfe.datasets import Entry, csv_text, make_synthetic_sentences


def test_help_imports_nothing_heavy():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "skdfe", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "compare" in result.stdout
    assert "numpy" not in result.stderr


def test_compare_lists_every_method(run, word_folder):
    rows = json.loads(run("compare words --format json --jobs 1 --plot out.png").out)
    assert [row["name"] for row in rows] == list(WORD_METHODS)
    assert rows[0]["error"] < 0.4
    assert (word_folder.parent / "out.png").read_bytes().startswith(b"\x89PNG")


def test_compare_without_data_says_that_it_is_synthetic(run):
    output = run("compare --methods hmm,lda --jobs 1")
    assert "Synthetic" in output.err
    assert "Cross-validating" in output.err
    assert "\r" not in output.err
    assert [line.split()[0] for line in output.out.splitlines()[2:]] == ["hmm", "lda"]


@pytest.mark.filterwarnings("default")
def test_unknown_speakers_get_a_warning(run, word_folder):
    for index, path in enumerate(sorted(word_folder.iterdir())):
        (word_folder / path.name[:3]).mkdir(exist_ok=True)
        path.rename(word_folder / path.name[:3] / f"{index}.wav")
    assert run("compare words --methods hmm --jobs 1 -q").err.startswith(
        "skdfe: warning: speakers are unknown"
    )


def test_train_predict_and_align_words(run, word_folder, words, tmp_path):
    run("train words -o model.skdfe")
    soundfile.write(tmp_path / "new.flac", resample_poly(words.waveforms[5], 3, 1), 24000)
    shutil.rmtree(word_folder)
    output = run("predict model.skdfe new.flac --format csv").out
    assert list(csv.reader(io.StringIO(output))) == [
        ["path", "label"],
        ["new.flac", words.labels[5]],
    ]
    rows = json.loads(run(f"align model.skdfe new.flac --text {words.labels[0]} --format json").out)
    assert rows[0]["start"] == 0
    assert next(r for r in rows if "<sil>" not in r["label"])["label"] == f"{words.labels[0]}_0"
    assert rows[-1]["end"] == pytest.approx(len(words.waveforms[5]) / 8000, abs=0.03)


@pytest.mark.parametrize("lexicon", ["", "--lexicon words.dic"])
def test_sentences(run, tmp_path, lexicon):
    data = make_synthetic_sentences(n_words=4, n_speakers=2, n_sentences=10)
    lines = ["path\ttranscript\tspeaker"]
    for waveform, name, text, speaker in zip(
        data.waveforms, data.names, data.labels, data.speakers, strict=True
    ):
        soundfile.write(tmp_path / f"{name}.wav", waveform, 8000)
        lines.append(f"{name}.wav\t{text}\t{speaker}")
    (tmp_path / "list.tsv").write_text("\n".join(lines))
    (tmp_path / "words.dic").write_text(
        "".join(f"{w} {' '.join(w)}\n" for w in set(" ".join(data.labels).split()))
    )
    run(f"train list.tsv -o model.skdfe {lexicon}")
    rows = json.loads(run("predict model.skdfe list.tsv --format json").out)
    assert [row["transcript"] for row in rows] == data.labels.tolist()
    soundfile.write("hiss.wav", np.random.default_rng(0).normal(0, 0.1, 8000), 8000)
    line = f"predict model.skdfe {data.names[0]}.wav hiss.wav --confidence --reject --format json"
    spoken, hiss = json.loads(run(line).out)
    assert (spoken["transcript"], hiss["transcript"]) == (data.labels[0], None)
    assert spoken["confidence"] >= 0.5 > hiss["confidence"]
    labels = [
        line.split()[4] for line in run("align model.skdfe list.tsv --format ctm").out.splitlines()
    ]
    assert labels == " ".join(data.labels[np.argsort(data.names)]).split()
    (tmp_path / f"{data.names[0]}.lab").write_text(data.labels[0])
    assert (
        "badly" not in run(f"align model.skdfe {data.names[0]}.wav --format textgrid -o grids").err
    )
    assert (
        f'"{data.labels[0].split()[0]}"'
        in (tmp_path / "grids" / f"{data.names[0]}.TextGrid").read_text()
    )
    run(f"align model.skdfe {data.names[0]}.wav --format textgrid -o grids", status=1)
    (tmp_path / f"{data.names[0]}.lab").write_text(data.labels[0][:3])
    assert (
        f"{data.names[0]}.wav fits its text badly"
        in run(f"align model.skdfe {data.names[0]}.wav").err
    )
    soundfile.write(tmp_path / f"{data.names[3]}.wav", data.waveforms[3][:400], 8000)
    for line in f"train list.tsv -o other --method hmm {lexicon}", "align model.skdfe list.tsv":
        assert f"skipped: {data.names[3]}.wav (" in run(line).err
    output = run(f"compare list.tsv --jobs 1 --format csv {lexicon}")
    assert f"skipped: {data.names[3]}.wav (" in output.err
    assert [row["name"] for row in csv.DictReader(io.StringIO(output.out))] == [*SENTENCE_METHODS]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare nowhere", "nowhere does not exist"),
        ("compare words --methods magic", "Choose from: hmm"),
        ("compare words --plot out.txt", "must end in .png"),
        ("compare notes.txt", "no heading named path"),
        ("train words -o nowhere/model", "folder does not exist"),
        ("train words -o notes.txt", "is not a model"),
        ("train words -o model --lexicon notes.txt", "transcript column"),
        ("predict notes.txt words", "not an skdfe model"),
    ],
)
def test_a_mistake_is_one_line(line, message, run, word_folder, tmp_path):
    (tmp_path / "notes.txt").write_text("precious")
    output = run(line, status=1)
    [said] = output.err[output.err.index("skdfe: ") :].splitlines()
    assert message in said
    assert not output.out
    assert (tmp_path / "notes.txt").read_text() == "precious"


def test_a_wrong_flag_is_one_line(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "--folds", "1"])
    assert len(capsys.readouterr().err.splitlines()) == 1


def test_ctrl_c_while_writing_leaves_the_old_model(run, word_folder, tmp_path, monkeypatch):
    run("train words -o model --method hmm")
    before = (tmp_path / "model").read_bytes()

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupt)
    run("train words -o model --method lda", status=130)
    assert (tmp_path / "model").read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model", "words"]


def test_labels_stay_text_in_a_spreadsheet():
    for label in [
        "007",
        "=1+1",
        "-x",
        "@a",
        "1-2",
        "1.50",
        "1e5",
        "12:30",
        "TRUE",
        "MARCH1",
        "2 jan",
        "1" * 16,
    ]:
        assert next(csv.reader([csv_text([[label]])])) == [f"'{label}"]
    for label in ["7", "NA", "yes", "MARCH", "0_al_1.wav", 0.5]:
        assert next(csv.reader([csv_text([[label]])])) == [str(label)]


@pytest.mark.filterwarnings("error:To open this model")
def test_a_saved_search_of_nested_pipelines_aligns(run, word_folder, words):
    model = make_pipeline(
        make_pipeline(sk.MFCC(8000), sk.Deltas()), make_pipeline(sk.HMMClassifier())
    )
    numbers = [int(label == "aea") for label in words.labels]
    sk.save(
        GridSearchCV(model, {}, cv=GroupKFold(2)).fit(
            words.waveforms, numbers, groups=words.speakers
        ),
        "m",
    )
    assert {
        row["label"][0] for row in json.loads(run("align m words --text 1 --format json").out)
    } == {"1"}


def test_confidence_and_rejection(run, word_folder, words):
    run("train words -o model -q")
    soundfile.write("word.wav", np.pad(words.waveforms[0], 8000), 8000)
    soundfile.write("hiss.wav", np.random.default_rng(0).normal(0, 0.1, 8000), 8000)
    line = "predict model word.wav hiss.wav --format json"
    word, hiss = json.loads(run(f"{line} --confidence").out)
    assert list(word) == ["path", "label", "confidence"]
    assert word["confidence"] > 0.8 > 0.2 > hiss["confidence"]
    assert hiss["label"] in words.labels
    rejected = json.loads(run(f"{line} --reject").out)
    assert [list(row.values())[1:] for row in rejected] == [[words.labels[0]], [None]]
    assert run("predict model hiss.wav --reject --format csv").out == "path,label\nhiss.wav,\n"


@pytest.mark.parametrize("method", [name for name in WORD_METHODS if name != "recipe"])
def test_every_method_copes_with_silence_that_training_lacked(method, words):
    model = word_model(method, 8000).fit(words.waveforms, words.labels)
    assert model.score([np.pad(x, 8000) for x in words.waveforms], words.labels) > 0.85


def test_ctm_times_count_from_the_start_of_the_file(run, word_folder, words):
    run("train words -o model --method hmm -q")
    soundfile.write("long.wav", np.pad(words.waveforms[0], 16000), 8000)
    Path("spans.csv").write_text(f"path,label,start,end\nlong.wav,{words.labels[0]},2,3\n")
    name, channel, start, _, label = run("align model spans.csv --format ctm").out.split()
    assert (name, channel, label) == ("long", "1", words.labels[0])
    assert 2 <= float(start) < 2.2


def test_traces_from_training_to_an_adapted_model(run, tmp_path):
    def write(name, X, y, columns="abcd"):
        rows = [
            f"{i},k{y[i]},s{i % 2}," + ",".join(map(str, f)) for i, x in enumerate(X) for f in x
        ]
        (tmp_path / name).write_text("\n".join(["id,label,subject," + ",".join(columns), *rows]))

    def accuracy(model):
        rows = json.loads(run(f"predict {model} new.csv --format json").out)
        return np.mean([row["label"] == f"k{label}" for row, label in zip(rows, y, strict=True)])

    write("all.csv", *make_sequences(noise=0.5))
    X, y = make_sequences(noise=0.5, seed=1)
    write("new.csv", [x[:, ::-1] + [3, -3, 3, -3] for x in X], y, "dcba")
    rows = json.loads(run("compare all.csv --jobs 1 --format json").out)
    assert max(row["error"] for row in rows) < 0.3
    run("train all.csv -o model --method hmm")
    run("adapt model new.csv -o mine")
    assert accuracy("mine") > max(0.95, accuracy("model"))


def test_adapting_to_speakers_on_request(run, word_folder, words):
    run("train words -o model --method hmm --adapt-speakers")
    assert isinstance(sk.load("model"), sk.SpeakerAdapted)
    alone, together = (
        json.loads(run(f"predict model words --confidence --format json {flag}").out)
        for flag in ("", "--same-speaker")
    )
    assert all(row["label"] in row["path"] for row in alone + together)
    assert "_0" in run("align model words").out
    assert "hmm" in run("compare words --methods hmm --adapt-speakers --jobs 1").out


def test_waveforms_are_not_kept(run, word_folder, monkeypatch):
    alive, most, read = weakref.WeakValueDictionary(), [], Entry.read

    def counted(entry, rate):
        alive[len(most)] = waveform = read(entry, rate)
        most.append(len(alive))
        return waveform

    monkeypatch.setattr(Entry, "read", counted)
    monkeypatch.setattr("skdfe.features.audio._filterbank._BATCH_SAMPLES", 10_000)
    run("train words -o model --method hmm --jobs 1")
    run("predict model words")
    assert max(most) < 10 < len(most)


def test_the_first_run_says_that_it_is_compiling(run, word_folder, monkeypatch):
    line = "compare words --methods hmm --jobs 1"
    run(line)
    assert "Compiling" not in run(line).err
    monkeypatch.setattr("skdfe.cli._compiling.is_compiled", lambda: False)
    assert "Compiling" in run(line).err


def test_speaker_first_swaps_what_the_names_give(run, word_folder, words):
    run("train words -o model --method hmm --speaker-first")
    assert set(sk.load("model").classes_) == set(words.speakers)


def test_each_share_of_the_first_compiling_runs_in_a_worker(run, word_folder, monkeypatch):
    monkeypatch.setattr("skdfe.cli._compiling.is_compiled", lambda: False)
    rows = json.loads(run("compare words --methods hmm --jobs 2 --format json").out)
    assert rows[0]["error"] < 0.4


@pytest.mark.parametrize(
    ("flag", "name"), [("", sk.SpeechEncoder(8000).model), ("org/net", "org/net")]
)
def test_the_encoder_reaches_each_recipe_for_audio(flag, name):
    arguments = build_parser().parse_args(f"train data -o model --encoder {flag}".split())
    words = Data(None, np.array([]), None, np.array([]), 8000)
    for data in words, words._replace(transcribed=True), words._replace(continuous=True):
        [model] = models_for(data, "recipe", arguments).values()
        assert name in [value for value in model.get_params().values() if isinstance(value, str)]
    with pytest.raises(ValueError, match="--encoder is for the method recipe"):
        models_for(words, "hmm", arguments)


def test_a_model_of_frames_says_how_to_make_it_take_a_folder_of_audio(run, word_folder, data):
    sk.save(sk.HMMClassifier().fit(*data[:2]), "frames.skdfe")
    for line in "predict frames.skdfe words", "adapt frames.skdfe words -o new.skdfe":
        assert "start the pipeline with MFCC" in run(line, status=1).err
