import bz2
import gzip
import lzma

import numpy as np
import pytest
import soundfile

from skdfe.datasets import cut_segments, load_manifest, read_ctm, read_transcripts
from skdfe.datasets.text import _decoding

MANIFEST = "path,label,speaker,start,end\nsub/é.wav,007,zoë,0.25,0.5\nsub/é.wav,NA,al,,\n"
SAVED_AS = {
    "clean": lambda t: t.encode(),
    "mark and crlf": lambda t: t.replace("\n", "\r\n").encode("utf-8-sig"),
    "unicode text": lambda t: t.replace(",", "\t").encode("utf-16"),
    "continental": lambda t: t.replace(",", ";").replace("0.", "0,").encode(),
    "separator hint": lambda t: ("sep=;\n" + t.replace(",", ";")).encode(),
    "header case": lambda t: t.replace(
        "path,label,speaker,start", " Path ,LABEL,Speaker ID,Start (s)"
    ).encode(),
    "title and blanks": lambda t: (
        "My, recordings,,,\n\n" + t.replace("\n", "\n,,,,\n\n")
    ).encode(),
    "backslashes": lambda t: t.replace("/", "\\").encode(),
    "quoted": lambda t: t.replace("007", '"007"').replace("0.25", '"0,25"').encode(),
    "decomposed": lambda t: t.replace("ë", "e\u0308").replace("é", "e\u0301").encode(),
    "units": lambda t: t.replace("start,end", "start_s,End (mm:ss)").encode(),
    "duration": lambda t: t.replace("end", "duration").replace("0.5", "0.25").encode(),
    "onset": lambda t: ("Audio,,\n" + t.replace("start,end", "onset,offset")).encode(),
    "gzip": lambda t: gzip.compress(t.encode()),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
    "milliseconds": lambda t: (
        t.replace("start,end", "startMillis,end (ms)").replace("0.25,0.5", "250,500").encode()
    ),
    "samples": lambda t: (
        t.replace("start,end", "start_sample,end_sample").replace("0.25,0.5", "2000,4000").encode()
    ),
    "offset": lambda t: t.replace("start,end", "offset,duration").replace("0.5", "0.25").encode(),
    "other tools": lambda t: t.replace("path,label,speaker", "audio_path,category,spk_id").encode(),
    **{
        names: lambda t, names=names: t.replace("start,end", names).encode()
        for names in (
            "tmin,tmax",
            "xmin,xmax",
            "from,to",
            "t_start,t_end",
            "time_start,time_end",
            "segment_start,segment_end",
            "Begin Time (s),End Time (s)",
        )
    },
    "clock times": lambda t: t.replace("0.5", "00:00.5").encode(),
}


@pytest.fixture
def manifest(tmp_path):
    (tmp_path / "sub").mkdir()
    soundfile.write(tmp_path / "sub" / "é.wav", np.arange(8000) / 8000, 8000, "FLOAT")
    return tmp_path / "list.csv"


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_manifest_as_spreadsheets_save_it(form, manifest):
    manifest.write_bytes(SAVED_AS[form](MANIFEST))
    data = load_manifest(manifest)
    assert (data.labels.tolist(), data.speakers.tolist()) == (["007", "NA"], ["zoë", "al"])
    assert [(w[0], len(w)) for w in data.waveforms] == [(0.25, 2000), (0, 8000)]


def test_speakers_that_differ_only_in_case_get_a_warning(manifest):
    manifest.write_text(MANIFEST.replace("zoë", "Al"), "utf-8")
    with pytest.warns(UserWarning, match="line 3: the speaker 'al' is kept apart from 'Al'"):
        load_manifest(manifest)


