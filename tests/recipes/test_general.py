import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import make_sequences
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import skdfe as sk


def motions(n, length, seed):
    """Three axes of a sensor at rest, trembling, or swinging slowly or quickly, in any phase."""
    rng = np.random.default_rng(seed)
    y = np.repeat(["rest", "tremble", "slow", "quick"], n)
    shapes = {"rest": (0, 0.02), "tremble": (0, 0.2), "slow": (0.3, 0.2), "quick": (1.2, 0.2)}
    X = []
    for speed, noise in map(shapes.get, y):
        swing = (
            3
            * (speed > 0)
            * np.sin(speed * np.arange(length)[:, None] + rng.uniform(0, 7) + [0, 1, 2])
        )
        X.append(swing + rng.normal(0, noise, swing.shape) + np.array([0, 0, 9.8]))
    return X, y


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("n", "length"), [(5, 7), (5, 300), (30, 30)])
def test_it_sizes_itself_to_sensor_data(n, length):
    model = sk.make_recipe().fit(*motions(n, length, seed=0))
    assert model.score(*motions(20, length, seed=1)) > 0.9


def test_held_out_groups_decide_which_member_to_believe(monkeypatch):
    """Each subject's offset gives their labels away, and misleads about a new subject's."""
    monkeypatch.setattr("skdfe.recipes._general._MANY_SEQUENCES", 50)
    rng, groups, y = np.random.default_rng(0), np.repeat(np.arange(6), 12), np.tile([0, 1], 36)
    shapes = np.sin(np.linspace(0, 3, 20)[:, None] * (1 + 0.15 * y[:, None, None]))
    X = (
        shapes
        + rng.normal(0, 3, (6, 2))[groups, y][:, None, None]
        + rng.normal(0, 0.2, shapes.shape)
    )
    monkeypatch.setattr(sk.RecipeClassifier, "min_share", 0)
    grouped, mixed = (sk.make_recipe().fit(X, y, groups=g)[-1].shares_ for g in (groups, None))
    assert grouped["normalized"] > 2 * grouped["broad"] > 0
    assert grouped["normalized"] > 2 * mixed["normalized"]


def test_a_wild_reading_spoils_neither_training_nor_prediction():
    (X, y), (X_test, y_test) = motions(8, 30, seed=0), motions(8, 30, seed=1)
    X[0][10] = X_test[0][3] = X_test[20][7] = -9999
    with warnings.catch_warnings(action="ignore"):
        model = sk.make_recipe().fit(X, y)
        assert model.predict(X_test).tolist() == y_test.tolist()
        assert [len(path) for path in model.align(X)] == [30] * len(X)


def test_members_are_dropped_replaced_added_and_set_by_name():
    X, y = motions(5, 20, seed=0)
    model = sk.make_recipe().set_params(recipe__hda="drop", recipe__mce=sk.HMMClassifier(2))
    model.set_params(recipe__mine=sk.HMMClassifier(2, topology="ergodic"), recipe__mine__n_mix=2)
    model.set_params(recipe__broad__deltas__order=1)
    model = clone(model)
    model[-1].min_share = 0
    members = model.fit(X, y)[-1].named_estimators_
    assert (members.hda, type(members.mce)) == ("drop", sk.HMMClassifier)
    assert (members.mine.n_mix, members.broad["deltas"].order) == (2, 1)
    assert model[-1].shares_["mine"] > 0
    assert "mine" not in model.set_params(recipe__mine="drop")[-1].members
    for typo in {"recipe__alhpa": 1}, {"recipe__hdaa": "drop"}:
        with pytest.raises(ValueError, match="no argument or member"):
            model.set_params(**typo)


def test_a_search_over_alpha_gives_different_scores():
    grid, X_y = {"recipe__alpha": [0.1, 4]}, make_sequences(noise=2)
    search = GridSearchCV(sk.make_recipe(), grid, cv=2, scoring="neg_log_loss").fit(*X_y)
    assert np.ptp(search.cv_results_["mean_test_score"]) > 1e-3


@pytest.fixture(scope="module")
def swings():
    """The recipe for the three classes that move, and new examples of them."""
    (X, y), (X_new, _) = motions(12, 40, seed=0), motions(12, 40, seed=1)
    frames = [pd.DataFrame(x, columns=["x", "y", "z"]) for x in X[12:]]
    return sk.make_recipe().fit(frames, y[12:]), np.array(X_new[12:])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.mean(axis=1, keepdims=True) + 0.001 * X[::-1], "moves far less"),
        (lambda X: X * [1, 100, 1], "'y' (moves|lies) far"),
        (lambda X: X + np.array([0, 0, 30]), "'z' lies far higher"),
        (lambda X: X * [0, 1, 1], "'x' moves far less"),
        (lambda X: np.tile(X, (1, 4, 1)), "has 160 frames"),
    ],
    ids=["still", "units", "offset", "dead", "long"],
)
def test_input_far_outside_training_is_doubted_and_named(swings, change, message):
    model, X = swings
    good, odd = ([pd.DataFrame(x, columns=["x", "y", "z"]) for x in Z] for Z in (X, change(X)))
    with warnings.catch_warnings(action="error"):
        assert np.mean(model.confidence(good) > 0.5) > 0.8
    with pytest.warns(UserWarning, match=message) as said:
        assert model.confidence(odd).max() < 0.5
    assert [warning.filename for warning in said] == [__file__]


@pytest.mark.filterwarnings("error")
def test_the_inner_folds_of_many_classes_with_few_takes_give_no_warning():
    X, y = make_sequences(n_classes=14, per_class=2, noise=0.3)
    assert sk.make_recipe().fit(X, y).score(X, y) == 1


def test_adapting_to_a_device_in_other_units_ends_the_doubt_about_its_range():
    X, y = (part[12:] for part in motions(12, 40, seed=0))
    model, theirs = sk.make_recipe().fit(X, y), [x / 9.81 for x in X]
    adapted, labels = sk.adapt(model, theirs[::12], y[::12]), np.unique(y, return_inverse=True)[1]
    packed = sk.Deltas(0).transform(theirs)
    assert (model[-1].ranges_.excess(packed, labels) > 0).all()
    assert (adapted[-1].ranges_.excess(packed, labels) < 0).all()


def test_the_seed_decides_the_model(data):
    first, again, other = (
        sk.make_recipe(seed).fit(*data).predict_proba(data[0]) for seed in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)
