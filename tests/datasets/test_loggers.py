"""Sensor files as loggers write them. Each error's remedy is followed, and must then work."""

import json
from pathlib import Path

import numpy as np
import pytest

from skdfe.datasets import load_recordings, load_series
from skdfe.datasets.text import _decoding

pytestmark = pytest.mark.filterwarnings("error")

X = np.random.default_rng(0).normal(size=(6, 8, 3)).round(2)
LABELS = ["drop"] * 3 + ["lift"] * 3
STEPS = np.arange(8)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows(*columns, sep=","):
    parts = [np.reshape(np.array(c, object), (len(c), -1)) for c in columns]
    return "".join(sep.join(map(str, row)) + "\n" for row in np.hstack(parts))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")
    return name


def assert_holds(data, sequences, labels=None):
    assert len(data) == len(sequences)
    for found, expected in zip(data.sequences, sequences, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-5)
    assert labels is None or data.labels.tolist() == labels


@pytest.mark.parametrize(
    "heading", ["index", "t", "step", "sample", "frame", "rise time", "target"]
)
@pytest.mark.parametrize("clock", [False, True])
def test_a_reading_named_like_a_clock_stays_a_channel(heading, clock):
    text = f"thumb,{heading},ring" + ",timestamp" * clock + "\n" + rows(X[0], *[STEPS * 20] * clock)
    for channels in None, ["thumb", heading, "ring"]:
        assert_holds(load_series(write("a.csv", text), channels=channels), X[:1])


@pytest.mark.parametrize("finger", [[410, 410, 450, 520, 520, 450, 410, 410], STEPS**2 + 40])
def test_a_finger_in_whole_numbers_is_no_counter(finger):
    data = load_series(write("a.csv", "index,x\n" + rows(finger, X[0, :, 0])))
    assert_holds(data, [np.c_[finger, X[0, :, 0]]])


@pytest.mark.parametrize(
    ("heading", "times", "rate"),
    [
        ("time", STEPS / 50, 50),
        ("timestamp", STEPS * 20, 50),
        ("Time (s)", STEPS * 20, 0.05),
        ("t_us", STEPS * 500, 2000),
        ("micros", STEPS * 20_000, 50),
        ("time", 10**18 + STEPS * 20_000_000, 50),
        ("epoch", 10**9 + STEPS * 60, 1 / 60),
        ("time", 40_000 + STEPS / 86_400, 1),
        ("time", [f"2001-01-01T00:00:00.{20 * i:03d}Z" for i in STEPS], 50),
        ("when", [f"23:59:59.{i}" for i in range(6, 10)] + [f"00:00:00.{i}" for i in range(4)], 10),
        ("time", [f"12:00:01:{20 * i:03d}" for i in STEPS], 50),
        ("date", [f"0{1 + i // 4}/02/2001 {6 * i % 24:02d}:00" for i in STEPS], 1 / 21_600),
        ("index", STEPS, None),
        ("", STEPS**2, None),
        ("time", STEPS, None),
    ],
)
def test_a_clock_orders_the_rows_and_gives_the_rate(heading, times, rate):
    shuffled = heading not in ("", "when", "date")
    order = [2, 0, 1, 4, 3, 7, 5, 6] if shuffled else STEPS
    data = load_series(
        write("a.csv", f"{heading},x,y,z\n" + rows(np.array(times)[order], X[0][order]))
    )
    assert_holds(data, X[:1])
    assert data.frame_rate == (rate and pytest.approx(rate, rel=1e-3))


def test_arguments_override_what_is_guessed_of_the_clock():
    write("a.csv", "time,tick,x,y,z\n" + rows(STEPS * 20, 100 - STEPS * 5, X[0]))
    assert load_series("a.csv", time_unit="s").frame_rate == 0.05
    assert load_series("a.csv", channels=["time"]).sequences[0][1] == 20
    by_tick = load_series("a.csv", time_column="tick", channels=["x", "y", "z"])
    assert_holds(by_tick, [X[0][::-1]])
    assert by_tick.frame_rate == 200


def test_a_clock_without_a_heading():
    data = load_series(write("a.txt", rows(5000 + STEPS * 20, X[0], sep="  ")))
    assert_holds(data, X[:1])
    assert (data.frame_rate, data.channels) == (50, ["x1", "x2", "x3"])