def test_a_code_page_must_be_named(manifest):
    manifest.write_bytes(MANIFEST.encode("cp1252"))
    with pytest.raises(ValueError, match=r"list.csv, line 2: .*encoding"):
        load_manifest(manifest)
    assert load_manifest(manifest, encoding="cp1252").speakers[0] == "zoë"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("path,", "where,", "line 1: no heading named path"),
        ("label", "colour", "line 1: there must be one column named label"),
        ("speaker", "label", "line 1: several columns"),
        ("start", "start_frame", "line 1: 'start_frame' must be in seconds"),
        ("start,end", "p,q", "line 3: .* is labelled 'NA' here and '007' above"),
        ("0.25", "0,25", "line 2: there are more cells"),
        ("0.25", "soon", "line 2: 'soon' is not a time"),
        ("0.5", "500", "line 2: .* lasts 1.000 s"),
        (
            "007,zoë,0.25,0.5\nsub/é.wav,NA",
            '"007,zoë,0.25,0.5\nsub/é.wav,NA"',
            "line 2: a cell runs",
        ),
        ("NA", "", "line 3: the label is empty"),
        ("007", '"007', "line 2: .*quote"),
        ("é.wav,NA", "x.wav,NA", "line 3: .*x.wav is not a file"),
    ],
)
def test_a_manifests_mistakes_name_the_line(old, new, message, manifest):
    manifest.write_text(MANIFEST.replace(old, new), "utf-8")
    with pytest.raises((ValueError, FileNotFoundError), match=f"list.csv, {message}"):
        load_manifest(manifest)


def test_the_size_limit(manifest, monkeypatch):
    manifest.write_text(MANIFEST, "utf-8")
    monkeypatch.setattr(_decoding, "MAX_TEXT_BYTES", 10)
    with pytest.raises(ValueError, match="beyond the limit"):
        load_manifest(manifest)


def test_ctm(tmp_path):
    path = tmp_path / "a.ctm"
    path.write_bytes(b";; note\r\nUTT\t1\t0.00\t0.02\t<sil>\r\nUTT 1 0,02 0.04 yes 0.9 # sure\r\n")
    X = [np.zeros((3, 1)), np.arange(5.0).reshape(-1, 1)]
    segments, labels, sources = cut_segments(X, ["absent", "utt"], path, labels=["YES"])
    assert (segments[0].ravel().tolist(), labels.tolist(), sources.tolist()) == (
        [2, 3, 4],
        ["YES"],
        [1],
    )
    with pytest.raises(ValueError, match="frame_rate"):
        cut_segments(X, ["absent", "utt"], path, frame_rate=1000)
    path.write_text("utt 1 0.0 0.1 a\nutt 0.1 0.1 b\n")
    with pytest.raises(ValueError, match="line 2: expected"):
        read_ctm(path)


@pytest.mark.parametrize(
    "text",
    [
        "<S> A B </S> (u1)\r\n# note\r\nC\t(u2)",
        "u1 A\tB\n\nu2 C\n",
        "A B (u1 -3020)\nC (u2 -11)",
        '( u1 "A B" )\n( u2 "C" )',
        "u1|a, b|A B\nu2|c|C",
    ],
)
def test_transcripts(text, tmp_path):
    (path := tmp_path / "text").write_bytes(text.encode("utf-16"))
    assert read_transcripts(path) == {"u1": "A B", "u2": "C"}
    path.write_text("A (u1)\nB (u1)\n")
    with pytest.raises(ValueError, match="line 2: u1 appears twice"):
        read_transcripts(path)


def test_packed_text_counts_as_it_unpacks(manifest, monkeypatch):
    manifest.write_bytes(gzip.compress(MANIFEST.encode() + b"\n" * 10**6))
    monkeypatch.setattr(_decoding, "MAX_TEXT_BYTES", 10**5)
    with pytest.raises(ValueError, match="beyond the limit"):
        load_manifest(manifest)


def test_ctm_alternatives_and_further_columns(tmp_path):
    lines = [
        "* * <ALT_BEGIN>",
        "1 1 um",
        "* * <ALT>",
        "1 1 uh",
        "* * <ALT_END>",
        "2 1 go 0.9 lex al",
    ]
    (path := tmp_path / "a.ctm").write_text("".join(f"u A {line}\n" for line in lines))
    assert read_ctm(path) == {"u": [(1, 1, "um"), (2, 1, "go")]}


def test_ctm_channels_stay_apart(tmp_path):
    (path := tmp_path / "a.ctm").write_text("call A 0 0.02 hello\ncall B 0 0.02 bye\n")
    X = [np.zeros((3, 1)), np.ones((3, 1))]
    segments, labels, _ = cut_segments(X, ["call-A", "call-B"], path)
    assert dict(zip(labels, (x.mean() for x in segments), strict=True)) == {"hello": 0, "bye": 1}
    with pytest.raises(ValueError, match="two channels"):
        cut_segments(X[:1], ["call"], path)
