"""What the vote does, with members whose answers are planted."""

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import skdfe as sk


def on_column(column, classifier):
    """A member that sees one column of a table."""
    return make_pipeline(FunctionTransformer(lambda X: X.frames[:, [column]]), classifier)


class Echo(ClassifierMixin, BaseEstimator):
    """Its lead for the second class is its input."""

    def fit(self, X, y, groups=None):
        self.classes_, self.groups_ = np.unique(y), groups
        return self

    def decision_function(self, X):
        return X[:, 0]


def echoes(count, **arguments):
    return sk.SequenceEnsemble([(f"m{k}", on_column(k, Echo())) for k in range(count)], **arguments)


def test_a_member_that_only_remembers_the_groups_is_trusted_only_without_them():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(30), 6)
    y = groups % 2
    X = np.c_[groups + rng.normal(0, 0.01, 180), y + rng.normal(0, 0.6, 180)]
    members = [("memory", on_column(0, KNeighborsClassifier(1)))]
    members += [("signal", on_column(1, LogisticRegression()))]
    model = sk.SequenceEnsemble(members)
    assert model.fit(X, y).shares_["memory"] > 0.6
    assert model.fit(X, y, groups).shares_["memory"] < 0.2


def test_how_common_a_class_is_counts_once():
    X, y = np.random.default_rng(0).normal(size=(400, 1)), np.arange(400) % 5 > 0
    model = sk.SequenceEnsemble([("prior", on_column(0, DummyClassifier()))]).fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X[:3]), [[0.2, 0.8]] * 3, atol=0.02)
    model.set_params(class_weight={True: 1, False: 16}).fit(X, y)
    assert model.predict_proba(X[:1])[0, 0] > 0.7


def test_one_member_that_is_far_too_sure_has_no_veto():
    y = np.arange(30) % 2
    model = echoes(6, weights=[1] * 6).fit(np.tile(2.0 * y[:, None] - 1, 6), y)
    assert model.predict([[1, 1, 1, 1, 1, -8], [1, 1, 0, 0, 0, -8]]).tolist() == [1, 0]


def test_the_scale_of_a_members_scores_does_not_matter():
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    X = 2.0 * y[:, None] - 1 + rng.normal(size=(200, 2))
    plain, scaled = (echoes(2).fit(Z, y).predict_proba(Z) for Z in (X, X * [1, 1000]))
    np.testing.assert_allclose(plain, scaled, atol=1e-6)
    plain, scaled = (echoes(2).fit(Z, y).confidence(Z) for Z in (X, 1000 * X))
    np.testing.assert_allclose(plain, scaled, atol=1e-6)


def test_the_weights_follow_the_sequences_that_weigh_most():
    y, first_half = np.arange(200) % 2, np.arange(200) < 100
    X = (2.0 * y - 1)[:, None] * np.where(first_half[:, None], [1, -1], [-1, 1])
    for favoured, heavy in ("m0", first_half), ("m1", ~first_half):
        assert echoes(2).fit(X, y, sample_weight=1 + 9 * heavy).shares_[favoured] > 0.6


def test_leaving_out_a_weak_member_does_not_make_the_others_surer():
    rng, y = np.random.default_rng(0), np.arange(300) % 2
    X = (2.0 * y[:, None] - 1) * [1, 0.4] + rng.normal(size=(300, 2))
    whole, pruned = (echoes(2, min_share=share).fit(X, y) for share in (0, 0.5))
    assert list(pruned.shares_) == ["m0"]
    undecided = X[:5] * [1, 0]
    np.testing.assert_allclose(pruned.predict_proba(undecided), whole.predict_proba(undecided))


def test_the_members_are_trained_with_the_groups():
    y, groups = np.arange(30) % 2, np.arange(30) // 6
    model = echoes(1).fit(2.0 * y[:, None] - 1, y, groups)
    np.testing.assert_array_equal(model.estimators_[0][-1].groups_, groups)