@pytest.mark.parametrize("late", [0, 0.003])
def test_two_takes_are_never_shuffled_together(late):
    write("a.csv", "time,x,y,z\n" + rows(STEPS / 50, X[0]) + rows(STEPS / 50 + late, X[1]))
    with pytest.raises(ValueError, match=r"line 10: the time starts again.*time_column=False"):
        load_series("a.csv")
    assert_holds(load_series("a.csv", time_column=False), [np.vstack(X[:2])])
    assert load_series("a.csv", channels=["time", "x"]).sequences[0].shape == (16, 2)


def test_rates_that_differ_are_named_and_can_be_resampled():
    for name, rate in ("a_al_1", 50), ("b_al_1", 50), ("b_al_2", 20):
        times = np.arange(rate + 1) / rate
        write(f"{name}.csv", "time,x\n" + rows(times, 3 * times))
    with pytest.warns(UserWarning, match=r"usual 50 .* b_al_2.csv has 20. Give frame_rate"):
        load_series(".")
    data = load_series(".", frame_rate=40)
    assert_holds(data, [3 * np.arange(41)[:, None] / 40] * 3)
    assert data.frame_rate == data.sequences[2].frame_rate == 40


def test_resampling_leaves_a_jump_missing_and_does_not_alias():
    times = np.r_[0:20, 40:60] / 10
    write("a.csv", "time,x\n" + rows(times, times))
    with pytest.warns(UserWarning, match=r"a.csv, line 22: the time jumps.*frame_rate"):
        assert load_series("a.csv").frame_rate == 10
    assert_holds(
        load_series("a.csv", frame_rate=10), [np.r_[times[:20], [np.nan] * 20, times[20:]][:, None]]
    )
    write("b.csv", "time,x\n" + rows(np.arange(1000) / 1000, (-1) ** np.arange(1000)))
    assert np.abs(load_series("b.csv", frame_rate=50).sequences[0]).max() < 0.1


@pytest.mark.parametrize("folder", ["", "{}/"])
@pytest.mark.parametrize(
    ("header", "block"),
    [("aX,aY,aZ\n", "{}\n"), ("", "\n-,-,-,1\n{}"), ("", "-,-,-\n{}"), ("", "aX,aY,aZ\n{}")],
)
def test_blocks_of_rows_are_examples(header, block, folder):
    for label, examples in ("drop", X[:3]), ("lift", X[3:]):
        name = folder.format(label) + (f"output_{label}_s1.txt" if "-" in block else f"{label}.csv")
        write(name, header + "".join(block.format(rows(x)) for x in examples))
    assert_holds(load_series("."), X, LABELS)


def test_labelled_blocks_are_examples_but_scattered_rows_are_never_joined():
    blocks = [rows(x, [label] * 8) for x, label in zip(X, "abab", strict=False)]
    data = load_series(write("a.csv", "x,y,z,label\n" + "\n".join(blocks)))
    assert_holds(data, X[:4], list("abab"))
    with pytest.raises(ValueError, match="holds streams"):
        load_series(write("a.csv", "x,y,z,label\n" + "\n".join(["".join(blocks)] * 3)))


def test_a_doubtful_blank_line_is_named_and_an_argument_settles_it():
    write("a.csv", rows(X[0]) + "\n" + rows(X[1, :5]))
    with pytest.warns(UserWarning, match="line 10: .*blank_lines='split'"):
        assert len(load_series("a.csv")) == 1
    assert_holds(load_series("a.csv", blank_lines="split"), [X[0], X[1, :5]])
    write("a.csv", "\n".join([rows(X[0]), rows(X[1, :5]), rows(X[2])]))
    with pytest.warns(UserWarning, match="blank_lines='ignore'"):
        assert len(load_series("a.csv")) == 3
    assert len(load_series("a.csv", blank_lines="ignore")) == 1


@pytest.mark.parametrize(("gap", "n_examples"), [(8, 1), (0, 3), (100, 3)])
def test_the_clock_decides_whether_blank_lines_divide(gap, n_examples):
    blocks = [rows((STEPS + gap * i) / 50, X[i]) for i in range(3)]
    assert len(load_series(write("a.csv", "time,x,y,z\n" + "\n".join(blocks)))) == n_examples


