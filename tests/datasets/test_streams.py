import io
from pathlib import Path

import numpy as np
import pytest
import soundfile

from skdfe.datasets import (
    Hints,
    Pcm,
    live_rows,
    live_samples,
    load_series,
    load_streams,
    read_audio,
    textgrid_text,
)

pytestmark = pytest.mark.filterwarnings("error")

EVENTS = [(0.2, 0.5, "swipe left"), (1.0, 1.5, "tap")]
TRACK = "0.2\t0.5\tswipe left\n1.0\t1.5\ttap\n"
X = np.random.default_rng(0).normal(size=(100, 2)).round(2)
ROW_LABELS = np.repeat(["", "swipe left", "", "tap", ""], [10, 15, 25, 25, 25])


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(times=None, start=0.0):
    times = start + np.arange(100) / 50 if times is None else times
    return "time,x,y\n" + "".join(f"{t:.3f},{x},{y}\n" for t, (x, y) in zip(times, X, strict=False))


def write(name, text=None):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    if name.endswith(".wav"):
        soundfile.write(name, np.full(16000, 0.5), 8000)
    else:
        Path(name).write_text(table() if text is None else text)


def rounded(events):
    return [(round(start, 6), round(end, 6), label) for start, end, label in events]


@pytest.mark.parametrize("stream", ["a.wav", "a.csv"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", TRACK),
        ("a.TextGrid", textgrid_text({"events": EVENTS}, 2)),
        ("a.events.csv", "start,end,label\n1.0,1.5,tap\n0.2,0.5,swipe left\n"),
        (
            "a_labels.tsv",
            "onset_ms\tduration_ms\tevent_label\n200\t300\tswipe left\n1000\t500\ttap\n",
        ),
        ("labels.txt", TRACK),
        ("all.csv", "path,start,end,label\n{0},0.2,0.5,swipe left\n{0},1,1.5,tap\n"),
    ],
    ids=lambda value: value[:12],
)
def test_marks_beside_a_stream(stream, name, text):
    write(stream)
    write(name, text.format(stream))
    for path in (
        [".", stream, name] if name[:2] in ("a.", "a_") else [".", name][: 1 + (name == "all.csv")]
    ):
        data = load_streams(path)
        assert list(map(rounded, data.events)) == [EVENTS]
        assert (data.sample_rate, data.frame_rate) == (
            (8000, None) if "wav" in stream else (None, 50)
        )
        np.testing.assert_array_equal(data.streams[0], 0.5 if "wav" in stream else X)
    assert load_streams(".", labelled=False).events == [[]]


def test_clips_background_and_marked_streams_mix():
    for name in "tap/al/1.wav", "tap/bo/1.wav", "background/1.wav", "quiet/1.wav", "cy/a.wav":
        write(name)
    write("cy/a.txt", TRACK)
    data = load_streams(".", sample_rate=4000)
    assert data.events == [[], EVENTS, "quiet", "tap", "tap"]
    assert len(data.streams[0]) == 8000
    data = load_streams(".", background=["quiet", "background"])
    assert data.events[2] == []
    assert data.groups.tolist() == ["background/1.wav", "cy", "quiet/1.wav", "al", "bo"]
    with pytest.raises(ValueError, match="background names 'hush'"):
        load_streams(".", background="hush")


def test_a_stream_without_marks_is_never_taken_for_background():
    write("a.wav")
    with pytest.raises(ValueError, match=r"has no marks.*labelled=False"):
        load_streams("a.wav")
    assert len(load_streams("a.wav", labelled=False)) == 1
    write("b.wav")
    write("b.txt", "")
    with pytest.warns(UserWarning, match="have no marks, and are passed over: a.wav"):
        assert load_streams(".").events == [[]]


@pytest.mark.parametrize("idle", ["", "none", "NULL", "0"])
def test_a_label_in_each_row(idle):
    header, *lines = table().splitlines()
    lines = [f"{line},{label or idle}" for line, label in zip(lines, ROW_LABELS, strict=True)]
    write("a.csv", "\n".join([header + ",label", *lines]))
    assert load_streams("a.csv").events == [EVENTS]
    if idle:
        assert len(load_streams("a.csv", background=[]).events[0]) == 5
        with pytest.raises(ValueError, match=r"holds streams.*use load_streams"):
            load_series("a.csv")


def test_an_unknown_label_between_the_others_brings_a_warning():
    header, *lines = table().splitlines()
    lines = [f"{line},{label or 'rest'}" for line, label in zip(lines, ROW_LABELS, strict=True)]
    write("a.csv", "\n".join([header + ",label", *lines]))
    with pytest.warns(UserWarning, match=r"give background=\['rest'\]"):
        assert len(load_streams("a.csv").events[0]) == 5
    assert load_streams("a.csv", background=["rest"]).events == [EVENTS]


