import numpy as np
import pytest

from skdfe import Alignment
from skdfe.datasets import cut_segments, read_ctm


@pytest.fixture
def alignment():
    return Alignment.from_paths([[0, 0, 1], [0, 1, 1, 2]], ["b", "a"])


def test_paths_and_segments(alignment):
    assert [path.tolist() for path in alignment] == [[0, 0, 1], [0, 1, 1, 2]]
    assert alignment[-1].tolist() == [0, 1, 1, 2]
    segments = alignment.segments("states", exclude=["a_0"])
    assert list(zip(*segments, strict=True)) == [
        ("b_0", 0, 0, 2),
        ("b_1", 0, 2, 1),
        ("a_1", 1, 1, 2),
        ("a_2", 1, 3, 1),
    ]


def test_cutting_directly_or_through_a_ctm_file_is_the_same(alignment, tmp_path):
    X = [np.arange(3.0).reshape(-1, 1), np.arange(10.0, 14).reshape(-1, 1)]
    alignment.to_ctm(tmp_path / "a.ctm", names=["one", "two"], level="states")
    assert read_ctm(tmp_path / "a.ctm")["two"][1] == (0.01, 0.02, "a_1")
    for segments, labels, *_ in (
        alignment.cut(X, "states"),
        cut_segments(X, ["one", "two"], tmp_path / "a.ctm"),
    ):
        assert [x.ravel().tolist() for x in segments] == [[0, 1], [2], [10], [11, 12], [13]]
        assert labels.tolist() == ["b_0", "b_1", "a_0", "a_1", "a_2"]
    with pytest.raises(ValueError, match="lengths"):
        alignment.cut(X[::-1])
