import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

import skdfe as sk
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


@pytest.mark.parametrize(
    "last", [sk.HMMClassifier(3), sk.RecipeClassifier(), sk.ContinuousRecognizer(max_iter=1)]
)
def test_times_follow_the_front_end_through_other_steps(last, words):
    X = make_pipeline(sk.MFCC(8000, frame_step=0.02), sk.Deltas()).transform(words.waveforms)
    *_, start, duration, _ = last.fit(X, words.labels).align(X[:1]).to_ctm().split()
    seconds = len(words.waveforms[0]) / 8000
    assert float(start) + float(duration) == pytest.approx(seconds, abs=0.03)


def test_an_excluded_unit_is_left_out_at_every_level(sentences):
    X, y, _, lexicon = sentences
    alignment = sk.ContinuousRecognizer(lexicon, max_iter=2).fit(X, y).align(X, y)
    spoken = np.sum(alignment.unit_names[alignment.units] != "SIL")
    assert spoken < len(X.frames)
    for level in "words", "units", "states":
        assert alignment.segments(level, exclude="SIL").lengths.sum() == spoken
    assert " ".join(alignment.segments("words", exclude="SIL").labels) == " ".join(y)