def test_rows_without_headings_or_times_as_wisdm_has_them():
    write(
        "a.txt", "".join(f"{i // 50},{'AB'[i // 25 % 2]},{x},{y};\n" for i, (x, y) in enumerate(X))
    )
    with pytest.raises(ValueError, match="Give frame_rate"):
        load_streams("a.txt")
    data = load_streams("a.txt", frame_rate=25)
    assert (data.events, data.groups.tolist()) == ([[(0, 1, "A"), (1, 2, "B")]] * 2, ["0", "1"])
    np.testing.assert_array_equal(np.vstack(data.streams), X)


def test_a_dropout_keeps_the_times_and_a_long_break_divides():
    times = np.r_[0:30, 50:90, 50_000:50_030] / 50
    lines = (
        f"{t},{x},{'tap' * int(1.2 <= t < 1.4)}\n" for t, x in zip(times, X[:, 0], strict=True)
    )
    write("a.csv", "time,x,label\n" + "".join(lines))
    data = load_streams("a.csv")
    assert data.events == [[(1.2, 1.4, "tap")], []]
    np.testing.assert_allclose(
        data.streams[0][:, 0], np.r_[X[:30, 0], [np.nan] * 20, X[30:70, 0]], atol=1e-9
    )


def test_marks_on_the_tables_own_clock_and_on_a_folder_of_sensors():
    write("s/Accelerometer.csv", table(start=1000))
    write("s/Gyroscope.csv", table(start=1000))
    write("s/labels.txt", "1000.2\t1000.5\tswipe left\n1001\t1001.5\ttap\n")
    data = load_streams(".")
    assert (rounded(data.events[0]), data.streams[0].shape) == (EVENTS, (100, 4))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0.2,1.2,a\n1,1.5,b", "'a' at 0.2 s overlaps 'b'"),
        ("0.5,0.2,a", "has no length"),
        ("0.5,2.5,a", "ends at 2.5 s, but the stream lasts 2 s"),
        ("10,25,a", "count frames, divide them by 50"),
    ],
)
def test_bad_marks_name_their_file(rows, message):
    write("a.csv")
    write("a.events.csv", "start,end,label\n" + rows)
    with pytest.raises(ValueError, match=f"a.events.csv: .*{message}"):
        load_streams(".")
    with pytest.raises(ValueError, match="use load_streams"):
        load_series(".")


def test_a_textgrid_that_is_cut_between_intervals_is_refused():
    write("a.wav")
    write("a.TextGrid", textgrid_text({"events": EVENTS}, 2).partition("intervals [4]")[0])
    with pytest.raises(ValueError, match="cut short"):
        load_streams(".")


def in_pieces(content, size=7):
    return [content[i : i + size] for i in range(0, len(content), size)]


@pytest.mark.parametrize(
    ("subtype", "raw"),
    [
        ("PCM_16", "s16le"),
        ("PCM_24", "s24le"),
        ("PCM_32", "s32le"),
        ("FLOAT", "f32le"),
        ("DOUBLE", "f64le"),
        ("PCM_U8", "u8"),
    ],
)
@pytest.mark.parametrize("form", ["WAV", "WAVEX", "RAW"])
def test_piped_samples_equal_libsndfiles(subtype, raw, form):
    soundfile.write(file := io.BytesIO(), X / 4, 8000, subtype, format=form)
    told = (
        {"samplerate": 8000, "channels": 2, "subtype": subtype, "format": form}
        if form == "RAW"
        else {}
    )
    expected = soundfile.read(io.BytesIO(file.getvalue()), **told)[0].mean(axis=1)
    content, pcm = (
        (file.getvalue(), Pcm(8000, raw, 2)) if told else (file.getvalue() + b"LIST" * 9, Pcm(1))
    )
    np.testing.assert_allclose(
        np.concatenate([*live_samples("in", in_pieces(content), pcm, 8000)]), expected, atol=1e-6
    )


def test_piped_samples_are_resampled_and_other_formats_refused():
    def tone(rate):
        return np.sin(2 * np.pi * 300 * np.arange(rate) / rate)

    pieces = in_pieces(tone(44100).astype("<f4").tobytes(), 5001)
    found = np.concatenate([*live_samples("in", pieces, Pcm(44100, "f32le"), 8000)])
    np.testing.assert_allclose(found[50:-50], tone(8000)[50:-50], atol=0.01)
    for content in b"fLaC" + bytes(99), table().encode():
        with pytest.raises(ValueError, match="neither WAV nor raw"):
            live_samples("in", [content], Pcm(8000), 8000)


def piped(text, channels=("x", "y")):
    return np.vstack([*live_rows("in", in_pieces(text.encode()), Hints(channels=channels), 2, 50)])


def test_a_late_remark_without_a_heading_spoils_no_row():
    rows = np.random.default_rng(0).normal(size=(900, 2)).round(3)
    text = "".join(f"{x},{y},{'wave' * (700 < i < 760)}\n" for i, (x, y) in enumerate(rows))
    with pytest.warns(UserWarning, match="line 702: text in a last column"):
        np.testing.assert_array_equal(piped(text), rows)
    with pytest.warns(UserWarning, match="text"):
        np.testing.assert_array_equal(piped(text + "battery,is,low\n"), rows)


