import warnings
from typing import ClassVar

import numpy as np
import pytest
from helpers import make_sequences
from scipy.optimize import approx_fprime
from sklearn.base import clone
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import Ridge, RidgeClassifier
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import skdfe as sk
from skdfe.ensemble import Subsampled, TableRidge, _weights
from skdfe.ensemble._folds import Split


def two_members(**arguments):
    members = [("ml", sk.HMMClassifier(3)), ("mce", sk.MCEHMMClassifier(3))]
    return sk.SequenceEnsemble(members, **arguments)


def table(classifier):
    return make_pipeline(sk.StateEmbedding(), classifier)


class Counted(sk.Deltas):
    calls: ClassVar = []

    def transform_packed(self, X):
        self.calls.append(len(X))
        return super().transform_packed(X)


def test_a_member_that_guesses_gets_little_weight_and_can_be_left_out():
    data = make_sequences(per_class=30, noise=1.5)
    members = [("guess", table(DummyClassifier(strategy="stratified", random_state=0)))]
    members += [("forest", table(RandomForestClassifier(10, random_state=0)))]
    members += [("ridge", table(RidgeClassifier())), ("hmm", sk.HMMClassifier(3))]
    model = sk.SequenceEnsemble(members).fit(*data)
    assert model.shares_["guess"] < 0.1
    assert model.weights_.sum() == pytest.approx(1)
    assert model.score(*make_sequences(seed=1)) > 0.9
    pruned = model.set_params(min_share=0.1).fit(*data)
    assert pruned.named_estimators_.guess == "drop"
    assert len(pruned.estimators_) == len(pruned.weights_) < 4


def test_averaged_likelihoods_are_those_of_the_members_fitted_alone(data):
    model = two_members(voting="likelihood", weights=[1, 3]).fit(*data)
    ml, mce = (clone(member).fit(*data).log_likelihood(data[0]) for _, member in model.estimators)
    np.testing.assert_allclose(model.log_likelihood(data[0]), (ml + 3 * mce) / 4)


@pytest.mark.parametrize("arguments", [{}, {"weights": [1, 1]}, {"voting": "likelihood"}], ids=str)
def test_the_temperature_and_the_threshold_hold_for_new_data(arguments):
    model = two_members(**arguments).fit(*make_sequences(per_class=60, noise=2.5))
    X, y = make_sequences(per_class=200, noise=2.5, seed=1)
    sure = model.predict_proba(X).max(axis=1)
    assert sure.mean() == pytest.approx(model.score(X, y), abs=0.05)
    assert 0.01 < np.mean(model.score_samples(X) < model.threshold_) < 0.12
    assert log_loss(y, model.predict_proba(X)) < np.log(3)


def test_members_are_set_dropped_and_searched_by_name(data):
    model = two_members().set_params(ml="drop", mce__alpha=2)
    assert model.get_params()["mce__alpha"] == 2
    assert clone(model).fit(*data).shares_ == {"mce": 1.0}
    grid = {"mce__n_states": [1, 3], "ml": ["drop", sk.HMMClassifier(2)]}
    search = GridSearchCV(two_members(), grid, cv=2, scoring="neg_log_loss").fit(*data)
    assert len(set(search.cv_results_["mean_test_score"])) == 4


def test_members_that_begin_alike_share_those_steps(data, tmp_path):
    members = [(f"hmm{n}", make_pipeline(Counted(), sk.HMMClassifier(n))) for n in (2, 3)]
    members.append(("other", make_pipeline(Counted(1), sk.HMMClassifier(2))))
    model = sk.SequenceEnsemble(members, n_jobs=2).fit(*data)
    Counted.calls.clear()
    model.predict(data[0])
    assert Counted.calls == [36, 36]
    assert not hasattr(members[0][1][0], "n_features_in_")


def test_each_front_end_reads_each_waveform_once(words, monkeypatch, tmp_path):
    read, transform = [], sk.LogMelFilterbank.transform
    monkeypatch.setattr(
        sk.LogMelFilterbank, "transform", lambda s, X: read.append(len(X)) or transform(s, X)
    )
    fronts = {"a": sk.MFCC(8000), "b": sk.MFCC(8000), "c": sk.MFCC(8000, frame_step=0.02)}
    members = [(k, make_pipeline(f, sk.HMMClassifier(ord(k) - 94))) for k, f in fronts.items()]
    model = sk.SequenceEnsemble(members).fit(words.waveforms, words.labels, words.speakers)
    assert (read, model.sample_rate) == ([36, 36], 8000)
    assert model.confidence(words.waveforms[:5]).shape == (5,)
    assert read[2:] == [5, 5]
    sk.save(sk.adapt(model, words.waveforms[:2], words.labels[:2]), tmp_path / "model")
    assert sk.load(tmp_path / "model").score(words.waveforms, words.labels) > 0.9
    lengths = fronts["a"].transform(words.waveforms[:2]).lengths
    np.testing.assert_array_equal(model.align(words.waveforms[:2]).lengths, lengths)


def test_sample_weights_reach_a_member_that_takes_a_table(data):
    model = sk.SequenceEnsemble([("prior", table(DummyClassifier()))])
    model.fit(*data, sample_weight=1 + (data[1] == 0))
    np.testing.assert_allclose(model.estimators_[0][-1].class_prior_, [0.5, 0.25, 0.25])


