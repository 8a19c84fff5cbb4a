"""Frames as wide as a pretrained encoder's."""

import numpy as np
import pytest
from helpers import make_sequences
from sklearn import clone

import skdfe as sk

NARROWING = [sk.ReducedRankHMMClassifier(4, 3, max_iter=2), sk.TransformedHMMClassifier(4, 3)]


def wide_sequences(seed):
    """Four features that tell the classes apart, mixed into 384 with noise and an offset."""
    X, y = make_sequences(per_class=30, noise=0.5, seed=seed)
    mixing, rng = np.random.default_rng(7).normal(size=(4, 384)), np.random.default_rng(seed)
    return [50 + x @ mixing + rng.normal(size=(len(x), 384)) for x in X], y


@pytest.fixture(scope="module", params=NARROWING, ids=lambda model: type(model).__name__)
def model(request):
    return clone(request.param).fit(*wide_sequences(0))


def test_they_are_narrowed_and_classified(model, tmp_path):
    X, y = wide_sequences(1)
    assert len(model._models.emissions.center) <= 12
    assert model.score(X, y) > 0.95
    sk.save(model, tmp_path / "model")
    np.testing.assert_array_equal(
        sk.load(tmp_path / "model").log_likelihood(X), model.log_likelihood(X)
    )


def test_the_exported_models_take_the_wide_frames(model):
    X = wide_sequences(1)[0][:2]
    gaps = model.log_likelihood(X) - [[each.score(x) for each in model.models_] for x in X]
    if isinstance(model, sk.ReducedRankHMMClassifier):  # They also score what it dropped.
        gaps -= gaps[:, :1]
    np.testing.assert_allclose(gaps, 0, atol=1e-4)


def test_a_later_fit_on_narrow_frames_forgets_the_narrowing(model, data):
    again = clone(model)
    vars(again).update(vars(model))
    expected = clone(model).fit(*data).log_likelihood(data[0])
    np.testing.assert_array_equal(again.fit(*data).log_likelihood(data[0]), expected)


def test_the_reduced_rank_projection_is_centred_and_keeps_the_classes():
    X, y = wide_sequences(0)
    projected = clone(NARROWING[0]).fit_transform(X, y)
    np.testing.assert_allclose(projected.frames.mean(axis=0), 0, atol=1e-6)
    assert sk.HMMClassifier(3).fit(projected, y).score(projected, y) > 0.95
