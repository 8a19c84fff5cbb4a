"""Frames as wide as a pretrained encoder's."""

import numpy as np
import pytest
from helpers import make_sequences
from scipy.linalg import subspace_angles
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe.criteria import _wide
from skdfe.transformers import _subspace

ALIGNER = sk.HMMClassifier(3, max_iter=2)


@pytest.fixture(scope="module")
def wide():
    """Four telling features, mixed into 384 with noise. Half of the sequences are for testing."""
    X, y = make_sequences(per_class=12, noise=0.3)
    rng = np.random.default_rng(0)
    mixing = rng.normal(size=(4, 384))
    X = [(x @ mixing + 4 * rng.normal(size=(len(x), 384))).astype(np.float32) for x in X]
    order = np.argsort(y, kind="stable")
    return [([X[i] for i in half], y[half]) for half in (order[::2], order[1::2])]


@pytest.mark.parametrize(
    ("transformer", "size"),
    [
        (sk.HDATransformer(), 40),
        (sk.HDATransformer(6, context=1), 6),
        (sk.HDATransformer("bartlett", covariance_type="tied"), None),
        (sk.MCELinearTransform(max_iter=2), 40),
        (sk.MCELinearTransform(6, init="hda", discriminant="distance", n_realignments=1), 6),
    ],
    ids=["hda", "context", "bartlett", "mce", "distance"],
)
def test_fewer_frames_than_features_are_enough(wide, transformer, size):
    train, test = wide
    transformer = clone(transformer).set_params(aligner=ALIGNER)
    model = make_pipeline(transformer, sk.HMMClassifier(3, shrinkage=1.0)).fit(*train)
    assert model.score(*test) > 0.9
    output = transformer.transform(train[0])
    assert output.n_features == transformer.n_components_ == (size or output.n_features)
    assert output.frames.dtype == np.float32
    assert np.abs(output.frames.mean(axis=0) / output.frames.std(axis=0)).max() < 0.3


def test_the_subspace_is_that_of_lda_whatever_the_units(monkeypatch):
    monkeypatch.setattr(_wide, "_RIDGE_FACTOR", 0.0)
    rng, states = np.random.default_rng(0), np.arange(600) % 4
    frames = (rng.normal(size=(600, 9)) + rng.normal(size=(4, 9))[states]) * np.logspace(-3, 3, 9)
    with_constant = np.column_stack([frames + 1e4, np.ones(600)])
    subspace = _subspace.Subspace.of(sk.Sequences(with_constant, [600]), states, 20)
    theirs = LinearDiscriminantAnalysis().fit(frames, states).transform(frames)
    ours = subspace.narrowed(sk.Sequences(with_constant, [600])).frames
    assert ours.shape == (600, 9)
    assert subspace_angles(ours[:, :3], theirs).max() < 1e-3


def test_a_weight_counts_as_repetition_and_unaligned_frames_do_not_count():
    rng = np.random.default_rng(0)
    X, states = sk.Sequences(rng.normal(size=(60, 5)), [20] * 3), np.arange(60) % 3
    repeated = _subspace.Subspace.of(X[[0, 1, 1]], states[np.r_[:40, 20:40]], 2)
    X.weights, states[40:] = np.array([1.0, 2.0, 1.0]), -1
    np.testing.assert_allclose(_subspace.Subspace.of(X, states, 2).basis, repeated.basis, atol=1e-8)


def test_tables_and_plain_starts_keep_every_dimension(wide):
    X, y = wide[0]
    plain = sk.MCELinearTransform(init="standardize", max_iter=0, aligner=sk.HMMClassifier(1))
    assert plain.fit(X, y).n_components_ == 384
    assert not _wide.is_wide(sk.Sequences(X[0], [1] * len(X[0])))