def test_a_warning_comes_once_and_names_the_callers_line(data):
    members = [("a", sk.HMMClassifier(40)), ("b", sk.HMMClassifier(40, shrinkage=0.1))]
    with warnings.catch_warnings(record=True, action="always") as said:
        sk.SequenceEnsemble(members).fit(*data)
    assert [(w.filename, "n_states=40" in str(w.message)) for w in said] == [(__file__, True)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ml": "drop", "mce": "drop"}, "Keep at least one"),
        ({"ml": sk.Deltas()}, "'ml' cannot vote"),
        ({"weights": [1]}, "weights must be 2 numbers"),
        ({"estimators": [("a", sk.HMMClassifier())] * 2}, "must differ"),
        ({"estimators": [sk.HMMClassifier()]}, r"list of \(name, estimator\)"),
    ],
)
def test_bad_members_are_named(change, message, data):
    with pytest.raises(ValueError, match=message):
        two_members().set_params(**change).fit(*data)


def test_the_gradient_of_the_weights_cost(monkeypatch):
    rng, costs, minimize = np.random.default_rng(0), [], _weights.minimize
    monkeypatch.setattr(
        _weights, "minimize", lambda f, *a, **k: costs.append(f) or minimize(f, *a, **k)
    )
    _weights.vote_weights(-rng.random((3, 20, 4)), rng.integers(4, size=20), rng.random(20), 1)
    at = rng.normal(size=3)
    np.testing.assert_allclose(costs[0](at)[1], approx_fprime(at, lambda x: costs[0](x)[0]), 1e-4)


def test_weights_from_trials_on_a_small_sample_stay_closer_together():
    rng = np.random.default_rng(0)
    votes = -rng.random((2, 300, 3)) * (1 + np.array([1.0, 0.3])[:, None, None] * [0, 1, 1])
    few, many = (
        _weights.vote_weights(votes, np.zeros(300, int), np.ones(300), share) for share in (0.01, 1)
    )
    assert 1 < few[0] / few[1] < 0.8 * many[0] / many[1]


@pytest.mark.parametrize("n_states", [1, 8], ids=["tall", "wide"])
def test_the_ridge_and_its_held_out_scores_match_scikit_learns(n_states, monkeypatch):
    monkeypatch.setattr("skdfe.ensemble._ridge._MOST_COPIES", 0)
    X, y = make_sequences(per_class=30)
    X, out = sk.Deltas(0).fit_transform(X), np.arange(90) >= 60
    X.weights = weights = np.tile([0.5, 1.5], 45)
    ridge = TableRidge([sk.StateEmbedding(sk.HMMClassifier(n)) for n in (n_states, 1)], 0.1)
    [held_out] = ridge.fit_and_score(X, y, [Split(np.flatnonzero(~out), np.flatnonzero(out), out)])
    table = np.hstack([transformer.transform(X) for transformer in ridge.transformers_])
    rows, targets = (table - ridge.mean_) / ridge.scale_, np.eye(3)[y]
    expected = Ridge(0.1).fit(rows, targets, weights).predict(rows)
    np.testing.assert_allclose(ridge.log_likelihood(X) / X.lengths[:, None], expected, atol=1e-8)
    trial = Ridge(0.1, fit_intercept=False).fit(rows[~out], targets[~out] - 1 / 3, weights[~out])
    np.testing.assert_allclose(held_out, trial.predict(rows[out]) + 1 / 3, atol=1e-8)


def test_adapting_the_ridge_adds_a_regression_of_its_residuals(data):
    ridge = TableRidge([sk.StateEmbedding(sk.HMMClassifier(2))], 0.1).fit(*data)
    X, y = [x + 1 for x in data[0][:6]], data[1][:6]
    lengths = np.array([[len(x)] for x in X])
    before, after = (model.log_likelihood(X) / lengths for model in (ridge, sk.adapt(ridge, X, y)))
    rows = (ridge.transformers_[0].transform(X) - ridge.mean_) / ridge.scale_
    change = Ridge(0.3, fit_intercept=False).fit(rows, np.eye(3)[y] - before).predict(rows)
    np.testing.assert_allclose(after, before + change, atol=1e-6)


def test_a_member_that_rejects_but_does_not_vote_is_adapted_too(data):
    members = [("hmm", sk.HMMClassifier(3)), ("ridge", table(RidgeClassifier()))]
    model = sk.SequenceEnsemble(members, weights=[0, 1], min_share=0.1).fit(*data)
    X, y = [x + 0.5 for x in data[0][:6]], data[1][:6]
    alone = sk.adapt(sk.HMMClassifier(3).fit(*data), X, y)
    assert list(model.shares_) == ["ridge"]
    np.testing.assert_allclose(sk.adapt(model, X, y).score_samples(X), alone.score_samples(X))


def test_sample_weights_reach_the_frames_of_waveforms(words):
    member, weights = make_pipeline(sk.MFCC(8000), sk.HMMClassifier(2)), 1 + np.arange(36) % 5
    model = sk.SequenceEnsemble([("hmm", member)], voting="likelihood")
    model.fit(words.waveforms, words.labels, sample_weight=weights)
    member.fit(words.waveforms, words.labels, hmmclassifier__sample_weight=weights)
    expected = member[-1].log_likelihood(member[0].transform(words.waveforms))
    np.testing.assert_allclose(model.log_likelihood(words.waveforms), expected, rtol=1e-5)


def test_a_subsampled_step_sees_only_its_sample():
    X, y = np.zeros((300, 1)), np.arange(300) % 3
    assert Subsampled(StandardScaler(), 60).fit(X, y).estimator_.n_samples_seen_ == 60
