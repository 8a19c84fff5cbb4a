"""Corpora as they are published. Sample n of every recording is n / 8000, which shows the span."""

import json

import numpy as np
import pytest
import soundfile

from skdfe.datasets import Options, load_recordings, read_listing

TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"
0 1 <exists> 3
"TextTier" "clicks" 0 1 1 0.5 "tick"
"IntervalTier" "phones" 0 1 1 0 1 "a"
"IntervalTier" "words" 0 1 3 0 0.25 "" 0.25 0.5 "yes" 0.5 1 "no"
"""
SPANS = [("yes", None, 0.25, 2000), ("no", None, 0.5, 4000)]
WHOLE = [("yes", "al", 0, 8000), ("no", "bo", 0, 8000)]


def lay_out(root, files):
    for name, text in files.items():
        (path := root / name).parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            soundfile.write(path, np.arange(8000) / 8000, 8000, "FLOAT", format="WAV")
        else:
            path.write_text(text, "utf-8")


def audio(*names):
    return dict.fromkeys(names)


def contents(data):
    speakers = [None] * len(data) if data.speakers is None else data.speakers
    rows = zip(data.labels, speakers, data.waveforms, strict=True)
    return sorted((label, speaker, x[0], len(x)) for label, speaker, x in rows)


COMMANDS = audio("yes/al_nohash_0.wav", "no/bo_nohash_0.wav", "_background_noise_/hum.wav") | {
    "testing_list.txt": "no/bo_nohash_0.wav\n",
    "validation_list.txt": "",
}
VOICE = audio("clips/a.mp3", "clips/b.mp3") | {
    "validated.tsv": "client_id\tpath\tsentence\nal\ta.mp3\tyes\nbo\tb.mp3\tno\n",
    "test.tsv": "client_id\tpath\tsentence\nbo\tb.mp3\tno\n",
}
LIBRI = audio("train-clean-5/al/7/al-7-0.flac", "test-other/bo/8/bo-8-0.flac") | {
    "train-clean-5/al/7/al-7.trans.txt": "al-7-0 yes\n",
    "test-other/bo/8/bo-8.trans.txt": "bo-8-0 no\n",
}
SPLITS = audio("train/yes_al_1.wav", "test/no_bo_1.wav")
KALDI = audio("a.wav") | {"data/all/wav.scp": "r a.wav\n", "data/all/text": "u1 yes\nu2 no\n"}
NEMO = [{"audio_filepath": "a.wav", "text": t, "offset": o, "duration": o} for t, _, o, _ in SPANS]
CORPORA = {
    "speech commands": (COMMANDS, "", WHOLE),
    "common voice": (VOICE, "", WHOLE),
    "common voice table": (VOICE, "validated.tsv", WHOLE),
    "librispeech": (LIBRI, "", WHOLE),
    "splits": (SPLITS, "", WHOLE),
    "splits of classes": (audio("Train/yes/al/1.wav", "valid/no/bo/1.wav"), "", WHOLE),
    "speakers' folders": (audio("Al/yes_al_1.wav", "Bo/no_bo_1.wav"), "", WHOLE),
    "kaldi": (KALDI | {"data/all/segments": "u1 r 0.25 0.5\nu2 r 0.5 -1\n"}, "data/all", SPANS),
    "kaldi speakers": (
        KALDI | {"data/all/wav.scp": "u1 a.wav\nu2 a.wav\n", "data/all/utt2spk": "u1 al\nu2 bo\n"},
        "data/all",
        WHOLE,
    ),
    "json lines": (
        audio("a.wav") | {"a.jsonl": "\n".join(map(json.dumps, NEMO))},
        "a.jsonl",
        SPANS,
    ),
    "json array": (audio("a.wav") | {"a.json": json.dumps(NEMO, indent=1)}, "a.json", SPANS),
    "speechbrain": (
        audio("a.wav")
        | {
            "a.csv": "wav,start,stop,duration,wrd\n"
            "$data_root/a.wav,2000,4000,0.25,yes\na.wav,4000,8000,0.5,no"
        },
        "a.csv",
        SPANS,
    ),
    "audacity": (
        audio("a.wav") | {"b.txt": "0.25\t0.5\tyes\n\\\t9\t99\n0.5\t1\tno\n"},
        "b.txt",
        SPANS,
    ),
    "htk": (
        audio("a.wav") | {"a.lab": "0 2500000 sil\n2500000 5000000 yes\n5000000 10000000 no"},
        "",
        SPANS,
    ),
    "textgrid": (audio("a.wav", "b.wav") | {"a.TextGrid": TEXTGRID}, "a.TextGrid", SPANS),
    "texts": (audio("a.wav") | {"a.lab": "1 2 go\n"}, "", [("1 2 go", None, 0, 8000)]),
    "lone quote": (
        audio("a.wav", "b.wav") | {"a.tsv": 'path\tsentence\na.wav\t"yes\nb.wav\tno"\n'},
        "a.tsv",
        [('"yes', None, 0, 8000), ('no"', None, 0, 8000)],
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CORPORA)
def test_a_corpus_opens_as_it_is(name, tmp_path):
    files, path, expected = CORPORA[name]
    lay_out(tmp_path, files)
    assert contents(load_recordings(tmp_path / path)) == sorted(expected)


@pytest.mark.parametrize("files", [COMMANDS, VOICE, LIBRI, SPLITS])
def test_a_split_is_chosen(files, tmp_path):
    lay_out(tmp_path, files)
    assert contents(load_recordings(tmp_path, split="testing")) == WHOLE[1:]
    with pytest.raises(ValueError, match=r"split dev|no dev.tsv"):
        load_recordings(tmp_path, split="dev")


def test_a_tier_is_chosen(tmp_path):
    lay_out(tmp_path, audio("a.wav") | {"a.TextGrid": TEXTGRID})
    assert load_recordings(tmp_path, tier="phones").labels.tolist() == ["a"]


@pytest.mark.parametrize(
    ("files", "labels"),
    [
        (audio("01/yes_al_1.wav", "01/no_al_1.wav", "02/yes_bo_1.wav"), {"yes", "no"}),
        (audio("speaker1/yes/1.wav", "speaker2/no/1.wav"), {"yes", "no"}),
        (audio("al/1.wav", "bo/1.wav") | {"al/1.lab": "yes", "bo/1.lab": "no"}, {"yes", "no"}),
        (audio("Actor_01/1.wav", "Actor_02/1.wav"), {"Actor_01", "Actor_02"}),
    ],
)
def test_what_is_assumed_of_an_ambiguous_folder_is_said(files, labels, tmp_path):
    lay_out(tmp_path, files)
    with pytest.warns(UserWarning, match="assumed"):
        assert set(load_recordings(tmp_path).labels) == labels


def test_a_command_in_a_kaldi_folder_is_never_run(tmp_path):
    lay_out(tmp_path, {"wav.scp": f"u touch {tmp_path / 'ran'} |\n", "text": "u yes\n"})
    with pytest.raises(ValueError, match="line 1: this is a command"):
        load_recordings(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_a_manifest_keeps_channels_apart(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.tile([0.25, 0.5], (800, 1)), 8000)
    (tmp_path / "a.csv").write_text("path,label,channel\na.wav,yes,A\na.wav,no,B\n")
    assert [x[0] for x in load_recordings(tmp_path / "a.csv").waveforms] == [0.25, 0.5]


def test_a_spoiled_time_is_not_taken_for_a_comment(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.ones(16000) / 2, 8000)
    (tmp_path / "a.txt").write_text("# Labels\n0.1\t0.5\tno\n#DIV/0!\t1.5\tyes\n")
    with pytest.raises(ValueError, match="line 3"):
        load_recordings(tmp_path / "a.txt")


def test_words_inside_the_folders_of_speakers_and_files_without_labels(tmp_path):
    for name in "ana/yes", "ana/no", "ben/yes", "ben/no":
        (tmp_path / name).mkdir(parents=True)
        soundfile.write(tmp_path / name / "take 1.wav", np.ones(800) / 2, 8000)
    with pytest.warns(UserWarning, match="its folders are speakers"):
        assert set(load_recordings(tmp_path).labels) == {"yes", "no"}
    assert load_recordings(tmp_path / "ana/no", labelled=False).names.tolist() == ["take 1.wav"]


def test_kaldi_keeps_its_ids_and_lets_an_end_be_half_a_second_late(tmp_path):
    lay_out(
        tmp_path,
        audio("a.wav")
        | {"wav.scp": "rec1 a.wav\n", "text": "u yes\n", "segments": "u rec1 0.5 1.45\n"},
    )
    assert len(load_recordings(tmp_path).waveforms[0]) == 4000
    assert read_listing(tmp_path, Options()).entries[0].recording == "rec1"
    (tmp_path / "segments").write_text("u rec1 0.5 1.6\n")
    with pytest.raises(ValueError, match="do not fit"):
        load_recordings(tmp_path)


@pytest.mark.parametrize("subtype", ["GSM610", "G721_32"])
def test_parts_of_a_file_that_cannot_be_sought_in(subtype, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.sin(np.arange(8000) ** 1.2) / 2, 8000, subtype)
    (tmp_path / "a.csv").write_text("path,label,start,end\na.wav,yes,0.25,0.5\n")
    whole = soundfile.read(tmp_path / "a.wav", 8000, dtype="float32")[0]
    np.testing.assert_array_equal(
        load_recordings(tmp_path / "a.csv").waveforms[0], whole[2000:4000]
    )


def test_names_may_give_only_a_label_and_a_take(tmp_path):
    lay_out(tmp_path, audio("go_on_1.wav", "no_1.wav"))
    data = load_recordings(tmp_path)
    assert (data.labels.tolist(), data.speakers) == (["go_on", "no"], None)