@pytest.mark.parametrize(
    "text",
    [
        table(),
        table().partition("\n")[2],
        "Booting\r\ny;x\r\n" + "".join(f"{y};{x}\r\n".replace(".", ",") for x, y in X),
        "".join(f"{x} {y}\n" for x, y in X).strip(),
    ],
    ids=["timed", "timed without headings", "reordered", "bare"],
)
def test_piped_rows(text):
    np.testing.assert_allclose(piped(text), X, atol=1e-9)


def test_piped_rows_at_another_rate_with_a_dropout_equal_the_files():
    write("a.csv", text := table(np.r_[0:50, 100:150] / 40))
    expected = load_streams("a.csv", labelled=False, frame_rate=50).streams[0]
    assert np.isnan(expected).any()
    np.testing.assert_allclose(piped(text), expected, atol=1e-9)


@pytest.mark.parametrize(
    "form", ["2026-03-01T09:{}Z", "2026-03-01 09:{}+01:00", "01/03/2026 9:{} AM", "09:{}", "{}"]
)
def test_piped_rows_with_dates_equal_those_with_seconds(form):
    times = np.r_[0:50, 100:150] / 40
    header, *lines = table(times).splitlines()
    stamps = (form.format("{:02.0f}:{:06.3f}".format(*divmod(59 + time, 60))) for time in times)
    dated = [f"{stamp},{line.partition(',')[2]}" for stamp, line in zip(stamps, lines, strict=True)]
    np.testing.assert_allclose(piped("\n".join([header, *dated])), piped(table(times)), atol=1e-6)


@pytest.mark.parametrize("time", ["0.000", "1.000"])
def test_a_piped_row_without_its_time_keeps_its_place(time):
    with pytest.warns(UserWarning, match="rows without a time"):
        np.testing.assert_allclose(piped(table().replace(f"\n{time},", "\nnan,")), X, atol=1e-9)


def test_a_spoiled_piped_row_is_missing_and_other_columns_must_be_chosen():
    lines = [f"{x},{y}" for x, y in X]
    with pytest.warns(UserWarning, match="spoiled rows"):
        found = piped("\n".join([*lines[:50], "0.3,1.\x07", *lines[51:]]))
    assert np.isnan(found).all(axis=1).tolist() == [row == 50 for row in range(100)]
    wider = "\n".join(f"0.5,{line}" for line in lines)
    with pytest.raises(ValueError, match=r"takes 2\. Choose them, in order, with channels"):
        piped(wider)
    np.testing.assert_array_equal(piped(wider, ["x2", "x1"]), X[:, ::-1])


def wav(samples, rate=8000, subtype="PCM_16", form="WAV"):
    soundfile.write(file := io.BytesIO(), samples, rate, subtype, format=form)
    return file.getvalue()


def heard(content, rate=8000, size=701, channel=None):
    return np.concatenate([*live_samples("in", in_pieces(content, size), Pcm(1), rate, channel)])


NOISE = np.random.default_rng(0).normal(0, 0.1, (9001, 2))


@pytest.mark.parametrize("rate", [8000, 11025, 44100, 48000, 7000])
@pytest.mark.parametrize(("subtype", "channel"), [("PCM_24", None), ("ULAW", 1)])
def test_piped_samples_equal_the_files_at_any_rate(rate, subtype, channel):
    Path("a.wav").write_bytes(content := wav(NOISE, rate, subtype))
    expected = read_audio("a.wav", 8000, channel=channel)[0]
    for size in 97, 5000:
        np.testing.assert_allclose(heard(content, 8000, size, channel), expected, atol=1e-6)


def test_piped_audio_is_read_whole_or_refused():
    content = wav(NOISE)
    with pytest.warns(UserWarning, match="more audio than its header says"):
        stale = heard(content[:40] + (2048).to_bytes(4, "little") + content[44:])
    np.testing.assert_array_equal(stale, heard(content))
    with pytest.warns(UserWarning, match="at 8000 Hz, and lacks high sounds"):
        heard(content, 16000)
    padded = content[:32] + bytes([8, 0, 24, 0]) + content[36:]  # 24 bits in 4 bytes.
    for spoiled, message in [
        (content * 2, "several WAV files"),
        (padded, "not of PCM"),
        (wav(NOISE, 8000, None, "MP3"), "neither WAV nor raw"),
    ]:
        with pytest.raises(ValueError, match=message):
            heard(spoiled)


def test_the_summary_counts_each_class():
    write("a.csv")
    write("a.txt", TRACK + "1.6\t1.8\ttap\n")
    assert "x, y at 50 Hz, 0.0333 minutes; 3 events" in (said := repr(load_streams(".")))
    assert said.endswith("swipe left: 1; tap: 2)")
