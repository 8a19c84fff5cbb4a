"""The estimators inside scikit-learn's own tools."""

from inspect import signature
from unittest.mock import Mock

import numpy as np
import pytest
from helpers import discriminative, make_sequences, output_of, public_estimators
from sklearn import clone, config_context
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import skdfe as sk
from skdfe.base import hold_out
from skdfe.criteria._descent import Descent
from skdfe.validation._arguments import _SHARED_RULES


def inexact_checks(estimator):
    """Under mini-batches or random splits a weight acts as copies do only on average."""
    if hasattr(estimator, "batch_size") or isinstance(estimator, sk.SequenceEnsemble):
        return {"check_sample_weight_equivalence_on_dense_data": inexact_checks.__doc__}
    if isinstance(estimator, sk.HDATransformer | sk.ReducedRankHMMClassifier):
        reason = "With 15 rows of 30 features most axes are arbitrary."
        return {"check_sample_weight_equivalence_on_dense_data": reason}
    return {}


every_descent = pytest.mark.parametrize("estimator", discriminative(), ids=str)


@pytest.mark.filterwarnings("ignore:.*is reduced to", "ignore:The loss rose")
@parametrize_with_checks(
    [
        sk.Deltas(),
        sk.Splice(),
        sk.SequenceNormalizer(),
        sk.FrameWise(StandardScaler()),
        sk.HDATransformer(),
        sk.MCELinearTransform(),
        sk.MCELinearTransform(structure="diagonal"),
        sk.VQCodebook(),
        sk.GaussianCodebook(),
        sk.PPWeighter(),
        sk.PosteriorCodebook(),
        sk.MVQCodebook(),
        sk.HMMClassifier(),
        sk.MCEHMMClassifier(),
        sk.NeuralHMMClassifier(n_units=8, dilations=(1,), max_iter=20),
        sk.TransformedHMMClassifier(),
        sk.ReducedRankHMMClassifier(),
        sk.ContextDependentClassifier(),
        sk.RecipeClassifier(),
        sk.SequenceEnsemble([("hmm", sk.HMMClassifier())]),
        sk.GapFiller(),
        sk.StateEmbedding(),
    ],
    expected_failed_checks=inexact_checks,
)
def test_check_estimator(estimator, check):
    check(estimator)


def test_a_search_from_waveforms_with_groups_processes_and_memory(words, tmp_path):
    steps = (
        sk.MFCC(8000),
        sk.HDATransformer(8, context=1),
        sk.MCELinearTransform(),
        sk.HMMClassifier(n_jobs=-1),
    )
    model = make_pipeline(*steps, memory=str(tmp_path))
    grid = {"mcelineartransform__alpha": [0.5, 2]}
    searches = [
        GridSearchCV(
            model,
            grid,
            cv=GroupKFold(3),
            n_jobs=n_jobs,
            scoring="neg_log_loss",
            error_score="raise",
        ).fit(words.waveforms, words.labels, groups=words.speakers)
        for n_jobs in (2, None)
    ]
    np.testing.assert_allclose(
        *(search.cv_results_["mean_test_score"] for search in searches), atol=1e-6
    )
    assert searches[0].best_estimator_.score(words.waveforms, words.labels) > 0.9


def test_one_grid_swaps_the_transformer_and_tunes_it():
    X, y = make_sequences(noise=0.5)
    model = Pipeline([("t", "passthrough"), ("hmm", sk.HMMClassifier(3))])
    tuned = [sk.MCELinearTransform(), sk.PPWeighter(8), sk.MVQCodebook(2, criterion="mce")]
    grid = [
        {"t": [sk.HDATransformer(), sk.VQCodebook(12)]},
        {"t": tuned, "t__alpha": [0.5, 1], "t__beta": [1, np.inf], "t__eta": [0.001, 0.01]},
    ]
    search = GridSearchCV(model, grid, cv=2, n_jobs=2, error_score="raise").fit(X, y)
    assert search.cv_results_["mean_test_score"].min() > 0.85


@every_descent
@pytest.mark.parametrize(
    "change",
    [
        {"alpha": 3},
        {"beta": np.inf},
        {"eta": 0.0007},
        {"measure": "ratio"},
        {"optimizer": "gpd"},
        {"margin": 0.3},
    ],
    ids=str,
)
def test_each_setting_changes_the_result(estimator, change, data):
    X, y = data
    plain, changed = clone(estimator).fit(X, y), clone(estimator).set_params(**change).fit(X, y)
    assert np.abs(output_of(plain, X) - output_of(changed, X)).max() > 1e-6


