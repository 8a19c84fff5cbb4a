from itertools import product

import numpy as np
import pytest
from scipy.stats import binomtest, bootstrap
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_predict

import skdfe as sk
from skdfe.evaluation._resampling import bootstrap_interval, paired_p_value


def test_errors_are_those_of_scikit_learn_on_the_same_folds(data):
    X, y = data
    groups = np.arange(36) // 3
    models = {"chance": DummyClassifier(), "hmm": sk.HMMClassifier(1), "again": DummyClassifier()}
    table = sk.compare(models, X, y, groups, cv=3, n_jobs=2)
    expected = cross_val_predict(models["hmm"], X, y, groups=groups, cv=GroupKFold(3))
    np.testing.assert_array_equal(table.predictions["hmm"], expected[table.test_indices])
    row = table["hmm"]
    assert row.error == pytest.approx(np.mean(expected != y))
    assert row.error_low <= row.error <= row.error_high
    assert row.relative_change == pytest.approx(row.error / (2 / 3) - 1)
    assert row.p_value < 0.01
    assert table["again"].p_value == 1
    assert table.to_dataframe().loc["hmm", "error"] == row.error
    assert "66.67" in str(table).splitlines()[2]


def test_the_interval_is_scipys_over_groups():
    rng = np.random.RandomState(0)
    sizes = rng.randint(20, 60, 30)
    errors = rng.binomial(sizes, rng.beta(1, 5, 30))
    expected = bootstrap(
        (errors, sizes),
        lambda e, s, axis: e.sum(axis) / s.sum(axis),
        paired=True,
        method="percentile",
        random_state=0,
    )
    np.testing.assert_allclose(
        bootstrap_interval(errors, sizes, 0.95, rng), expected.confidence_interval, atol=0.004
    )
    assert bootstrap_interval(0 * errors, sizes, 0.95, rng)[1] == pytest.approx(
        binomtest(0, sizes.sum()).proportion_ci().high
    )


def test_the_paired_test_is_mcnemars_on_items_and_counts_a_group_once():
    items = np.repeat([1, -1, 0], [14, 6, 50])
    assert paired_p_value(items) == pytest.approx(binomtest(14, 20).pvalue)
    assert paired_p_value(np.array([50, 60, 70])) == 0.25


@pytest.mark.parametrize("n_groups", [1, 2, 6, 11])
def test_the_paired_test_counts_every_pattern_of_signs(n_groups):
    differences = np.random.default_rng(n_groups).integers(-9, 20, n_groups)
    totals = np.array(list(product([1, -1], repeat=n_groups))) @ differences
    expected = np.mean(np.abs(totals) >= abs(differences.sum()))
    assert paired_p_value(differences) == pytest.approx(expected)


def test_folds_that_share_groups_get_a_warning(data):
    with pytest.warns(UserWarning, match="same groups"):
        sk.compare([("hmm", sk.HMMClassifier())], *data, groups=np.arange(36) % 2, cv=KFold(2))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": [0] * 36}, "1 group"),
        ({"groups": [0]}, "groups has shape"),
        ({"params": {"x": {}}}, "not names"),
    ],
)
def test_mistakes(arguments, message, data):
    with pytest.raises(ValueError, match=message):
        sk.compare({"hmm": sk.HMMClassifier()}, *data, **arguments)


def test_a_search_inside_gets_the_groups(data):
    search = GridSearchCV(sk.HMMClassifier(), {"n_states": [1, 3]}, cv=GroupKFold(2))
    assert sk.compare({"search": search}, *data, np.arange(36) // 6, cv=2)["search"].error < 0.2