@pytest.mark.parametrize(
    "name",
    [
        "{label}/{sensor}.csv",
        "{label}-2001-01-01_12-00-00/{sensor}.csv",
        "{label}/take1/{sensor}.csv",
        "{sensor}/{label}_al_1.csv",
        "{label}_MetaWear_2001-01-01T00.00.00.000_C0FFEE_{sensor}_{rate}.000Hz_1.0.0.csv",
    ],
)
def test_the_files_of_several_sensors_are_joined_by_time(name):
    for slope, label in enumerate(["drop", "lift"], start=1):
        for sensor, rate, first in ("Accelerometer", 10, 0), ("Gyroscope", 20, 4):
            times = np.arange(first, rate + 1) / rate
            text = "epoch (ms),elapsed (s),x\n" + rows(
                1e12 + 1000 * times, times - times[0], slope * times * rate
            )
            write(name.format(label=label, sensor=sensor, rate=rate), text)
    data, times = load_series("."), np.arange(4, 21)[:, None] / 20
    np.testing.assert_allclose(data.sequences, [times * [10, 20], times * [20, 40]], atol=1e-4)
    assert (data.labels.tolist(), data.frame_rate) == (["drop", "lift"], 20)
    assert data.channels == ["Accelerometer.x", "Gyroscope.x"]
    assert load_series(".", channels=["Gyroscope.x"]).sequences[0].shape == (17, 1)


def test_sensors_that_cannot_be_joined_may_be_listed_apart():
    write("a/acc.csv", "time,x,y,z\n" + rows(STEPS / 50, X[0]))
    write("a/gyro.csv", "time,x,y,z\n" + rows(9 + STEPS / 50, X[1]))
    with pytest.raises(ValueError, match=r"do not overlap in time.*manifest"):
        load_series(".")
    assert_holds(load_series(write("m.csv", "path,label\na/acc.csv,p\na/gyro.csv,q\n")), X[:2])


def test_the_rows_of_several_sensors_in_one_table():
    lines = [f"{t / 50},{s},{x[t, 0]}\n" for t in STEPS for s, x in (("acc", X[0]), ("gyro", X[1]))]
    data = load_series(write("a.csv", "time,type,x\n" + "".join(lines)))
    assert_holds(data, [X[:2, :, 0].T])


def test_notes_and_metadata_are_passed_over_and_named():
    for label, x in ("drop", X[0]), ("lift", X[1]):
        write(f"{label}/take1/Raw Data.csv", '"Time (s)","x","y","z"\n' + rows(STEPS / 100, x))
        write(f"{label}/take1/meta/time.csv", "event,experiment time\nSTART,0.0\nPAUSE,1.5\n")
    write("README.txt", "Version 2")
    write("drop/take1/Annotation.csv", "")
    with pytest.warns(
        UserWarning, match=r"4 file.*README.txt, drop/take1/Annotation.csv, drop/take1/meta"
    ):
        data = load_series(".")
    assert_holds(data, X[:2], ["drop", "lift"])
    assert data.groups is None


@pytest.mark.parametrize(
    "name",
    [
        "{}.{}fa9.csv",
        "training/{}.json.{}b.ingestion-0.json",
        "{}_{}.csv",
        "{}{}.csv",
        "{} ({}).csv",
        "raw_{}_{}.npy",
        "{}/{}.jsonl",
    ],
)
def test_labels_from_names_in_every_format(name):
    for take, (label, x) in enumerate(zip(LABELS, X, strict=True)):
        path, sensors = name.format(label, take), [{"name": axis} for axis in "xyz"]
        if path.endswith(".npy"):
            np.save(path, x)
        elif path.endswith(".json"):
            write(
                path,
                json.dumps(
                    {"payload": {"interval_ms": 10, "sensors": sensors, "values": x.tolist()}}
                ),
            )
        elif path.endswith(".jsonl"):
            write(path, "\n".join(json.dumps({"t": 10 * t, "a": [*x[t]]}) for t in range(8)))
        else:
            write(path, "timestamp,x,y,z\n" + rows(STEPS * 10.0, x))
    assert_holds(data := load_series("."), X, LABELS)
    assert data.frame_rate == (None if "npy" in name else 100)


def test_arrays_of_three_axes():
    np.save("hand.npy", hand := np.arange(5 * 63).reshape(5, 21, 3))
    assert_holds(load_series("hand.npy"), [hand.reshape(5, 63)])
    np.save("a.npy", X)
    with pytest.raises(ValueError, match=r"n_channels=3 if .* n_channels=24 if"):
        load_series("a.npy")
    assert_holds(load_series("a.npy", n_channels=3), X)
    assert_holds(load_series("a.npy", n_channels=24), [X.reshape(6, 24)])
    np.save("objects.npy", np.array([{}]))
    with pytest.raises(ValueError, match="not a whole array of numbers"):
        load_series("objects.npy")


