import numpy as np
import pandas as pd
import pytest
from scipy import signal
from scipy.fft import dct
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import skdfe as sk

NOISE = np.random.default_rng(0).normal(size=4000)


def test_log_mel_against_scipys_spectrogram():
    centred = NOISE - NOISE.mean()
    emphasised = signal.lfilter([1, -0.97], 1, centred)
    window = np.hamming(200)
    hertz, _, spectra = signal.spectrogram(
        emphasised, 8000, window, 200, 120, 256, False, scaling="spectrum", mode="magnitude"
    )
    edges = 700 * (10 ** (np.linspace(0, 2595 * np.log10(1 + 4000 / 700), 26) / 2595) - 1)
    filters = np.array([np.interp(hertz, edges[i : i + 3], [0, 1, 0]) for i in range(24)])
    expected = np.log(filters @ (spectra * window.sum()) ** 2).T
    np.testing.assert_allclose(
        sk.LogMelFilterbank(8000, normalize_gain=False).transform([NOISE])[0], expected
    )


def test_cepstra_are_the_liftered_dct_and_energy_replaces_the_first():
    cepstra = dct(sk.LogMelFilterbank(8000).transform([NOISE])[0], norm="ortho")
    lifter = 1 + 11 * np.sin(np.pi * np.arange(13) / 22)
    np.testing.assert_allclose(
        sk.MFCC(8000).transform([NOISE])[0], cepstra[:, :13] * lifter, atol=1e-9
    )
    np.testing.assert_allclose(
        sk.MFCC(8000, lifter=0, energy=None).transform([NOISE])[0], cepstra[:, 1:14]
    )
    quiet, loud = sk.MFCC(8000, energy="log", normalize_gain=False).transform([NOISE, 10 * NOISE])
    np.testing.assert_allclose(loud[:, 0] - quiet[:, 0], np.log(100))


def test_volume_and_sample_type_do_not_matter():
    samples = (NOISE * 5000).astype(np.int16)
    expected, *others = sk.MFCC(8000).transform([samples, samples / 32768, samples * 1e-12])
    np.testing.assert_allclose(others, [expected] * 2, atol=1e-8)
    assert sk.MFCC(8000).transform([NOISE[:5].astype(np.float32)]).frames.dtype == np.float32


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (np.zeros((9, 2)), "stereo"),
        (NOISE[:0], "is empty"),
        (NOISE * np.nan, "NaN"),
        ("a.wav", "read_audio"),
    ],
)
def test_bad_waveforms(bad, message):
    with pytest.raises(ValueError, match=f"Waveform 1 .*{message}"):
        sk.MFCC().transform([NOISE, bad])


def test_deltas_are_least_squares_slopes(data):
    X, _ = data
    slopes = signal.savgol_filter(X[1], 5, 1, deriv=1, axis=0, mode="nearest")
    accelerations = signal.savgol_filter(slopes, 5, 1, deriv=1, axis=0, mode="nearest")
    np.testing.assert_allclose(
        sk.Deltas().fit_transform(X)[1], np.hstack([X[1], slopes, accelerations]), atol=1e-12
    )


@pytest.mark.parametrize(
    "step", [sk.Deltas(), sk.Splice(20), sk.SequenceNormalizer(with_std=True)], ids=str
)
def test_nothing_leaks_across_ends(step, data):
    X, _ = data
    for x, together in zip(X, step.fit_transform(X), strict=True):
        np.testing.assert_array_equal(step.transform([x])[0], together)


def test_normalizer(data):
    x = np.column_stack([data[0][0], np.full(len(data[0][0]), 0.1)])
    normalized = sk.SequenceNormalizer(with_std=True).fit_transform([x])[0]
    np.testing.assert_allclose(
        [normalized.mean(0), normalized.std(0)], [[0] * 5, [1, 1, 1, 1, 0]], atol=1e-12
    )


@pytest.mark.parametrize("inner", [PCA(2), LinearDiscriminantAnalysis()], ids=str)
def test_framewise(inner, data):
    X, y = data
    ours = sk.FrameWise(inner).fit_transform(X, y).frames
    np.testing.assert_allclose(
        ours, inner.fit_transform(np.vstack(X), np.repeat(y, [len(x) for x in X])), atol=1e-12
    )


def test_framewise_leaves_its_input_alone_and_passes_on_column_names(data):
    X = sk.Splice(0).fit_transform(data[0])
    sk.FrameWise(PCA(2, copy=False, svd_solver="full")).fit_transform(X)
    np.testing.assert_array_equal(X.frames, np.vstack(data[0]))
    named = [pd.DataFrame(x, columns=list("abcd")) for x in X]
    chosen = sk.FrameWise(make_column_transformer(("passthrough", ["c"]))).fit_transform(named)
    np.testing.assert_array_equal(chosen.frames, X.frames[:, [2]])


@pytest.mark.parametrize(
    ("step", "names"),
    [
        (sk.Deltas(), ["x0", "x0_delta1", "x0_delta2"]),
        (sk.Splice(1), ["x0_t-1", "x0_t+0", "x0_t+1"]),
        (sk.SequenceNormalizer(), ["x0"]),
    ],
)
def test_steps_that_learn_nothing_need_no_fit_and_name_their_outputs(step, names, data):
    X = data[0]
    unfitted = step.transform(X)
    assert not hasattr(step, "n_features_in_")
    np.testing.assert_array_equal(unfitted.frames, step.fit_transform(X).frames)
    assert step.get_feature_names_out()[::4].tolist() == names
