"""benchmarks.prepare, on small files in the layouts of the published corpora."""

import os
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile

from skdfe.datasets import load_recordings, load_streams, read_ctm, read_transcripts

# The corpus's own rule puts these speakers in training (three), validation and testing.
SPEAKERS = ["004ae714", "00b01445", "00f0204f", "a69b9b3e", "bb05582b"]


@pytest.fixture
def prepare(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    monkeypatch.chdir(tmp_path)
    script = import_module("benchmarks.prepare.__main__")
    return lambda task, *folders: script.prepare(task, list(map(Path, folders)), Path("home"))


def write(name, content):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, str):
        Path(name).write_text(content)
    else:
        soundfile.write(name, content, 16000)


def tone(hertz, seconds=0.25):
    return 0.3 * np.sin(2 * np.pi * hertz * np.arange(16000 * seconds) / 16000)


def write_commands(folder):
    for speaker in SPEAKERS:
        for word in "yes", "no", "bed":
            write(f"{folder}/{word}/{speaker}_nohash_0.wav", tone(200))
    for name in "doing_the_dishes", "exercise_bike", "running_tap":
        write(f"{folder}/_background_noise_/{name}.wav", tone(3000))


def test_commands(prepare):
    write_commands("corpus")
    folder = prepare("commands", "corpus", "corpus")
    parts = {p: load_recordings(folder, split=p) for p in ("train", "validation", "test")}
    assert [sorted(set(data.speakers)) for data in parts.values()] == [
        SPEAKERS[:3:2],
        SPEAKERS[3:4],
        SPEAKERS[4:],
    ]
    assert set(parts["train"].labels) == {"yes", "no"}
    np.testing.assert_allclose(parts["test"].waveforms[0], tone(200), atol=1e-4)
    with pytest.raises(SystemExit, match="exists"):
        prepare("commands", "corpus", "corpus")


def test_sensors(prepare):
    for name in import_module("benchmarks.prepare.arrays").PROBLEMS:
        for part, rows in ("TRAIN", "1,2,0:3,4,0:1.0\n"), ("TEST", "5,NaN,NaN:6,NaN,NaN:2.0\n"):
            write(f"uea/{name}/{name}_{part}.ts", f"@classLabel true 1.0 2.0\n@data\n{rows}")
    folder = prepare("sensors", "uea")
    with np.load(folder / "Handwriting.npz") as found, np.load(folder / "PenDigits.npz") as other:
        assert found["frames"].tolist() == [[1, 3], [2, 4], [5, 6]]
        assert (found["labels"].tolist(), found["test"].tolist()) == (["1", "2"], [False, True])
        assert (found["lengths"].tolist(), other["lengths"].tolist()) == ([2, 1], [3, 1])


def events_of(found):
    return list(
        zip(
            *(found[f"event_{key}"].tolist() for key in ("stream", "start", "end", "label")),
            strict=True,
        )
    )


def test_shrec21(prepare):
    write("s/training_set/annotations_revised_training.txt", "64;TAP;1135;162; \n9;V;1;2;OK;3;3;")
    write("s/test_set/annotations_revised.txt", "109;ONE;2;3;\n")
    for name in "training_set/sequences/9", "training_set/sequences/64", "test_set/sequences/109":
        write(f"s/{name}.txt", ("".join(f"{value};" for value in range(140)) + "\n") * 3)
    with np.load(prepare("shrec21", "s")) as found:
        assert events_of(found) == [
            (0, 0, 2, "V"),
            (0, 2, 3, "OK"),
            (1, 1134, 1162, "TAP"),
            (2, 1, 3, "ONE"),
        ]
        assert (found["frames"].shape, found["frames"][0, :6].tolist()) == (
            (9, 60),
            [0, 1, 2, 7, 8, 9],
        )
        assert found["test"].tolist() == [False, False, True]