@every_descent
def test_the_loss_falls_and_a_pull_holds_the_start(estimator, data):
    X, y = data
    start, free, held = (
        clone(estimator).set_params(**p).fit(X, y) for p in ({"max_iter": 0}, {}, {"pull": 1e4})
    )
    assert free.loss_curve_[-1] < free.loss_curve_[0]
    assert free.n_iter_ == len(free.loss_curve_) == free.max_iter
    free_move, held_move = (
        np.abs(output_of(m, X) - output_of(start, X)).mean() for m in (free, held)
    )
    assert held_move < free_move / 10


@every_descent
@pytest.mark.parametrize("eta", [1e3, 1e300])
def test_a_diverging_eta_warns_and_keeps_finite_parameters(estimator, eta):
    X, y = make_sequences(noise=0.4, per_class=20)
    with pytest.warns(ConvergenceWarning, match="Lower eta"):
        model = clone(estimator).set_params(eta=eta).fit(X, y)
    assert np.isfinite(output_of(model, X)).all()


@every_descent
def test_early_stopping_trains_for_the_best_number_of_passes(estimator, data):
    X, y = data
    stopped = (
        clone(estimator)
        .set_params(early_stopping=True, max_iter=12)
        .fit(X, y, groups=np.arange(36) // 6)
    )
    assert stopped.n_iter_ == np.argmin(stopped.validation_curve_)


def test_early_stopping_holds_out_whole_groups_routed_through_a_search(data):
    X, y = data
    groups, model = np.arange(36) // 6, sk.MCEHMMClassifier(3, early_stopping=True)
    held_out = hold_out(model, 36, groups)
    assert held_out.any()
    assert not set(groups[held_out]) & set(groups[~held_out])
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(sk.Deltas(0), clone(model).set_fit_request(groups=True))
        search = GridSearchCV(pipeline, {}, cv=GroupKFold(2)).fit(X, y, groups=groups)
    routed = search.best_estimator_[-1].validation_curve_
    assert routed == clone(model).fit(X, y, groups=groups).validation_curve_
    assert routed != clone(model).fit(X, y).validation_curve_


@every_descent
def test_memory_spares_the_start_and_changes_nothing(estimator, data, tmp_path, monkeypatch):
    X, y = data
    if isinstance(estimator, sk.PPWeighter):  # A refit depends on the trained exponents.
        estimator = clone(estimator).set_params(n_refits=0)
    expected = output_of(clone(estimator).set_params(alpha=3).fit(X, y), X)
    clone(estimator).set_params(memory=tmp_path).fit(X, y)
    monkeypatch.delattr(sk.HMMClassifier, "fit")
    monkeypatch.delattr("skdfe.codebooks._mvq_design.design_codebook")
    monkeypatch.delattr("skdfe.codebooks._pool.design_codebook")
    cached = clone(estimator).set_params(memory=tmp_path, alpha=3).fit(X, y)
    np.testing.assert_allclose(output_of(cached, X), expected)


@pytest.mark.parametrize(
    "estimator",
    [
        sk.HMMClassifier(n_states=0),
        sk.MCEHMMClassifier(update="means"),
        sk.PPWeighter(alpha=np.nan),
        sk.Deltas(width=1.5),
    ],
    ids=str,
)
def test_a_bad_argument_is_named(estimator, data):
    with pytest.raises(ValueError, match=r"(n_states|update|alpha|width) must be"):
        estimator.fit(*data)


def test_verbose_writes_progress_to_standard_error(data, capsys):
    sk.MCEHMMClassifier(verbose=True).fit(*data)
    output = capsys.readouterr()
    assert "Descent" in output.err
    assert not output.out


@pytest.mark.parametrize(
    "estimator",
    [*discriminative(), sk.RecipeClassifier(), sk.HMMClassifier(criterion="mmi")],
    ids=str,
)
def test_an_interrupted_fit_leaves_it_unfitted(estimator, data, monkeypatch):
    X, y = data
    if isinstance(estimator, sk.HMMClassifier):
        X = sk.VQCodebook(8).fit_transform(X)
    model = clone(estimator).fit(X, y)
    monkeypatch.setattr(Descent, "run", Mock(side_effect=KeyboardInterrupt))
    with pytest.raises(KeyboardInterrupt):
        model.fit(X, y)
    with pytest.raises(NotFittedError):
        output_of(model, X)


@pytest.mark.parametrize("cls", public_estimators())
def test_arguments_are_checked_and_named_alike(cls):
    names = set(signature(cls).parameters)
    assert names <= set(_SHARED_RULES) | set(getattr(cls, "argument_rules", {}))
    assert "max_iter" not in names or {"tol", "verbose"} <= names
    assert "eta" not in names or signature(cls).parameters["eta"].default == "auto"
