import numpy as np
import pandas as pd
import pytest
from sklearn import clone, config_context
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe import augmentation as aug

TONE = np.sin(0.3 * np.arange(4000)).astype(np.float32)
RAMP = np.linspace(0, 1, 40)[:, None] * [1, 2]
STOCK = [
    (aug.RandomPadding(8000), TONE),
    (aug.RandomNoise(), TONE),
    (aug.RandomSpeed(0.3), TONE),
    (aug.RandomChannel(), TONE),
    (aug.RandomTimeWarp(), RAMP),
    (aug.RandomScale(), RAMP),
    (aug.RandomEdges(), RAMP),
    (aug.RandomTempo(), RAMP),
    (aug.RandomMixing(), RAMP),
]


class Spy(ClassifierMixin, BaseEstimator):
    """Scores 1 unless it is tested on a sequence whose first value it was trained on."""

    def fit(self, X, y, groups=None):
        self.X_, self.y_, self.groups_, self.classes_ = X, y, groups, np.unique(y)
        return self

    def predict(self, X):
        return X

    def score(self, X, y):
        return float(not {x[0, 0] for x in X} & {x[0, 0] for x in self.X_})


def draws(alteration, x, n=30):
    return [alteration(x, np.random.default_rng(seed)) for seed in range(n)]


@pytest.mark.parametrize(("alteration", "x"), STOCK, ids=lambda value: type(value).__name__)
def test_each_alteration_changes_a_copy_at_its_probability(alteration, x):
    before = x.copy()
    for probability, low, high in (1, 25, 30), (0.5, 7, 23), (0, 0, 0):
        copies = draws(clone(alteration).set_params(probability=probability), x)
        assert low <= sum(not np.array_equal(copy, x) for copy in copies) <= high
        assert {copy.dtype for copy in copies} == {x.dtype}
    np.testing.assert_array_equal(x, before)
    assert all(len(copy) and np.isfinite(copy).all() for copy in draws(alteration, x[:1]))
    with pytest.raises(ValueError, match="alters"):
        draws(alteration, RAMP if x is TONE else TONE)


def test_the_sizes_of_the_changes():
    assert {len(x) for x in draws(aug.RandomPadding(8000, (0.1, 0.1)), TONE)} == {5600}
    padded, hum = np.pad(TONE, 4000), np.ones(7)
    for noises in None, [hum]:
        for noisy in draws(aug.RandomNoise((10, 10), noises), padded, 3):
            assert np.mean((noisy - padded) ** 2) == pytest.approx(0.05, rel=0.01)
    assert np.ptp(noisy - padded) < 1e-5
    for fast in draws(aug.RandomSpeed(0.3), TONE):
        assert np.abs(np.fft.rfft(fast)).argmax() == pytest.approx(191, abs=1.5)
        assert 4000 / 1.35 < len(fast) < 4000 * 1.35
    for kind, x in (aug.RandomChannel, TONE), (aug.RandomTimeWarp, RAMP), (aug.RandomScale, RAMP):
        np.testing.assert_allclose(draws(kind(0), x, 1)[0], x, atol=1e-5)
    assert {len(x) for x in draws(aug.RandomEdges(0.05), RAMP)} <= set(range(38, 43))
    paced = draws(aug.RandomTempo(0.25), RAMP)
    assert 32 <= min(map(len, paced)) < 35 and 46 < max(map(len, paced)) <= 50
    np.testing.assert_allclose(paced[0], np.linspace(0, 1, len(paced[0]))[:, None] * [1, 2])
    mixed = np.array(draws(aug.RandomMixing(0.1), np.array([[0.0, 0.0], [1.0, 0.0]]), 400))
    assert mixed[:, 0].std() == pytest.approx(0.1, rel=0.1)
    assert (mixed[:, 1, 1] - mixed[:, 0, 1]).std() == pytest.approx(0.1 / 2**0.5, rel=0.15)


def test_copies_keep_their_labels_and_groups_and_prediction_is_untouched(data):
    X, y = data
    model = sk.Augmented(make_pipeline(sk.Deltas(0), Spy()), lambda x, rng: x + 100, 2)
    for groups in None, np.arange(36) // 6:
        with config_context(enable_metadata_routing=groups is None):
            spy = model.fit(X, y, groups).estimator_[-1]
        np.testing.assert_array_equal(spy.y_, np.tile(y, 3))
        np.testing.assert_array_equal(
            spy.groups_, np.tile(range(36) if groups is None else groups, 3)
        )
    np.testing.assert_array_equal(spy.X_.frames, np.vstack(X + 2 * [x + 100 for x in X]))
    np.testing.assert_array_equal(model.predict(X).frames, np.vstack(X))


def test_an_inner_search_never_tests_on_a_copy_of_its_training_data(data):
    model = sk.Augmented(GridSearchCV(Spy(), {}, cv=3), lambda x, rng: x).fit(*data)
    assert model.estimator_.best_score_ == 1


def test_the_seed_the_automatic_count_and_column_names(data):
    X, y = data
    seen = [
        sk.Augmented(Spy(), aug.RandomScale(), "auto", random_state=seed).fit(X, y).estimator_.X_
        for seed in (0, 0, 1)
    ]
    assert len(seen[0]) == 8 * len(X)
    assert [np.array_equal(seen[0].frames, other.frames) for other in seen[1:]] == [True, False]
    tables = [pd.DataFrame(x, columns=list("abcd")) for x in X]
    model = sk.Augmented(sk.HMMClassifier(3), aug.RandomEdges()).fit(tables, y)
    assert model.estimator_.feature_names_in_.tolist() == list("abcd")
    assert len(model.align(tables)) == len(X)
    assert not hasattr(model, "transform")
