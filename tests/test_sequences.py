import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import train_test_split

from skdfe import Deltas, HDATransformer, HMMClassifier, Sequences, Splice


def object_array(X):
    array = np.empty(len(X), dtype=object)
    array[:] = X
    return array


FORMS = {
    "tuple": tuple,
    "nested lists": lambda X: [x.tolist() for x in X],
    "object array": object_array,
    "series": lambda X: pd.Series(X, index=np.arange(len(X))[::-1]),
    "data frames": lambda X: [pd.DataFrame(x, columns=list("abcd")) for x in X],
    "packed": lambda X: Sequences(np.vstack(X), [len(x) for x in X]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_scores(data, form):
    X, y = data
    given = FORMS[form](X)
    expected = HMMClassifier(3).fit(X, y).log_likelihood(X)
    np.testing.assert_allclose(HMMClassifier(3).fit(given, y).log_likelihood(given), expected)


def test_a_3d_array_is_sequences_and_a_2d_one_is_a_table():
    cube = np.arange(24.0).reshape(2, 4, 3)
    np.testing.assert_array_equal(Splice(0).fit_transform(cube), cube)
    assert isinstance(Splice(0).fit_transform(cube), Sequences)
    assert Deltas().fit_transform(cube[0]).shape == (4, 9)


def test_set_output_affects_tables_only(data):
    X, y = data
    table = pd.DataFrame([x[0] for x in X], index=range(100, 136), columns=list("abcd"))
    transformer = HDATransformer(2).set_output(transform="pandas")
    output = transformer.fit_transform(table, y)
    assert list(output.columns) == ["hdatransformer0", "hdatransformer1"]
    assert output.index.equals(table.index)
    assert isinstance(transformer.fit_transform(X, y), Sequences)


def test_indexing_splitting_and_pickling_keep_the_kind():
    X = Sequences(np.arange(10).reshape(-1, 1), [1, 2, 3, 4], kind="symbols", n_symbols=12)
    assert np.shares_memory(X[-1], X.frames)
    for part in X[[3, 1]], X[::-2], pickle.loads(pickle.dumps(X))[[3, 1]]:
        assert [x.ravel().tolist() for x in part] == [[6, 7, 8, 9], [1, 2]]
        assert (part.kind, part.n_symbols) == ("symbols", 12)
    assert train_test_split(X, random_state=0)[0].kind == "symbols"
    with pytest.raises(IndexError):
        X[4]


@pytest.mark.parametrize(
    ("lengths", "message"),
    [([2, 2], "add up to 4"), ([5, 0], "Sequence 1 is empty"), ([2.5, 2.5], "whole")],
)
def test_bad_lengths(lengths, message):
    with pytest.raises(ValueError, match=message):
        Sequences(np.zeros((5, 2)), lengths)


def test_a_memory_map_is_used_in_place(data, tmp_path):
    X, y = data
    np.save(tmp_path / "frames.npy", np.vstack(X))
    frames = np.load(tmp_path / "frames.npy", mmap_mode="r")
    mapped = Sequences(frames, [len(x) for x in X])
    assert np.shares_memory(mapped.frames, frames)
    expected = HMMClassifier().fit(X, y).log_likelihood(X)
    np.testing.assert_allclose(HMMClassifier().fit(mapped, y).log_likelihood(mapped), expected)


def test_columns_in_another_order_are_refused(data):
    X, y = data
    frames = FORMS["data frames"](X)
    model = HMMClassifier().fit(frames, y)
    with pytest.raises(ValueError, match="feature names should match"):
        model.predict([frames[0][list("badc")]])
    with pytest.raises(ValueError, match="Sequence 1 has columns"):
        model.predict([frames[0], frames[1][list("badc")]])


def test_numbered_columns_in_another_order_are_refused(data):
    X, y = data
    frames = [pd.DataFrame(x) for x in X]
    model = HMMClassifier().fit(frames, y)
    np.testing.assert_array_equal(model.predict(frames), model.predict(X))
    with pytest.raises(ValueError, match="columns 1, 0, 2, 3, but fit had 0, 1, 2, 3"):
        model.predict([frames[0][[1, 0, 2, 3]]])


def test_a_table_with_a_column_of_sequences_names_the_column(data):
    X, y = data
    with pytest.raises(ValueError, match=r"pass X\['frames'\]"):
        HMMClassifier().fit(pd.DataFrame({"frames": X}), y)


@pytest.mark.parametrize("unit", ["datetime64[ns]", "timedelta64[ns]"])
def test_time_stamps_are_not_taken_for_features(unit, data):
    X, y = data
    stamped = [pd.DataFrame(x).assign(when=np.arange(len(x)).astype(unit)) for x in X]
    with pytest.raises(ValueError, match="Sequence 0 has times in its column 'when'"):
        HMMClassifier().fit(stamped, y)
    with pytest.raises(ValueError, match="X has times"):
        HMMClassifier().fit(stamped[0], y[: len(X[0])])
