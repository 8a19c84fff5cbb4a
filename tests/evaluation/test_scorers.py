"""Any scorer, and several data sets, against scikit-learn and SciPy."""

import numpy as np
import pytest
from helpers import make_sequences
from scipy import stats
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import skdfe as sk

X, Y = make_sequences(noise=3)
GROUPS = np.arange(len(Y)) // 9
MODELS = {name: sk.HMMClassifier(size) for name, size in (("one", 1), ("two", 2), ("three", 3))}


@pytest.mark.parametrize(
    "scoring",
    ["balanced_accuracy", "neg_log_loss", "roc_auc_ovr", make_scorer(f1_score, average="macro")],
)
def test_a_scorer_gives_scikit_learns_scores_by_fold(scoring):
    table = sk.compare(MODELS, X, Y, GROUPS, scoring=scoring)
    theirs = cross_val_score(MODELS["two"], X, Y, groups=GROUPS, cv=GroupKFold(4), scoring=scoring)
    np.testing.assert_allclose(table.fold_scores["two"], theirs)
    assert table.to_dataframe().score["two"] == pytest.approx(theirs.mean())
    assert f"{theirs.mean():.4f}" in table.to_text("latex")
    assert table["two"].error == sk.compare(MODELS, X, Y, GROUPS)["two"].error


def test_the_folds_test_is_the_paired_t_test_with_a_larger_variance():
    table = sk.compare(MODELS, X, Y, GROUPS, scoring="neg_log_loss")
    plain = stats.ttest_rel(table.fold_scores["three"], table.fold_scores["one"])
    corrected = abs(plain.statistic) * np.sqrt((1 / 4) / (1 / 4 + 1 / 3))
    assert table.scores["three"].p_value == pytest.approx(2 * stats.t.sf(corrected, 3))
    assert table.scores["one"].p_value is None


def test_without_a_scorer_the_folds_hold_error_rates():
    right = cross_val_score(MODELS["two"], X, Y, groups=GROUPS, cv=GroupKFold(4))
    np.testing.assert_allclose(sk.compare(MODELS, X, Y, GROUPS).fold_scores["two"], 1 - right)


def test_a_scorer_lets_a_model_adapt_to_each_speaker():
    shifted = [x + 3 * group for x, group in zip(X, GROUPS, strict=True)]
    adapted = {"adapted": sk.SpeakerAdapted(sk.HMMClassifier(3))}
    table = sk.compare(adapted, shifted, Y, GROUPS, cv=2, scoring="accuracy")
    assert table.scores["adapted"].mean == pytest.approx(1 - table["adapted"].error)


def test_groups_reach_a_search_inside_a_pipeline():
    model = make_pipeline(sk.Deltas(), sk.HMMClassifierCV(cv=GroupKFold(2)))
    assert sk.compare({"searched": model}, X, Y, GROUPS)["searched"].error < 0.67


@pytest.mark.parametrize(("scoring", "sign"), [("auto", 1), ("neg_log_loss", -1)])
def test_several_data_sets_are_ranked_and_tested(scoring, sign):
    data = {f"set {seed}": make_sequences(noise=3, seed=seed) for seed in range(6)}
    ranking = sk.compare(MODELS, data, cv=2, scoring=scoring)
    costs = (sign * ranking.to_dataframe()).round(12)
    assert ranking["set 2"]["two"].error == sk.compare(MODELS, *data["set 2"], cv=2)["two"].error
    assert ranking.mean_ranks == pytest.approx(costs.rank().mean(axis=1).to_dict())
    assert ranking.p_value == pytest.approx(stats.friedmanchisquare(*costs.to_numpy()).pvalue)
    exact = stats.PermutationMethod()
    plain = sorted(
        stats.wilcoxon((costs.loc[name] - costs.loc["one"]).round(12), method=exact).pvalue
        for name in ("two", "three")
    )
    holm = np.minimum(1, [2 * plain[0], max(2 * plain[0], plain[1])])
    assert sorted(ranking.p_values.values()) == pytest.approx(holm)
    assert "mean rank" in repr(ranking)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": X}, "y is missing"),
        ({"X": {"a": (X, Y)}, "y": Y}, "without y"),
        ({"X": {"a": X}}, "'a' must be a tuple"),
        ({"X": X, "y": Y, "scoring": "acuracy"}, "get_scorer_names"),
    ],
)
def test_a_wrong_call_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        sk.compare(MODELS, **arguments)
