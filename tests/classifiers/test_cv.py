"""The search inside HMMClassifierCV, on data whose best sizes are planted."""

import numpy as np
import pandas as pd
import pytest
from helpers import make_sequences
from sklearn.model_selection import LeaveOneGroupOut

import skdfe as sk
from skdfe.classifiers import Trials
from skdfe.classifiers._trials import climb


def zigzags(per_class=12, seed=0):
    """Both classes swing 16 times. They differ in one swing, which few states cannot see."""
    rng, y = np.random.default_rng(seed), np.tile([0, 1], per_class)
    shapes = np.tile(np.resize([1.0, -1.0], 16), (2, 1)) * np.linspace(1, 2, 16)
    shapes[1, 9] *= 0.5
    return [np.repeat(shapes[k], 4)[:, None] + rng.normal(0, 0.2, (64, 1)) for k in y], y


def padded(X, seed=0):
    rng = np.random.default_rng(seed)

    def pause():
        return rng.normal(rng.choice([-4, 4]), 0.3, (rng.integers(0, 40), X[0].shape[1]))

    return [np.vstack([pause(), x, pause()]) for x in X]


def test_it_finds_the_states_that_the_data_needs():
    model = sk.HMMClassifierCV().fit(*zigzags())
    assert model.best_params_["n_states"] >= 16
    assert (
        model.score(*zigzags(50, 1))
        > 0.9
        > sk.HMMClassifier().fit(*zigzags()).score(*zigzags(50, 1))
    )


def test_it_takes_a_background_only_where_there_is_one():
    X, y = make_sequences(lengths=(24, 32), noise=1.5)
    assert not sk.HMMClassifierCV().fit(X, y).has_background()
    model = sk.HMMClassifierCV().fit(padded(X), y)
    assert model.best_params_["background"]
    assert model.align(padded(X), y).background is not None


def test_it_is_the_plain_classifier_at_the_best_setting_that_it_shows():
    X, y = make_sequences(noise=2)
    model = sk.HMMClassifierCV().fit(X, y)
    table = pd.DataFrame(model.cv_results_)
    assert len(table) > 3
    assert table.params[table.mean_test_score.idxmax()] == model.best_params_
    plain = sk.HMMClassifier(**model.best_params_).fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X), plain.predict_proba(X))


def test_a_value_is_obeyed_and_a_list_is_tried_whole():
    X, y = make_sequences()
    model = sk.HMMClassifierCV([1, 2, 7], variance_floor=0.3, background=False).fit(X, y)
    assert sorted(model.cv_results_["param_n_states"]) == [1, 2, 7]
    assert set(model.cv_results_["param_variance_floor"]) == {0.3}
    with pytest.raises(ValueError, match="n_states must be"):
        sk.HMMClassifierCV([]).fit(X, y)


@pytest.mark.parametrize(
    ("codebook", "searched"),
    [
        (sk.VQCodebook(8), {"smoothing"}),
        (sk.PPWeighter(8), {"smoothing"}),
        (sk.MVQCodebook(2), {"smoothing", "quantization_weight"}),
    ],
)
def test_after_a_codebook_it_searches_what_matters_there(codebook, searched):
    X, y = make_sequences(noise=2)
    model = sk.HMMClassifierCV().fit(codebook.fit_transform(X, y), y)
    assert set(model.best_params_) == {"background", "n_states"} | searched
    assert all(len(set(model.cv_results_[f"param_{name}"])) > 1 for name in searched)


def test_one_example_of_each_class_leaves_nothing_to_try():
    X, y = make_sequences(per_class=1)
    model = sk.HMMClassifierCV().fit(X, y)
    assert model.cv_results_["params"] == []
    assert model.predict(X).tolist() == y.tolist()


def test_groups_reach_the_folds():
    """Each group has three copies of one sequence of noise, which only a leak could classify."""
    rng, groups = np.random.default_rng(0), np.tile(np.arange(12), 3)
    X, y = list(rng.normal(size=(12, 6, 20))[groups]), groups % 2
    scores = [
        max(sk.HMMClassifierCV(cv=cv).fit(X, y, groups=given).cv_results_["mean_test_score"])
        for cv, given in [(3, None), (3, groups), (LeaveOneGroupOut(), groups)]
    ]
    assert scores[0] > 0.9 > 0.75 > max(scores[1:])


def test_without_groups_a_fold_is_a_run_of_each_class_and_the_sample_is_bounded():
    labels = np.repeat([0, 1, 2], [300, 60, 1])
    X = sk.Sequences(np.zeros((3610, 1)), np.full(361, 10))
    trials = Trials.of(X, labels, None, 3, max_frames=361)
    assert np.bincount(trials.labels).tolist() == [30, 6, 1]
    for number, (train, test) in enumerate(trials.folds):
        first_class = trials.kept[test][trials.labels[test] == 0]
        assert set(first_class // 100) == {number}
        assert set(trials.labels[train]) == {0, 1, 2}
        assert not set(train) & set(test)


def test_weights_count_in_the_measure():
    X, y = make_sequences(noise=0.5)
    wrong = np.arange(len(y)) % 7 == 0
    y = np.where(wrong, (y + 1) % 3, y)
    best = [
        max(sk.HMMClassifierCV().fit(X, y, sample_weight=w).cv_results_["mean_test_score"])
        for w in (None, np.where(wrong, 1e-3, 1))
    ]
    assert best[0] < 0.85 < 0.95 < best[1]


@pytest.mark.parametrize("lowest", range(5))
def test_climbing_reaches_the_bottom_of_a_valley(lowest):
    assert climb(list(range(5)), 2, lambda value: abs(value - lowest)) == lowest