def test_a_manifest_of_traces_and_of_their_parts():
    write("d/a.csv", "time,x,y,z\n" + rows(7 + STEPS / 10, X[0]))
    write("d/b.csv", "time,x,y,z\n" + rows(STEPS / 10, X[1]))
    write("m.csv", "path,label,subject,start,end\nd/a.csv,p,al,0.2,0.6\nd/b.csv,q,bo,,\n")
    assert_holds(data := load_series("m.csv"), [X[0, 2:6], X[1]], ["p", "q"])
    assert data.groups.tolist() == ["al", "bo"]
    with pytest.raises(ValueError, match="Use load_series"):
        load_recordings("m.csv")


@pytest.mark.parametrize(("sep", "form"), [("\t", "{}"), ("  ", "{:.7e}")])
def test_the_ucr_archive(sep, form):
    table = X.reshape(6, 24).copy()
    table[1, 20:] = np.nan
    write("Toy_TRAIN.tsv", rows([form.format(i % 2 + 1) for i in range(6)], table, sep=sep))
    assert_holds(
        load_series("Toy_TRAIN.tsv"), [x[~np.isnan(x), None] for x in table], ["1", "2"] * 3
    )


@pytest.mark.parametrize(
    "header", ["", "label," + ",".join(f"{a}{t}" for t in STEPS for a in "xyz") + "\n"]
)
def test_an_example_in_each_row_needs_the_number_of_channels(header):
    write("a.csv", header + rows([0, 1] * 3, X.reshape(6, 24)))
    with pytest.raises(ValueError, match="Give n_channels"):
        load_series("a.csv")
    assert_holds(load_series("a.csv", n_channels=3), X, ["0", "1"] * 3)
    with pytest.raises(ValueError, match="n_channels=5 does not divide"):
        load_series("a.csv", n_channels=5)
    if not header:
        assert load_series("a.csv", channels=["x0", "x1"]).sequences[0].shape == (6, 2)


def test_arff_flat_relational_and_by_frame():
    attributes = "".join(f"@attribute att{i} numeric\n" for i in STEPS)
    end = "@attribute target {drop,lift}\n@data\n"
    write("a.arff", f"% A note\n@relation r\n{attributes}{end}" + rows(X[:, :, 0], LABELS))
    assert_holds(load_series("a.arff"), X[:, :, :1], LABELS)
    bags = ["'" + rows(x.T).strip().replace("\n", "\\n") + "'" for x in X]
    write("b.arff", f"@attribute bag relational\n{attributes}@end bag\n{end}" + rows(bags, LABELS))
    assert_holds(load_series("b.arff"), X, LABELS)
    attributes = "".join(f"@attribute {name} real\n" for name in ("id", "x", "y", "z"))
    write(
        "c.arff",
        attributes + end + rows(np.repeat(range(6), 8), np.vstack(X), np.repeat(LABELS, 8)),
    )
    assert_holds(load_series("c.arff"), X, LABELS)


def test_grt():
    block = "****TIME_SERIES****\nClassID: {}\nTimeSeriesLength: 8\nTimeSeriesData: \n{}"
    head = "GRT_LABELLED_TIME_SERIES_CLASSIFICATION_DATA_FILE_V1.0\nTotalNumTrainingExamples: 2\n"
    text = head + "".join(block.format(i + 1, rows(X[i], sep="\t")) for i in range(2))
    assert_holds(load_series(write("a.grt", text)), X[:2], ["1", "2"])
    with pytest.raises(ValueError, match="series 2: the rows are not as declared"):
        load_series(write("a.grt", text[:-20]))


def test_labels_of_a_ts_file_may_hold_spaces_and_their_twins_are_named():
    text = "@classLabel true swipe left tap\n@data\n1,2:swipe left\n2,1:tap\n"
    assert load_series(write("a.ts", text)).labels.tolist() == ["swipe left", "tap"]
    with pytest.warns(UserWarning, match="line 5: the label 'Tap' is kept apart"):
        load_series(write("a.ts", text + "3,1:Tap\n"))


@pytest.mark.parametrize(
    ("text", "decimal"),
    [
        ('0,"980"\n1,"1,020"\n2,"1,250"\n', "."),
        ("0;980\n1;1.020\n2;1.250\n", ","),
        ("0;980\n1;1,020\n2;1,250\n", "."),
    ],
)
def test_separators_of_thousands_need_the_decimal_mark(text, decimal):
    write("a.csv", f"t{text[1]}z\n{text}")
    with pytest.raises(ValueError, match=r"line 3: .*decimal="):
        load_series("a.csv")
    assert_holds(load_series("a.csv", decimal=decimal), [[[980], [1020], [1250]]])


