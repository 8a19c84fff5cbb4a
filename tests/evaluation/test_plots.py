import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import make_sequences
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skdfe as sk
from skdfe import evaluation as ev

plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def _render_and_close():
    yield
    plt.gcf().canvas.draw()
    plt.close("all")


def test_comparison(data):
    table = sk.compare({"one": sk.HMMClassifier(1), "three": sk.HMMClassifier(3)}, *data)
    ax = ev.ComparisonDisplay.from_comparison(table).ax_
    np.testing.assert_allclose(
        ax.lines[-1].get_xdata(), [100 * row.error for row in table.values()]
    )


def test_what_a_pipeline_learned(data):
    model = make_pipeline(sk.MCELinearTransform(structure="diagonal"), sk.HMMClassifier()).fit(
        *data
    )
    bars = ev.FeatureWeightsDisplay.from_estimator(model, feature_names=list("abcd")).ax_.patches
    np.testing.assert_allclose([bar.get_height() for bar in bars], model[0].weights_)
    np.testing.assert_allclose(
        ev.TransformDisplay.from_estimator(model).ax_.images[0].get_array(),
        np.diag(model[0].weights_ - 1),
    )
    for step, curve in (model[0], model[0].loss_curve_), (model[1], model[1].log_likelihood_curve_):
        np.testing.assert_allclose(
            ev.LossCurveDisplay.from_estimator(step).ax_.lines[0].get_ydata(), curve
        )
    with pytest.raises(ValueError, match="Found no components_"):
        ev.TransformDisplay.from_estimator(model[1])


def test_grid(data):
    grid = {"hmmclassifier__n_states": [1, 2, 3], "hmmclassifier__n_mix": [1, 2]}
    search = GridSearchCV(make_pipeline(sk.HMMClassifier()), grid, cv=2).fit(*data)
    display = ev.GridSearchDisplay.from_search(search, "n_states", "n_mix")
    np.testing.assert_allclose(
        display.ax_.images[0].get_array().ravel(), search.cv_results_["mean_test_score"]
    )


def test_frames(data):
    X, y = data
    hda = sk.HDATransformer(2).fit(X, y)
    points = ev.ProjectionDisplay.from_estimator(hda, X, y).ax_.collections[1].get_offsets()
    np.testing.assert_allclose(points, hda.transform(X[1::3]).frames)
    alignment = sk.HMMClassifier(3).fit(X, y).align(X, y)
    lines = ev.AlignmentDisplay.from_alignment(alignment, X, 2, level="states").ax_.collections[0]
    np.testing.assert_allclose(
        [line[0, 0] for line in lines.get_segments()], np.searchsorted(alignment[2], [1, 2]) / 100
    )


def test_a_projection_leaves_out_the_closing_classifier(data):
    X, y = data
    model = make_pipeline(sk.HDATransformer(2), sk.HMMClassifier()).fit(X, y)
    display = ev.ProjectionDisplay.from_estimator(model, X, y)
    np.testing.assert_array_equal(display.points, model[0].transform(X).frames)


def test_the_grid_shows_the_best_candidates_spread_and_tidy_ticks():
    X, y = make_sequences(noise=3)
    grid = {"eta": [0.003 * 3, 0.1], "alpha": [1, 2], "n_states": [1, 3]}
    search = GridSearchCV(sk.MCEHMMClassifier(max_iter=1), grid, cv=3).fit(X, y)
    ax = ev.GridSearchDisplay.from_search(search, "eta", "alpha").ax_
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["0.009", "0.1"]
    spread = search.cv_results_["std_test_score"][search.best_index_]
    assert f"{search.best_score_:.3f}\n± {spread:.3f}" in [text.get_text() for text in ax.texts]


@pytest.mark.parametrize("kind", [sk.MCELinearTransform, sk.HDATransformer])
def test_the_transform_is_drawn_without_the_inputs_units(kind):
    X, y = make_sequences(noise=2)
    models = [kind(strength=1).fit([x * units for x in X], y) for units in (1, [1, 10, 100, 0.01])]
    plain, scaled = (ev.TransformDisplay.from_estimator(model).matrix for model in models)
    np.testing.assert_allclose(scaled, plain, atol=1e-2)
    raw = ev.TransformDisplay.from_estimator(models[1], learned=False).matrix
    np.testing.assert_array_equal(raw, models[1].components_)


def test_an_untrained_transform_shows_nothing_learned():
    model = sk.MCELinearTransform(max_iter=0).fit(*make_sequences())
    assert abs(ev.TransformDisplay.from_estimator(model).matrix).max() < 1e-12


def test_the_loss_curve_of_an_mce_pipeline_is_the_mce_loss():
    model = make_pipeline(sk.MCELinearTransform(), sk.HMMClassifier()).fit(*make_sequences())
    [line] = ev.LossCurveDisplay.from_estimator(model).ax_.lines
    assert list(line.get_ydata()) == model[0].loss_curve_
