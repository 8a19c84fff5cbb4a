import numpy as np
import pytest

import skdfe as sk
from skdfe.datasets import load_series

FRAMES = [[[0.5, 1], [1.5, np.nan]], [[2.5, 3], [3.5, 4], [4.5, 5]]]
LONG = """id,time,x,y,label,subject
7,0,0.5,1,007,al
7,1,1.5,,007,al
8,0,2.5,3,NA,bo
8,1,3.5,4,NA,bo
8,2,4.5,5,NA,bo
"""
TS = """#note
@problemName a
@classLabel true 007 NA
@data
0.5,1.5,?:1,?,?:007
2.5,3.5,4.5:3,4,5:NA
"""


def assert_read(data, groups=("al", "bo")):
    assert data.labels.tolist() == ["007", "NA"]
    assert data.groups is None if groups is None else tuple(data.groups) == groups
    for found, expected in zip(data.sequences, FRAMES, strict=True):
        np.testing.assert_array_equal(found, expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "save",
    [
        str,
        lambda t: t.replace(",", ";").replace(".", ","),
        lambda t: "Session 3\n\n" + t.replace(",", "\t").replace("\n", "\r\n\r\n"),
        lambda t: t.replace("id,time", "Trial,Time (s)").replace("subject", "User ID"),
        lambda t: "\n".join(t.split("\n")[i] for i in (0, 2, 5, 3, 1, 4)),
    ],
)
def test_a_long_table(save, tmp_path):
    (path := tmp_path / "a.csv").write_text(save(LONG))
    assert_read(data := load_series(path))
    assert data.channels == ["x", "y"]


def test_columns_can_be_named(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        LONG.replace("id,time,x,y,label,subject", "a,t,x,y,b,c")
    )
    named = {"id_column": "a", "label_column": "b", "group_column": "c"}
    assert_read(load_series(path, **named))
    assert load_series(path, channels=["y", "x"], **named).sequences[1][0].tolist() == [3, 2.5]


@pytest.mark.parametrize("header", ["", "x,y\n", "# x,y\n", "0,1\n"])
@pytest.mark.parametrize("names", [("007/al/a", "NA/bo/a"), ("007_al_1", "NA_bo_1")])
def test_a_folder(names, header, tmp_path):
    for name, frames in zip(names, FRAMES, strict=True):
        (path := tmp_path / f"{name}.csv").parent.mkdir(parents=True, exist_ok=True)
        path.write_text(header + "".join(f"{x},{y}\n" for x, y in frames))
    assert_read(load_series(tmp_path))


def test_channels_are_matched_by_name(tmp_path):
    (tmp_path / "a_al_1.csv").write_text("x,y\n1,2\n")
    (tmp_path / "b_al_1.csv").write_text("y,x\n2,1\n")
    assert np.array(load_series(tmp_path).sequences).tolist() == [[[1, 2]]] * 2


def test_a_ts_file(tmp_path):
    (path := tmp_path / "a.ts").write_text(TS)
    assert_read(load_series(path), groups=None)
    path.write_text(TS[:-8])
    with pytest.raises(ValueError, match=r"line 6: .* does not end in a label"):
        load_series(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3.5", "3.5x", "line 5: '3.5x' is not a number"),
        ("3.5", "3,5", "line 5: there are 7 cells"),
        ("8,1,", ",1,", "line 5: the id is empty"),
        ("id,", "k,", "no column that tells its sequences apart"),
        ("8,2,", "8,0,", "line 6: the time starts again"),
    ],
)
def test_mistakes_are_named(old, new, message, tmp_path):
    (path := tmp_path / "a.csv").write_text(LONG.replace(old, new))
    with pytest.raises(ValueError, match=message):
        load_series(path)


def test_an_empty_label_is_a_mistake_among_examples_and_otherwise_marks_a_stream(tmp_path):
    (path := tmp_path / "a.csv").write_text("id,label,x\n1,a,0.5\n1,a,0.1\n2,,0.3\n2,,0.2\n")
    with pytest.raises(ValueError, match="line 4: the label is empty"):
        load_series(path)
    path.write_text("label,x\na,0.5\na,0.1\n,0.3\n,0.2\n")
    with pytest.raises(ValueError, match="use load_streams"):
        load_series(path)


@pytest.mark.parametrize("cell", ["1,000.5", "(2.5)", "2.5-", "1 000"])
def test_a_channel_in_another_number_format_is_refused_and_not_dropped(cell, tmp_path):
    (path := tmp_path / "a.csv").write_text("id;label;x;y\n" + f"1;a;0.5;{cell}\n" * 3)
    with pytest.raises(ValueError, match="line 2"):
        load_series(path)


def test_a_typeset_minus_is_read_and_a_misspelled_subject_is_named(tmp_path):
    rows = "id,label,subject,x\n1,a,ana,\N{MINUS SIGN}2\n1,a,ANA,\N{MINUS SIGN}3\n"
    (path := tmp_path / "a.csv").write_text(rows, "utf-8")
    with pytest.warns(UserWarning, match="line 3: the subject 'ANA' is kept apart"):
        assert np.ravel(load_series(path).sequences).tolist() == [-2, -3]


def test_a_model_remembers_the_channels_and_a_jump_in_time_is_named(tmp_path):
    rows = "".join(
        f"{i},k{i % 2},{t},{np.sin(t + i)},{np.cos(t)}\n" for i in range(4) for t in range(9)
    )
    (path := tmp_path / "a.csv").write_text(f"id,label,time,x,y\n{rows}")
    model = sk.HMMClassifier(2).fit((data := load_series(path)).sequences, data.labels)
    with pytest.raises(ValueError, match="columns y, x, but fit had x, y"):
        model.predict(load_series(path, channels=["y", "x"]).sequences)
    path.write_text("time,x\n0,1\n1,2\n2,1\n3,2\n30,1\n")
    with pytest.warns(UserWarning, match="line 6: the time jumps"):
        assert load_series(tmp_path, labelled=False).labels.tolist() == [""]
