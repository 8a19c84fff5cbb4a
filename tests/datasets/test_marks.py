"""A file beside a stream is read as marks or refused, and what we write reads back unchanged."""

from pathlib import Path

import numpy as np
import pytest
import soundfile

from skdfe.datasets import (
    EVENT_SUFFIXES,
    events_header,
    events_text,
    load_recordings,
    load_streams,
    textgrid_text,
)

pytestmark = pytest.mark.filterwarnings("error")

EVENTS = [(1, 1.5, "owl"), (62, 63, "big cat")]
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\t{}\n" + "".join(
    f"{number}\t{view} 1\t1\t{start}\t{end}\t100\t{label}\n"
    for number, (start, end, label) in enumerate(EVENTS, start=1)
    for view in ("Waveform", "Spectrogram")
)
ELAN = (
    "calls\t\t00:00:01.000\t1.0\t00:00:01.500\t1.5\t00:00:00.500\t0.5\towl\n"
    "calls\t\t00:01:02.000\t62.0\t00:01:03.000\t63.0\t00:00:01.000\t1.0\tbig cat\n"
)
ELAN_BY_TIER = (
    "Begin Time - hh:mm:ss.ms\tBegin Time - ss.msec\tEnd Time - hh:mm:ss.ms\tcalls\n"
    "00:00:01.000\t1.0\t00:00:01.500\towl\n00:01:02.000\t62.0\t00:01:03.000\tbig cat\n"
)


@pytest.fixture(autouse=True, params=["a.wav", "a.csv"])
def stream(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if request.param == "a.wav":
        soundfile.write("a.wav", np.tile([0, 0.5], (64_000, 1)), 1000)
    else:
        Path("a.csv").write_text("time,x\n" + "".join(f"{i / 2},{i % 3}\n" for i in range(128)))
    return request.param


def events_beside(name, text, **arguments):
    Path(name).write_text(text, "utf-8", newline="")
    [events] = load_streams(".", **arguments).events
    return events


@pytest.mark.parametrize(
    ("name", "text", "arguments"),
    [
        ("a.events.csv", "onset,offset,label\n1,1.5,owl\n62,63,big cat\n", {}),
        ("a.txt", "0:01\t0:01.5\towl\n00:01:02\t00:01:03,0\tbig cat\n", {}),
        ("a.txt", "0\t64\tnoise\n1\t1.5\towl\n62\t63\tbig cat\n1.2\t3\tSIL\n", {}),
        ("a.txt", "1\t1.5\t0.9\towl\n62\t63\t0.7\tbig cat\n", {"label_column": "x3"}),
        ("a.Table.1.selections.txt", RAVEN.format("Annotation"), {}),
        ("a.selections.txt", RAVEN.format("Species"), {"label_column": "Species"}),
        ("a.txt", ELAN, {}),
        ("a.txt", ELAN + ELAN.replace("calls", "other"), {"tier": "calls"}),
        ("a.txt", ELAN_BY_TIER, {"label_column": "calls"}),
        ("b.tsv", "filename\tonset\toffset\tevent_label\na\t1\t1.5\towl\na\t62\t63\tbig cat\n", {}),
    ],
    ids=lambda value: str(value)[:14],
)
def test_marks_in_other_tools_forms(name, text, arguments):
    assert events_beside(name, text, **arguments) == EVENTS


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        ("a.txt", "1,2,owl\n5,6,owl\n", "headings start, end and label"),
        ("a.txt", "owl\t1\t2\n", "headings start, end and label"),
        ("a.txt", "1.5 owl", "headings start, end and label"),
        ("a.txt", "owl\ncat\n", "headings start, end and label"),
        ("a.events.csv", "1,2,owl\n5,6,owl\n", "headings start, end and label"),
        ("a.txt", "1\t2\towl\t0.9\n", "label_column"),
        ("a.txt", RAVEN.format("Species"), "label_column"),
        ("a.txt", ELAN + ELAN.replace("calls", "other"), "Choose one as tier"),
        ("a.txt", ELAN.replace("00:00:00.500", "00:00:09.000"), "line 1: expected"),
        ("a.events.csv", "path,start,end,label\na,1,2,owl\nb,3,4,owl\n", "names several files"),
        ("b.csv", 'path,label\na,"[{""start"": 1}]"\n', "the label is JSON"),
    ],
    ids=lambda value: value[:14],
)
def test_any_other_form_is_refused(name, text, remedy):
    Path(name).write_text(text)
    with pytest.raises(ValueError, match=f"{name}.*{remedy}"):
        load_streams(name if name == "b.csv" else ".")


def test_a_few_words_label_a_clip_with_a_warning():
    with pytest.warns(UserWarning, match="label of the clip"):
        assert events_beside("a.txt", "lights on\n") == "lights on"


def test_only_the_documented_labels_are_dropped():
    marks = [(1, 2, "sp"), (3, 4, "pau"), (5, 6, "owl")]
    assert events_beside("a.txt", "".join(f"{a}\t{b}\t{text}\n" for a, b, text in marks)) == marks
    Path("a.txt").unlink()
    assert events_beside("a.TextGrid", textgrid_text({"words": marks}, 64)) == marks[2:]
    assert load_streams(".", background=[]).events == [marks]


@pytest.mark.parametrize("style", EVENT_SUFFIXES)
def test_what_we_write_reads_back(style, stream):
    labels = ["-1", "007", "'007", "=1+1", "TRUE", 'a "b", c', "it's", "é"]
    marks = [(float(i), i + 0.5, label) for i, label in enumerate(labels)]
    text = events_text(stream, [(*mark, 1) for mark in marks], 64, style)
    assert events_beside("a" + EVENT_SUFFIXES[style], events_header(style) + text) == marks
    text = events_text(stream, [(1, 2, "a\rb\tc\nd", 1)], 64, style)
    [(*_, label)] = events_beside("a" + EVENT_SUFFIXES[style], events_header(style) + text)
    assert label.split() == list("abcd")
    text = events_header(style) + events_text(stream, [], 64, style)
    assert events_beside("a" + EVENT_SUFFIXES[style], text) == []


@pytest.mark.parametrize("stream", ["a.wav"], indirect=True)
@pytest.mark.parametrize(("side", "level"), [("R", 0.5), ("B", 0.5), ("left", 0)])
def test_a_table_picks_the_channel(side, level, stream):
    Path("list.csv").write_text(f"path,start,end,label,channel\na.wav,1,2,owl,{side}\n")
    assert load_streams("list.csv").streams[0].max() == level
    assert load_recordings("list.csv").waveforms[0].max() == level