@pytest.mark.parametrize("cell", ["#DIV/0!", "about 1", "(1)"])
def test_a_spoiled_first_row_is_not_lost(cell):
    for header in "", "x,y\n":
        with pytest.raises(ValueError, match="is not a number"):
            load_series(write("a.csv", f"{header}{cell},0.5\n" + rows(X[0, :, :2])))


def test_a_capture_of_a_serial_port():
    write(
        "a.csv",
        "Booting v2\nx,y,z\ng,g,g\n" + rows(X[0, :2]) + "Low battery\n" + rows(X[0, 2:]) + "0.1,0.",
    )
    with pytest.warns(UserWarning, match="left out") as said:
        assert_holds(data := load_series("a.csv"), X[:1])
    assert [str(w.message)[:14] for w in said] == ["a.csv, line 6:", "a.csv, line 13"]
    assert data.channels == ["x", "y", "z"]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_table_of_many_blocks_keeps_its_rows_and_lines(end, encoding, monkeypatch):
    monkeypatch.setattr(_decoding, "_PIECE", 301)
    text = "id,label,x,y,z\n" + rows(np.repeat(range(6), 8), ['"é,\né"'] * 48, np.vstack(X))
    text = text.replace("é,\né", "é,é", 40)
    Path("a.csv").write_bytes(text.replace("\n", end).encode(encoding))
    assert_holds(load_series("a.csv"), X, ["é,é"] * 5 + ["é, é"])
    Path("a.csv").write_bytes((text + "6,é,1,2,x\n").replace("\n", end).encode(encoding))
    with pytest.raises(ValueError, match="line 58: 'x' is not"):
        load_series("a.csv")


def test_a_huge_cell_is_no_open_quote():
    with pytest.warns(UserWarning, match="'note'"):
        assert len(load_series(write("a.csv", f"note,x\n{'a' * 200_000},1\nb,2\n"))) == 1
    with pytest.raises(ValueError, match="nested too deeply"):
        load_series(write("a.json", "[" * 200_000))


def test_a_year_above_the_headings_and_units_below_them():
    top = "Device:,left,,\n2001,,,\n\nS_Time,x,y,z\nus,g,g,g\n"
    assert_holds(data := load_series(write("a.csv", top + rows(STEPS * 1000, X[0]))), X[:1])
    assert data.frame_rate == 1000


def test_a_second_clock_is_no_channel():
    stamps = [f"2001-01-01 10:00:0{i // 4}" for i in STEPS]
    write("a.csv", "Timestamp,Milliseconds,x,y,z\n" + rows(stamps, STEPS * 250, X[0]))
    assert_holds(data := load_series("a.csv"), X[:1])
    assert data.frame_rate == 4


def test_a_column_that_stays_empty_or_gets_remarks_is_named():
    write("a.csv", "x,spare,note\n" + "0.5,,\n" * 300 + "0.7,,tired\n")
    with pytest.warns(UserWarning, match=r"\['spare', 'note'\] hold no readings"):
        assert load_series("a.csv").sequences[0][-1].tolist() == [0.7]


@pytest.mark.parametrize(
    ("names", "remedy"),
    [("subject1 subject2", "label_column"), ("walk_1/a walk_2/a jog_3/a", "manifest")],
)
def test_names_that_are_unlikely_labels_bring_a_warning(names, remedy):
    for name in names.split():
        write(f"{name}.csv", rows(X[0]))
    with pytest.warns(UserWarning, match=remedy):
        load_series(".")


def test_wekas_bags_have_a_moment_in_each_row():
    head = "@attribute id {p}\n@attribute bag relational\n"
    head += "".join(f"@attribute f{i} real\n" for i in range(3))
    bags = ['p,"' + rows(x).strip().replace("\n", "\\n") + '"' for x in X]
    text = head + "@end bag\n@attribute class {drop,lift}\n@data\n" + rows(bags, LABELS)
    assert_holds(load_series(write("a.arff", text.replace("lift\n", "lift % A note\n"))), X, LABELS)
    with pytest.raises(ValueError, match="line 12: the class is missing"):
        load_series(write("a.arff", text.replace("lift\n", "?\n", 1)))


def test_the_channels_of_a_ts_file_must_share_their_times():
    text = "@timeStamps true\n@classLabel true a\n@data\n(0,1),(1,2):(0,3),(1,4):a\n"
    assert_holds(load_series(write("a.ts", text)), [[[1, 3], [2, 4]]])
    with pytest.raises(ValueError, match="line 4: the channels have different times"):
        load_series(write("a.ts", text.replace("(1,4)", "(5,4)")))