def test_hapt(prepare):
    write("h/activity_labels.txt", "1 WALKING           \n2 SITTING   \n")
    write("h/Test/subject_id_test.txt", "2\n2\n")
    write("h/RawData/labels.txt", "1 1 2 1 2\n2 2 1 2 3\n")
    for number in 1, 2:
        write(f"h/RawData/acc_exp0{number}_user0{number}.txt", "1 2 3\n" * 3)
        write(f"h/RawData/gyro_exp0{number}_user0{number}.txt", "4 5 6\n" * 3)
    with np.load(prepare("hapt", "h")) as found:
        assert events_of(found) == [(0, 0, 2, "SITTING"), (1, 1, 3, "WALKING")]
        assert found["frames"].tolist() == [[1, 2, 3, 4, 5, 6]] * 6
        assert (found["groups"].tolist(), found["test"].tolist()) == ([1, 2], [False, True])


def test_keywords(prepare, monkeypatch):
    script, pitches = (
        import_module("benchmarks.prepare.keywords"),
        {"alexa": 600, "computer": 900, "jarvis": 1200},
    )
    monkeypatch.setattr(script, "PARTS", dict.fromkeys(script.PARTS, script.Part(2, 2, 0.4, 1)))
    write_commands("commands")
    for word, pitch in pitches.items():
        for number in range(6):
            write(f"pv/audio/{word}/{number}.flac", tone(pitch))
    for reader in range(3):
        write(
            f"ls/{reader}/1/{reader}-1.trans.txt",
            "".join(f"{reader}-1-{i} {'A COMPUTER' if i == 4 else 'WORDS'}\n" for i in range(5)),
        )
        for number in range(4):
            write(f"ls/{reader}/1/{reader}-1-{number}.flac", tone(300))
    folder = prepare("keywords", "pv", "ls", "commands")
    assert load_streams(folder / "train").events == [[], [], *np.repeat(list(pitches), 2)]
    test = load_streams(folder / "test")
    assert list(map(len, test.events)) == [3, 3]
    for noisy, (stream, events) in enumerate(zip(test.streams, test.events, strict=True)):
        for start, end, word in events:
            spectrum = np.abs(np.fft.rfft(stream[round(16000 * start) : round(16000 * end)], 16000))
            assert abs(spectrum.argmax() - pitches[word]) < 5
            assert (spectrum[3000] > 0.1 * spectrum.max()) == noisy


@pytest.mark.skipif("SKDFE_DATA" not in os.environ, reason="It needs real speech.")
def test_an4_times(prepare):
    pytest.importorskip("pocketsphinx")
    an4 = Path(os.environ["SKDFE_DATA"], "an4")
    for part in "train", "test":
        file = (an4 / f"etc/an4_{part}.fileids").read_text().split()[0]
        write(f"an4/etc/an4_{part}.fileids", file)
        write(
            f"an4/etc/an4_{part}.transcription", (an4 / f"etc/an4_{part}.transcription").read_text()
        )
        write(f"an4/wav/{file}.wav", soundfile.read(an4 / f"wav/{file}.wav", dtype="int16")[0])
    folder = prepare("an4-times", "an4")
    words, phones = (read_ctm(folder / f"{level}.ctm") for level in ("words", "phones"))
    name, text = next(iter(read_transcripts(an4 / "etc/an4_test.transcription").items()))
    assert [word for *_, word in words[name] if word != "<sil>"] == text.split()
    assert {start for start, *_ in words[name]} < {start for start, *_ in phones[name]}


def test_sounds(prepare, tmp_path):
    for folder in "meta", "audio":
        (tmp_path / "esc" / folder).mkdir(parents=True)
    rows = ["1-77-A-21.wav,1,21,sneezing,True,77,A", "2-5-B-0.wav,2,0,dog,True,5,B"]
    heading = "filename,fold,target,category,esc10,src_file,take"
    (tmp_path / "esc/meta/esc50.csv").write_text("\n".join([heading, *rows]))
    soundfile.write(tmp_path / "esc/audio/1-77-A-21.wav", np.zeros(44100), 44100)
    [clip] = prepare("sounds", "esc").rglob("*.opus")
    assert clip.parts[-2:] == ("sneeze", "1-77-A.opus")
    assert soundfile.info(clip).frames == 16000
