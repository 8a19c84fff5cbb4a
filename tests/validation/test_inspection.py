"""Legal input that is probably a mistake gets a warning, and clean input gets none."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import make_sequences
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline

import skdfe as sk

X, y = make_sequences(lengths=(30, 40), noise=0.3)


def padded(value, at_start=False):
    widths = [(60 - len(x), 0) if at_start else (0, 60 - len(x)) for x in X]
    return np.stack(
        [np.pad(x, (w, (0, 0)), constant_values=value) for x, w in zip(X, widths, strict=True)]
    )


def with_column(library, name, values):
    return [
        library.DataFrame(dict(zip("abcd", x.T, strict=True)) | {name: values(i, len(x))})
        for i, x in enumerate(X)
    ]


def spiked():
    return [X[0], np.where(np.arange(len(X[1]))[:, None] == 5, -9999, X[1]), *X[2:]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (padded(0.0), "end with a run"),
        (padded(-999.0, at_start=True), "begin with a run"),
        (np.stack([x[:30].T for x in X]), "last axis"),
        (spiked(), "Sequence 1 has a wild reading"),
        *(
            (with_column(lib, "k", lambda i, n: np.full(n, i)), "'k' is constant")
            for lib in (pd, pl)
        ),
        *((with_column(lib, "k", lambda i, n: np.arange(n)), "'k' rises") for lib in (pd, pl)),
    ],
)
def test_in_training(data, message):
    with pytest.warns(UserWarning, match=message):
        sk.HMMClassifier(2).fit(data, y)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (padded(0.0), "run of equal frames"),
        (spiked(), "wild reading"),
        ([x[::5] for x in X], "typical sequence"),
        (sk.Sequences(X[0], [len(X[0])], frame_rate=25), "25 frames a second"),
    ],
)
def test_in_prediction(data, message):
    model = sk.HMMClassifier(2).fit(sk.Sequences(np.vstack(X), list(map(len, X)), frame_rate=50), y)
    with pytest.warns(UserWarning, match=message):
        model.predict(data)


def test_a_bare_stereo_waveform():
    with pytest.warns(UserWarning, match="taken as 900 waveforms"):
        sk.MFCC(8000).transform(np.ones((900, 2)))


def test_times_in_polars_are_refused():
    with pytest.raises(ValueError, match="times in its column 't'"):
        sk.HMMClassifier().fit(with_column(pl, "t", lambda i, n: np.arange(n).astype("M8[ms]")), y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "data", [padded(np.nan), padded(np.nan, True), np.ma.masked_equal(padded(9.0), 9)]
)
def test_marked_padding_is_dropped(data):
    expected = sk.HMMClassifier(3).fit(X, y).log_likelihood(X)
    np.testing.assert_allclose(sk.HMMClassifier(3).fit(data, y).log_likelihood(data), expected)


def test_gaps_are_filled_in_time_or_by_an_imputer():
    gappy = [np.array([[np.nan], [1], [np.nan], [5]]), np.full((2, 1), np.nan)]
    assert sk.GapFiller().fit_transform(gappy).frames.ravel().tolist() == [1, 1, 3, 5, 3, 3]
    assert sk.FrameWise(SimpleImputer()).fit_transform(gappy).frames.ravel().tolist() == [
        3,
        1,
        3,
        5,
        3,
        3,
    ]
    np.testing.assert_allclose(
        sk.GapFiller(outliers=True).fit_transform(spiked())[1][5], X[1][[4, 6]].mean(0)
    )


@pytest.mark.parametrize(
    "book", [sk.VQCodebook(6), sk.GaussianCodebook(4), sk.MVQCodebook(2), sk.PPWeighter(4)]
)
def test_a_codebook_keeps_its_kind_in_a_data_frame(book):
    table, model = pd.DataFrame([x[0] for x in X]), make_pipeline(book, sk.HMMClassifier())
    expected = model.fit(table, y)[-1].emission_
    assert (
        model.set_output(transform="pandas").fit(table, y)[-1].emission_ == expected != "gaussian"
    )


@pytest.mark.parametrize("feature", [0, 2])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_one_value_that_is_not_finite_is_refused_after_training(value, feature):
    X = np.random.default_rng(0).normal(size=(8, 20, 3))
    X[..., 2] = 1  # A constant feature has infinite bounds.
    model = sk.HMMClassifier(2).fit(list(X), [0, 1] * 4)
    X[5, 7, feature] = value
    with pytest.raises(ValueError, match=f"Sequence 5 holds NaN.*frame 7, feature {feature}"):
        model.predict(list(X))
